"""Which files are converted, under which names, and what the user is told."""

import os
import shutil

import numpy as np
import pytest

import wvc
from support.command import assert_same, convert, listing, noise, photo, pixels, save, wvc_command, wvc_process
from support.systems import needs_links, needs_posix


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_tree_keeps_its_shape_and_its_names(tmp_path):
    names = ["a.png", "UPPER.PNG", "sub folder/写真 1.Bmp", "sub folder/deep/صورة.v2.tif"]
    for seed, name in enumerate(names):
        save(tmp_path / "in" / name, photo(seed=seed))
    before = {name: (tmp_path / "in" / name).read_bytes() for name in names}
    result = convert("in", "out")
    outputs = ["a.wvc", "UPPER.wvc", "sub folder/写真 1.wvc", "sub folder/deep/صورة.v2.wvc"]
    assert listing("out") == sorted(outputs)
    for seed, name in enumerate(outputs):
        assert_same(wvc.read(f"out/{name}"), photo(seed=seed))
    assert {name: (tmp_path / "in" / name).read_bytes() for name in listing("in")} == before
    size_before, size_after = sum(map(len, before.values())), sum(os.path.getsize(f"out/{name}") for name in outputs)
    assert f"Converted 4 files: {size_before / 1000:.1f} kB to {size_after / 1000:.1f} kB" in result.out
    assert f"{(size_before - size_after) / 1000:.1f} kB saved" in result.out
    assert result.err == ""


@pytest.mark.parametrize(
    ("sources", "outputs"),
    [
        (["a.png", "a.bmp"], ["a.png.wvc", "a.bmp.wvc"]),
        (["a.png", "A.bmp"], ["a.png.wvc", "A.bmp.wvc"]),
        (["a.png", "a.bmp", "a.png.tif"], ["a.png.wvc", "a.bmp.wvc", "a.png.tif.wvc"]),
        (["x/a.png", "y/a.png", "y/b.png"], ["x/a.wvc", "y/a.wvc", "b.wvc"]),
        pytest.param(
            ["n" * 251 + ".png"],
            ["n" * 251 + ".wvc"],
            marks=pytest.mark.skipif(os.name == "nt", reason="needs paths of over 260 characters"),
        ),
    ],
)
def test_no_output_takes_the_place_of_another(tmp_path, sources, outputs):
    for seed, name in enumerate(sources):
        save(tmp_path / name, photo(seed=seed))
    convert(*sources, "out")
    assert listing("out") == sorted(outputs)
    for seed, name in enumerate(outputs):
        assert_same(wvc.read(f"out/{name}"), photo(seed=seed))
    assert "Converted 0 files" in convert(*reversed(sources), "out").out


def test_names_that_differ_only_in_case_stay_apart_on_any_disk(tmp_path):
    save(tmp_path / "in/a.png", photo()), save(tmp_path / "in/a.PNG", photo(seed=1))
    convert("in", "out")
    assert len({name.lower() for name in listing("out")}) == len(listing("in"))


def test_the_way_back_restores_a_doubled_suffix_and_takes_only_wvc(tmp_path):
    save(tmp_path / "in/a.png", photo()), save(tmp_path / "in/a.jpg", photo())
    convert("in", "out")
    save(tmp_path / "out/other.bmp", photo())
    assert "Skipped 1 file: not .wvc" in convert("out", "back", "--to", "PNG").out
    assert listing("back") == ["a.jpg.png", "a.png"]


def test_several_folders_keep_their_names(tmp_path):
    save(tmp_path / "x/a.png", photo()), save(tmp_path / "y/b.png", photo())
    convert("x", "y/", "out")
    assert listing("out") == ["x/a.wvc", "y/b.wvc"]


@pytest.mark.parametrize(("destination", "output"), [("in", "a.wvc"), ("in/out", "out/a.wvc")])
def test_outputs_inside_the_source_do_not_become_sources(tmp_path, destination, output):
    save(tmp_path / "in/a.png", photo())
    convert("in", destination)
    convert("in", destination)
    assert "Converted 1 file" in convert("in", destination, "--overwrite").out
    assert listing("in") == ["a.png", output]


