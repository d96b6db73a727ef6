"""A path holds the old file or the whole new one, and nothing in between."""

import errno
import gc
import io
import os
import stat
import subprocess
import sys

import numpy as np
import pytest

import wvc
from support.pictures import assert_identical, noise, photo
from support.systems import needs_links, needs_posix

IMAGE = photo(300, 60, 3)


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "image.wvc"
    path.write_bytes(b"old")
    return path


def assert_untouched(path):
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], b"old")


def test_the_old_file_stands_until_the_writer_closes(old):
    with wvc.Writer(old, IMAGE.shape) as writer:
        writer.write(IMAGE)
        assert old.read_bytes() == b"old"
    writer.close()
    assert (list(old.parent.iterdir()), old.read_bytes()) == ([old], wvc.encode(IMAGE))
    with pytest.raises(ValueError, match="closed"):
        writer.write(IMAGE[:0])


def test_a_writer_closed_short(old):
    with pytest.raises(wvc.WvcError, match="only 299 of 300 rows"), wvc.Writer(old, IMAGE.shape) as writer:
        writer.write(IMAGE[:-1])
    assert_untouched(old)


def test_a_writer_left_by_an_exception(old):
    with pytest.raises(ZeroDivisionError), wvc.Writer(old, IMAGE.shape) as writer:
        writer.write(IMAGE)
        raise ZeroDivisionError
    assert_untouched(old)
    with pytest.raises(wvc.WvcError, match="not written"):
        writer.close()


def test_a_writer_that_is_dropped(old):
    wvc.Writer(old, IMAGE.shape).write(IMAGE[:290])
    gc.collect()
    assert_untouched(old)


def test_a_full_disk(old):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, limits[1]))
    try:
        with pytest.raises(OSError) as caught:
            wvc.write(old, noise(100, 100))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.errno == errno.EFBIG
    assert_untouched(old)


def test_a_stream_left_unfinished_is_no_valid_file():
    file = io.BytesIO()
    with pytest.raises(ZeroDivisionError), wvc.Writer(file, IMAGE.shape) as writer:
        writer.write(IMAGE)
        raise ZeroDivisionError
    with pytest.raises(wvc.WvcError, match="cut short"):
        wvc.decode(file.getvalue())


@pytest.mark.parametrize(
    ("rows", "kind", "match"),
    [
        (IMAGE[:5, :59], ValueError, r"shape \(n, 60, 3\)"),
        (IMAGE[0], ValueError, r"shape \(n, 60, 3\)"),
        (IMAGE[:5].astype(np.uint16), TypeError, "type uint8"),
        (IMAGE, ValueError, "300 rows, and these make 310"),
    ],
)
def test_wrong_rows_are_refused_and_do_no_harm(rows, kind, match, old):
    with wvc.Writer(old, IMAGE.shape) as writer:
        writer.write(IMAGE[:10])
        with pytest.raises(kind, match=match):
            writer.write(rows)
        writer.write(IMAGE[10:])
    assert_identical(wvc.read(old), IMAGE)


@needs_links
@needs_posix
def test_permissions_and_links_survive(old):
    old.chmod(0o640)
    link = old.with_name("link.wvc")
    link.symlink_to(old)
    wvc.write(link, IMAGE)
    assert link.is_symlink()
    assert stat.S_IMODE(old.stat().st_mode) == 0o640
    assert_identical(wvc.read(old), IMAGE)


def test_a_file_can_be_rewritten_from_itself(old):
    wvc.write(old, IMAGE)
    with wvc.Reader(old) as reader:
        wvc.write(old, reader, method="direct")
    assert_identical(wvc.read(old), IMAGE)


def test_the_longest_name(tmp_path):
    path = tmp_path / ("雪" * 83 + ".wvc")
    wvc.write(path, IMAGE)
    assert_identical(wvc.read(str(path)), IMAGE)


@pytest.mark.parametrize("name", ["", ".", "missing/a.wvc", "missing/"])
def test_a_path_that_is_no_file_fails_at_once_under_its_own_name(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(OSError) as caught:
        wvc.Writer(name, IMAGE.shape)
    assert (caught.value.filename, os.listdir()) == (name, [])


def test_a_callers_stream_is_used_from_where_it_stands_and_left_open(old):
    with open(old, "ab") as file:
        wvc.write(file, IMAGE)
        assert old.read_bytes() == b"old" + wvc.encode(IMAGE)
    with open(old, "rb") as file:
        file.read(3)
        assert_identical(wvc.read(file), IMAGE)
        assert not file.closed


def test_a_raw_stream_that_takes_a_little_at_a_time():
    class Trickle(io.RawIOBase):
        taken = b""

        def write(self, data):
            self.taken += data[:100]
            return len(data[:100])

    wvc.write(stream := Trickle(), IMAGE)
    assert stream.taken == wvc.encode(IMAGE)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_that_exits_leaves_the_parents_file_alone(old):
    script = """if True:
        import os, sys, numpy, wvc
        with wvc.Writer(sys.argv[1], (2, 2), threads=1) as writer:
            writer.write(numpy.eye(2, dtype="uint8"))
            if not os.fork():
                sys.exit()
            os.wait()
    """
    subprocess.run([sys.executable, "-c", script, old], check=True)
    assert old.read_bytes() == wvc.encode(np.eye(2, dtype="uint8"))
