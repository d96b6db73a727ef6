"""A file that changes under a Reader gives an error, and never pixels of both."""

import os
import pickle

import numpy as np
import pytest

import wvc
from support.archives import zipped
from support.pictures import assert_identical

# Noise does not compress, so the tiles of both lie at the same offsets and pass their checksums.
OLD, NEW = np.random.default_rng(0).integers(0, 256, (2, 1024, 256), "uint8")
OLD_FILE, NEW_FILE = (wvc.encode(image, method="direct") for image in (OLD, NEW))
TOP_CHANGED = wvc.encode(np.concatenate([NEW[:512], OLD[512:]]), method="direct")


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "a.wvc").write_bytes(OLD_FILE)
    os.utime(path, (1e9, 1e9))
    return path


def assert_replaced(action):
    with pytest.raises(wvc.WvcError, match="replaced since it was opened"):
        action()


@pytest.mark.parametrize(
    "data", [NEW_FILE, TOP_CHANGED, NEW_FILE + b"more", b""], ids=["all", "top", "longer", "empty"]
)
@pytest.mark.parametrize("by_name", [True, False])
def test_a_file_that_is_written_into(path, data, by_name):
    with open(path, "rb", buffering=0) as file, wvc.Reader(path if by_name else file, salvage=True) as reader:
        path.write_bytes(data)
        assert_replaced(reader.read)


def test_an_open_reader_keeps_its_file_after_a_rename_but_its_pickle_cannot(path):
    with wvc.Reader(path) as reader:
        wvc.write(path, np.concatenate([NEW[:512], OLD[512:]]), method="direct")
        os.utime(path, (1e9, 1e9))
        assert_identical(reader.read(), OLD)
        assert_replaced(lambda: pickle.loads(pickle.dumps(reader)).read())


def test_a_copy_that_keeps_the_time(path):
    with wvc.Reader(path) as reader:
        pickled = pickle.dumps(reader)
    path.write_bytes(NEW_FILE)
    os.utime(path, (1e9, 1e9))
    assert_replaced(lambda: pickle.loads(pickled).read())


def test_changes_that_leave_the_bytes_alone_are_no_error(path):
    with wvc.Reader(path) as reader:
        path.chmod(0o600)
        assert_identical(pickle.loads(pickle.dumps(reader)).read(), OLD)
        with open(path, "ab") as file:
            file.write(b"another record")
        path.rename(path.with_name("b.wvc"))
        assert_identical(reader.read(), OLD)


@pytest.mark.parametrize(
    ("withheld", "data"),
    [([], TOP_CHANGED), (["ETag"], TOP_CHANGED), (["ETag", "Last-Modified"], NEW_FILE), ([], b"")],
    ids=["tag", "time", "neither", "empty"],
)
@pytest.mark.parametrize("in_zip", [False, True])
def test_a_file_on_a_server(server, withheld, data, in_zip):
    server.withheld = withheld
    pack, member = (zipped, "zip://a.wvc::") if in_zip else (bytes, "")
    reader = wvc.Reader(member + server.publish(pack(OLD_FILE)), salvage=True)
    pickled = pickle.dumps(reader)
    server.publish(pack(data))
    assert_replaced(reader.read)
    assert_replaced(lambda: pickle.loads(pickled).read())


def test_a_file_of_another_protocol(tmp_path):
    pytest.importorskip("fsspec")
    wvc.write(url := f"memory://{tmp_path.name}/a.wvc", OLD, method="direct")
    reader = wvc.Reader(url)
    pickled = pickle.dumps(reader)
    wvc.write(url, NEW, method="direct")
    assert_replaced(reader.read)
    assert_replaced(lambda: pickle.loads(pickled).read())