def test_a_glob_that_takes_in_the_outputs_makes_no_more(tmp_path):
    save(tmp_path / "a.png", photo())
    convert("a.png", ".")
    assert "Converted 0 files" in convert("a.png", "a.wvc", ".").out
    assert listing(".") == ["a.png", "a.wvc"]


@needs_links
def test_links_are_followed_but_not_in_circles(tmp_path):
    save(tmp_path / "in/a.png", photo()), save(tmp_path / "elsewhere/b.png", photo())
    (tmp_path / "in/linked").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "elsewhere/circle").symlink_to(tmp_path / "in")
    convert("in", "out")
    assert listing("out") == ["a.wvc", "linked/b.wvc"]


def test_an_existing_output_is_skipped_unless_overwrite(tmp_path):
    save(tmp_path / "a.png", photo())
    (tmp_path / "a.wvc").write_bytes(b"precious")
    assert "Skipped 1 file: the output exists" in convert("a.png", "a.wvc").out
    assert (tmp_path / "a.wvc").read_bytes() == b"precious"
    convert("a.png", "a.wvc", "--overwrite")
    assert_same(wvc.read("a.wvc"), photo())


def test_verify_compares_an_existing_output_with_its_source(tmp_path):
    save(tmp_path / "in/a.png", photo())
    convert("in", "out")
    assert "exists, and is verified" in convert("in", "out", "--verify", "--strict").out
    (tmp_path / "in/a.png").unlink()
    save(tmp_path / "in/a.bmp", photo(seed=1))
    result = wvc_command("convert", "in", "out", "--verify")
    assert result.status == 1 and "is not its output" in result.err
    assert_same(wvc.read("out/a.wvc"), photo())


def test_a_resumed_run_that_verifies_repeats_the_warnings(tmp_path):
    save(tmp_path / "in/a.tga", photo(), id_section=b"a note")
    warned = convert("in", "out").err
    again = convert("in", "out", "--verify")
    assert warned and again.err == warned and "1 file had warnings" in again.out
    assert wvc_command("convert", "in", "out", "--verify", "--strict").status == 1


def test_an_output_may_be_a_url(tmp_path):
    url = f"memory://{tmp_path.name}/a.wvc"
    convert(save(tmp_path / "a.png", photo()), url, "--verify")
    assert wvc_command("convert", save(tmp_path / "b.png", photo(seed=1)), url).status == 1
    assert_same(wvc.read(url), photo())
    convert("b.png", url, "--overwrite")
    assert_same(wvc.read(url), photo(seed=1))
    assert listing(".") == ["a.png", "b.png"]


@pytest.mark.parametrize("destination", ["a.wvc", ".", "hard.wvc", pytest.param("link.wvc", marks=needs_links)])
def test_a_source_is_never_overwritten(tmp_path, destination):
    wvc.write("a.wvc", photo())
    if link := {"hard.wvc": os.link, "link.wvc": os.symlink}.get(destination):
        link("a.wvc", destination)
    result = wvc_command("convert", "a.wvc", destination, "--overwrite", "--quality", 10)
    assert result.status == 1 and "sources are never changed" in result.err
    assert_same(wvc.read("a.wvc"), photo())


def test_files_that_are_not_images_are_counted(tmp_path):
    save(tmp_path / "in/a.png", photo())
    shutil.copy("in/a.png", "in/no suffix")
    (tmp_path / "in/a.txt").write_text("BMW and P1 begin like images")
    (tmp_path / "in/._a.png").write_bytes(b"\0\5\x16\7" + bytes(60))
    (tmp_path / "in/paper.pdf").write_bytes(b"%PDF-1.4")
    np.save("in/list.npy", np.arange(5))
    os.mkfifo("in/pipe") if hasattr(os, "mkfifo") else (tmp_path / "in/pipe").write_text("no pipes here")
    result = convert("in", "out")
    assert listing("out") == ["a.wvc", "no suffix.wvc"]
    assert "Skipped 5 files: not an image" in result.out and ".txt" in result.out

    alone = wvc_command("convert", "in/a.txt", "a.wvc")
    assert alone.status == 1 and "not an image" in alone.err


