"""wvc info and wvc verify, and how text from files is printed."""

import base64
import json
import os
import re

import pytest

import wvc
from support.command import noise, photo, wvc_command, wvc_process

HOSTILE = "\x1b]0;title\x07\x1b[31m\x9b[bold]red[/]\r\nforged\u202e"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "a.wvc"
    items = {"comment": "Zürich", "icc_profile": b"\0\1\2", "metadata": {"gain": float("nan"), "stain": "DAPI"}}
    with wvc.Writer(path, (48, 64, 3), levels=3, dpi=300, **items) as writer:
        writer.write(photo())
        writer.add_frame((5, 7), "int16", max_error=2, nodata=-9, sample_range=(-2048, 2047))
        writer.write(noise((5, 7), "int16"))
    return path


def test_info(file):
    result = wvc_command("info", file)
    lines = [" ".join(line.split()) for line in result.out.splitlines()]
    assert result.status == 0 and lines[0] == f"{file}: {file.stat().st_size:,} bytes, 2 frames"
    with wvc.Reader(file) as reader:
        finest = reader.level_bytes()[0]
    expected = ["size 64 x 48", "samples 3 x uint8", "comment Zürich", "icc_profile 3 bytes", "dpi 300 x 300"]
    assert {*expected, 'metadata stain: "DAPI"', f"level 1 {finest:,} bytes", "samples 1 x int16"} <= set(lines)
    assert {"scales down to 1/8 are ready", "nodata -9", "sample_range black -2,048, white 2,047"} <= set(lines)
    assert [line.split(",")[0] for line in lines if "coding" in line] == ["coding lossless", "coding max error 2"]


def test_info_as_json_is_strict_json_even_when_a_file_fails(file):
    result = wvc_command("info", "--json", file, file.with_name("missing.wvc"))
    assert result.status == 1 and "missing.wvc: error: No such file" in result.err
    (found,) = json.loads(result.out, parse_constant=pytest.fail)
    first, second = found["frames"]
    assert (found["file"], found["bytes"], found["n_frames"]) == (str(file), file.stat().st_size, 2)
    assert (first["width"], first["height"], first["dtype"], first["lossless"]) == (64, 48, "uint8", True)
    assert (first["info"]["comment"], base64.b64decode(first["info"]["icc_profile"])) == ("Zürich", b"\0\1\2")
    assert len(first["level_bytes"]) == 4 and 0.8 * found["bytes"] < sum(first["level_bytes"]) < found["bytes"]
    assert (second["dtype"], second["max_error"]) == ("int16", 2)


def test_verify_goes_through_a_folder_and_names_the_damaged(file):
    data = bytearray(file.read_bytes())
    file.with_name("cut.wvc").write_bytes(data[:-40])
    data[len(data) // 2] ^= 1
    file.with_name("0 flipped.wvc").write_bytes(data)
    file.with_name("notes.txt").write_text("not looked at")
    assert wvc_command("verify", file) == (0, f"{file}: OK\n", "")
    result = wvc_command("verify", file.parent)
    assert (result.status, result.out) == (1, f"{file}: OK\n")
    assert [os.path.basename(line.split(": ")[1]) for line in result.err.splitlines()] == ["0 flipped.wvc", "cut.wvc"]


def test_a_folder_with_nothing_to_verify_is_not_a_pass(tmp_path):
    assert wvc_command("verify", tmp_path).status == 1


@pytest.mark.parametrize("command", ["info {}", "info --json {}", "verify {}", "convert {} out.bmp", "info --{}"])
def test_names_and_comments_stay_text(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    name = re.sub("[/\0-\x1f]" if os.name == "nt" else "/", "", HOSTILE) + ".wvc"
    wvc.write(name, photo(), comment=HOSTILE, metadata={HOSTILE: HOSTILE})
    result = wvc_command(*(word.format(name) for word in command.split()))
    lines = (result.out + result.err).split("\n")
    assert "[bold]red" in result.out + result.err
    assert all(line.isprintable() for line in lines)
    assert "--{}" in command or not any(line.startswith("forged") for line in lines)


def test_a_terminal_that_cannot_show_a_name_gets_escapes(tmp_path):
    wvc.write(tmp_path / "写真.wvc", photo())
    result = wvc_process("verify", tmp_path, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert result == (0, f"{tmp_path}{os.sep}\\u5199\\u771f.wvc: OK\n", "")


def test_help_and_version():
    assert wvc_command("--version") == (0, f"wvc {wvc.__version__}\n", "")
    assert all(command in wvc_command("--help").out for command in ("convert", "info", "verify"))
