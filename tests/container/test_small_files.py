"""A small file in memory is checked all at once, and decoded without a Reader."""

import numpy as np
import pytest

import wvc
from support.forgery import join, split, with_byte_changed
from support.pictures import assert_identical, photo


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