@pytest.mark.parametrize("jobs", [1, 2])
def test_bad_files_are_reported_and_the_rest_go_on(tmp_path, jobs):
    save(tmp_path / "in/good.png", photo()), save(tmp_path / "in/zebra.tif", photo())
    np.save("whole.npy", photo()), wvc.write("whole.wvc", photo())
    for suffix in "png", "tif", "jpg", "gif":
        save(tmp_path / f"whole.{suffix}", photo())
    bad = ["empty.png", "text.jpg"]
    for whole in tmp_path.glob("whole.*"):
        bad.append(f"cut-{whole.suffix[1:]}{whole.suffix}")
        (tmp_path / "in" / bad[-1]).write_bytes(whole.read_bytes()[: whole.stat().st_size * 2 // 3])
    (tmp_path / "in/empty.png").touch(), (tmp_path / "in/text.jpg").write_text("404 Not Found")

    result = wvc_process("convert", "in", "missing.png", "out", "--jobs", jobs)
    assert result.status == 1 and "9 files failed" in result.out
    assert listing("out") == ["in/good.wvc", "in/zebra.wvc"]
    assert sorted(line.split(": ")[1].replace(os.sep, "/") for line in result.err.splitlines()) == [
        *sorted(f"in/{name}" for name in bad),
        "missing.png",
    ]


def test_a_jpeg_that_grows_is_explained(tmp_path):
    save(tmp_path / "a.jpg", photo(200, 200), quality=60)
    result = convert("a.jpg", "exact.wvc")
    assert "1 JPEG file grew" in result.out and "--quality" in result.out and " more (" in result.out
    assert "JPEG" not in convert("a.jpg", "lossy.wvc", "--quality", 100).out


def test_the_coding_flags_reach_the_file(tmp_path):
    save(tmp_path / "a.png", photo())
    flags = ["--quality", 70, "--tune", "psnr", "--wavelet", "5/3", "--levels", 3, "--block-size", 32, "--threads", 2]
    convert("a.png", "a.wvc", "--verify", *flags)
    expected = wvc.encode(photo(), quality=70, tune="psnr", wavelet="5/3", levels=3, block_size=32)
    assert (tmp_path / "a.wvc").read_bytes() == expected

    convert("a.png", "b.wvc", "--verify", "--max-error", 3, "--method", "direct")
    with wvc.Reader("b.wvc") as reader:
        assert reader.header.method == "direct"
        assert 0 < np.abs(reader.read().astype(int) - photo()).max() <= 3


@pytest.mark.parametrize("dtype", ["int16", "uint64", "int64", "float32", "float64"])
def test_verify_accepts_what_max_error_allows(dtype):
    array = noise((20, 30), dtype)
    array[0, :3] = (np.nan, np.inf, -np.inf) if array.dtype.kind == "f" else 0
    np.save("a.npy", array)
    assert "Converted 1 file" in convert("a.npy", "a.wvc", "--verify", "--max-error", 2.5).out


@pytest.mark.parametrize("flags", [[], ["--max-error", 2]])
def test_verify_keeps_a_wrong_output_from_its_name(tmp_path, monkeypatch, flags):
    save(tmp_path / "a.png", photo())
    (tmp_path / "a.wvc").write_bytes(b"older")
    honest_write = wvc.Writer.write

    def faulty_write(writer, rows):
        rows = np.array(rows)
        rows[40:41, 5:6] ^= 16
        honest_write(writer, rows)

    monkeypatch.setattr(wvc.Writer, "write", faulty_write)
    result = wvc_command("convert", "a.png", "a.wvc", "--verify", "--overwrite", *flags)
    assert result.status == 1 and "differs in row 40" in result.err
    assert listing(".") == ["a.png", "a.wvc"] and (tmp_path / "a.wvc").read_bytes() == b"older"


def test_quality_on_floats_names_the_flag_to_use():
    np.save("a.npy", np.ones((8, 8), np.float32))
    result = wvc_command("convert", "a.npy", "a.wvc", "--quality", 80)
    assert result.status == 1 and "use --max-error" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.png b.wvc --quality 0", "--quality"),
        ("a.png b.wvc --quality 50 --max-error 1", "--quality and --max-error exclude"),
        ("a.png b.wvc --block-size 48", "--block-size must be a power of two"),
        ("a.png b.wvc --max-error nan", "--max-error must"),
        ("a.png b.tif --quality 50", "--quality does not apply to tiff"),
        ("a.png b.wvc --to png", "does not agree"),
        ("a.png b.xyz", "cannot write '.xyz'"),
        ("a.png a.png b.wvc", "DEST must be a folder"),
        ("a.png b.wvc --region 1,2,3", "four whole numbers"),
        ("a.png b.wvc --region 5,5,5,9", "LEFT < RIGHT"),
        ("a.png b.wvc --ratio 9 --quality 50", "exclude"),
        ("a.png b.wvc --nodata some", "not a number"),
        ("memory://bucket/a.png b.wvc", "is a URL"),
        (". memory://bucket/b.wvc", "only one file"),
        ("a.png", "Missing argument"),
    ],
)
def test_a_bad_command_does_nothing(tmp_path, arguments, message):
    save(tmp_path / "a.png", photo())
    result = wvc_command("convert", *arguments.split())
    assert result.status == 2 and message in result.err
    assert listing(".") == ["a.png"]


