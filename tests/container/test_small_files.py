"""A small file in memory is checked all at once, and decoded without a Reader."""

import numpy as np
import pytest

import wvc
from support.forgery import framing, join, numbers, split, with_byte_changed
from support.pictures import assert_identical, photo
from wvc.container.chunks import SIGNATURE, split_file


@pytest.mark.parametrize("shape", [(1, 1), (200, 1, 1), (64, 64, 3), (300, 520, 4), (40, 200, 11)])
@pytest.mark.parametrize(
    "options", [{}, {"quality": 80}, {"quality": 80, "nodata": 9}, {"method": "direct"}, {"comment": "hello"}], ids=str
)
def test_it_needs_no_reader(monkeypatch, shape, options):
    data = wvc.encode(photo(*shape).reshape(shape), **options)
    expected = wvc.read(data)
    monkeypatch.delattr(wvc.api.arrays, "Reader")
    for carrier in bytes, bytearray, lambda data: np.frombuffer(data, "uint8").repeat(2)[::2]:
        assert_identical(wvc.decode(carrier(data)), expected)


@pytest.fixture(scope="module")
def data():
    return wvc.encode(photo(70, 20), block_size=16, levels=2, comment="hello")


def test_every_changed_or_missing_byte_is_found(data):
    for offset in range(len(data)):
        for damaged in with_byte_changed(data, offset, 1 << offset % 8), data[:offset]:
            with pytest.raises(wvc.WvcError):
                wvc.decode(damaged)


def test_a_row_with_a_tile_too_many_is_refused(data):
    chunks = [chunk._replace(head=chunk.head + b"\0") if chunk.tag == b"R" else chunk for chunk in split(data)]
    with pytest.raises(wvc.WvcError, match="do not fit the header"):
        wvc.decode(join(chunks))


@pytest.mark.parametrize(
    "chunk",
    [
        b"R" + numbers(2**63 - 1, 0),
        b"R" + b"\xff" * 12,
        framing(b"R", numbers(0, 0), 2**63 - 1),
        framing(b"R", numbers(0, 0, 2**63 - 1), 0),
        framing(b"R", numbers(0, 0, 3), 3) + bytes(3),
        framing(b"R", numbers(0, 0, 0), 5) + bytes(5),
        framing(b"R", b"\0", 0),
    ],
    ids=["head", "number", "body", "tile", "tile without a checksum", "spare bytes", "no block row"],
)
def test_a_forged_length_is_not_followed(data, chunk):
    header, index = split(data)[0].pack(), framing(b"X", b"", 0)
    assert split_file(memoryview(SIGNATURE + header + index))
    with pytest.raises(ValueError, match=r"too long|overlong|amiss|cut short|do not fill|too soon"):
        split_file(memoryview(SIGNATURE + header + chunk + index))
