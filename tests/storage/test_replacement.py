"""How a path gets its new file, from the library and from the command alike."""

import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import wvc
import wvc_cli
from support.pictures import assert_identical, photo
from support.systems import needs_links, needs_posix

IMAGE = photo(16, 16, 3)


@pytest.fixture(params=["library", "command"])
def writes(request, tmp_path_factory):
    """A function that writes IMAGE to a path, and says whether it could."""
    Image.fromarray(IMAGE).save(source := tmp_path_factory.mktemp("source") / "a.png")

    def library(path):
        try:
            wvc.write(path, IMAGE)
        except OSError:
            return False
        return True

    def command(path):
        return wvc_cli.main(["convert", str(source), str(path), "--overwrite"]) == 0

    return library if request.param == "library" else command


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "a.wvc").write_bytes(b"old")
    return path


@needs_posix
@pytest.mark.parametrize("mode", [0o600, 0o666, 0o750])
def test_mode_and_owner_are_kept(writes, path, mode):
    path.chmod(mode)
    if os.getuid() == 0:
        os.chown(path, 12, 34)
    before = path.stat()
    assert writes(path)
    after = path.stat()
    assert (after.st_mode, after.st_uid, after.st_gid) == (before.st_mode, before.st_uid, before.st_gid)


@needs_posix
def test_a_private_file_is_never_open_to_others(path):
    path.chmod(0o600)
    with wvc.Replacement(path) as temporary:
        assert stat.S_IMODE(os.stat(temporary).st_mode) == 0o600


@needs_links
@pytest.mark.parametrize("name", ["a.wvc", "missing.wvc"])
def test_a_link_is_followed(writes, path, name):
    (link := path.with_name("link.wvc")).symlink_to(name)
    assert writes(link)
    assert link.is_symlink()
    assert_identical(wvc.read(path.with_name(name)), IMAGE)


def test_a_read_only_file_is_refused(writes, path):
    path.chmod(0o444)
    assert not writes(path)
    assert path.read_bytes() == b"old"
    assert os.listdir(path.parent) == ["a.wvc"]


def test_a_file_that_a_reader_has_open(writes, tmp_path):
    wvc.write(path := tmp_path / "größe 画像.wvc", IMAGE[::-1])
    with wvc.Reader(path) as reader:
        assert writes(path)
        assert_identical(reader.read(), IMAGE[::-1])
    assert_identical(wvc.read(path), IMAGE)
    assert os.listdir(tmp_path) == [path.name]


@needs_posix
def test_a_named_pipe_is_written_into(writes, tmp_path):
    os.mkfifo(path := tmp_path / "a.wvc")
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as outlet:
        assert writes(path)
        assert_identical(wvc.decode(outlet.read()), IMAGE)
    assert path.is_fifo()


@needs_posix
def test_the_name_of_a_descriptor_adds_to_its_file(path):
    with open(path, "ab") as file:
        wvc.write(f"/dev/fd/{file.fileno()}", IMAGE)
    assert path.read_bytes() == b"old" + wvc.encode(IMAGE)


def test_standard_streams_carry_bytes_unchanged():
    script = "import sys, wvc; wvc.write(sys.stdout.buffer, wvc.read(sys.stdin.buffer))"
    data = wvc.encode(IMAGE)
    assert subprocess.run([sys.executable, "-c", script], input=data, capture_output=True).stdout == data


@pytest.mark.parametrize(("fault", "succeeds"), [(None, True), (errno.EINVAL, True), (errno.EIO, False)])
def test_the_bytes_are_synced_before_they_get_the_name(writes, path, monkeypatch, fault, succeeds):
    seen = []

    def fsync(descriptor):
        seen.append((os.fstat(descriptor).st_size, path.read_bytes()))
        if fault:
            raise OSError(fault, os.strerror(fault))

    monkeypatch.setattr(os, "fsync", fsync)
    assert writes(path) == succeeds
    assert seen[0][0] > 100
    assert seen[0][1] == b"old"
    assert (path.read_bytes() != b"old") == succeeds


def test_an_error_leaves_everything_as_it_was(path):
    with pytest.raises(KeyboardInterrupt), wvc.Replacement(path) as temporary:
        Path(temporary).write_bytes(b"new")
        raise KeyboardInterrupt
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"old"]


def test_sweeping_takes_only_the_leftovers_of_its_own_paths(path):
    with pytest.raises(FileNotFoundError), wvc.Replacement(path), wvc.Replacement(path.with_name("b.wvc")):
        wvc.Replacement.sweep([path])
    assert sorted(os.listdir(path.parent)) == ["a.wvc", "b.wvc"]