def test_effort_and_ratio_reach_the_file(tmp_path):
    save(tmp_path / "a.png", array := photo(96, 128))
    for name, value in ("effort", 1), ("effort", 3), ("ratio", 12):
        convert("a.png", "a.wvc", "--verify", "--overwrite", f"--{name}", value)
        assert (tmp_path / "a.wvc").read_bytes() == wvc.encode(array, **{name: value})
    assert os.path.getsize("a.wvc") <= array.nbytes / 12


def test_a_region_at_a_scale_is_a_slice_of_the_reduced_image():
    wvc.write("a.wvc", photo(200, 300), dpi=300)
    convert("a.wvc", "part.png", "--reduce", 2, "--region", "5,10,45,30", "--verify")
    assert_same(pixels("part.png"), wvc.read("a.wvc", reduce=2)[10:30, 5:45])
    convert("a.wvc", "small.wvc", "--reduce", 1)
    with wvc.Reader("small.wvc") as reader:
        assert (reader.shape, reader.info["dpi"]) == ((100, 150, 3), (150, 150))

    outside = wvc_command("convert", "a.wvc", "no.png", "--region", "0,0,301,10")
    assert outside.status == 1 and "(0, 0, 300, 200)" in outside.err
    not_wvc = wvc_command("convert", "part.png", "no.wvc", "--reduce", 1)
    assert not_wvc.status == 1 and "for .wvc sources" in not_wvc.err


def test_frame_picks_one():
    stack = noise((3, 10, 12))
    np.save("a.npy", stack)
    convert("a.npy", "a.wvc")
    convert("a.wvc", "a.png", "--frame", 2)
    assert_same(pixels("a.png"), stack[2])
    assert "it has 3 frames" in wvc_command("convert", "a.wvc", "b.png", "--frame", 3).err


@needs_posix
def test_an_output_may_be_the_standard_output(tmp_path, capfdbinary):
    result = convert(save(tmp_path / "a.png", photo()), "/dev/stdout", "--to", "wvc", "--verify")
    assert not result.out and "Converted 1 file" in result.err
    assert_same(wvc.decode(capfdbinary.readouterr().out), photo())
