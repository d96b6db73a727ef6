"""Files inside archives and decompressors, which cannot seek backwards but by starting again."""
# ruff: noqa: SIM115

import gzip
import io
import pickle
import tarfile
import zipfile
from functools import partial

import numpy as np
import pytest

import wvc
from support.archives import tarred, zipped
from support.pictures import assert_identical

IMAGE = np.random.default_rng(0).integers(0, 256, (4096, 256), "uint8")
DATA = wvc.encode(IMAGE, method="direct")
deflated = partial(zipped, compression=zipfile.ZIP_DEFLATED)
gzipped_tar = partial(tarred, compression="gz")


class Counting(io.BytesIO):
    taken = 0

    def read(self, size=-1):
        self.taken += len(data := super().read(size))
        return data


@pytest.mark.parametrize(
    ("pack", "unpack"),
    [
        (zipped, lambda file: zipfile.ZipFile(file).open("a.wvc")),
        (deflated, lambda file: zipfile.ZipFile(file).open("a.wvc")),
        (gzip.compress, gzip.open),
        (gzipped_tar, lambda file: tarfile.open(fileobj=file).extractfile("a.wvc")),
    ],
)
@pytest.mark.parametrize("most_in_memory", [1000, 2**24])
def test_a_stream_is_unpacked_once(monkeypatch, pack, unpack, most_in_memory):
    monkeypatch.setattr("wvc.storage.sources.streams._MOST_COPIED_TO_MEMORY", most_in_memory)
    stream = unpack(file := Counting(pack(DATA)))
    file.taken = 0
    with wvc.Reader(stream) as reader:
        for top in range(4000, 0, -500):
            assert_identical(reader[top], IMAGE[top])
    assert file.taken < 1.1 * len(DATA)
    assert not stream.closed


@pytest.mark.parametrize(
    ("kind", "pack", "passes"),
    [("zip", zipped, 0.4), ("tar", tarred, 0.5), ("zip", deflated, 1.5), ("tar", gzipped_tar, 3)],
)
def test_a_member_behind_a_url(server, kind, pack, passes):
    reader = wvc.Reader(f"{kind}://a.wvc::{server.publish(pack(DATA))}")
    assert_identical(reader[2000], IMAGE[2000])
    assert server.bytes_sent < passes * len(DATA)
    assert_identical(pickle.loads(pickle.dumps(reader)).read(), IMAGE)


def test_an_archive_among_the_options(tmp_path):
    (path := tmp_path / "a.zip").write_bytes(deflated(DATA))
    assert_identical(wvc.read("zip://a.wvc", storage_options={"fo": str(path)}), IMAGE)


@pytest.mark.parametrize(("kind", "pack"), [("zip", deflated), ("tar", gzipped_tar)])
def test_what_is_wrong_with_an_archive_is_an_os_error(tmp_path, kind, pack):
    (path := tmp_path / "archive").write_bytes(packed := pack(DATA))
    with pytest.raises(FileNotFoundError, match=r"b\.wvc"):
        wvc.read(f"{kind}://b.wvc::{path}")
    path.write_bytes(packed[:5000])
    with pytest.raises(wvc.WvcError, match="cannot unpack"):
        wvc.read(f"{kind}://a.wvc::{path}")
