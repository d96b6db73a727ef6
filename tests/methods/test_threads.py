"""Tiles shared among threads give what one thread gives."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wvc
from support.pictures import assert_identical, encode_in_pieces, photo, seeded
from wvc.container.assembler import Assembler

PICTURE = photo(300, 1300, 3)


@seeded(12)
@given(
    st.sampled_from([2, 3, 9]),
    st.sampled_from([1, 2, 3, 4, 10]),
    st.sampled_from([None, 70]),
    st.integers(0, 4),
    st.sampled_from([32, 64]),
    st.tuples(st.integers(0, 200), st.integers(0, 70), st.integers(1100, 1300), st.integers(230, 300)),
)
def test_any_number_of_threads(threads, components, quality, levels, block_size, region):
    image = PICTURE[:, :, np.arange(components) % 3]
    image[100:, 500:900] = 7  # some tiles are empty
    options = {"method": "wavelet", "quality": quality, "levels": levels, "block_size": block_size}
    data = wvc.encode(image, threads=1, **options)
    assert wvc.encode(image, threads=threads, **options) == data
    assert encode_in_pieces(image, 77, threads=threads, **options) == data

    left, top, right, bottom = region
    whole = image if quality is None else wvc.decode(data, threads=1)
    assert_identical(wvc.decode(data, threads=threads), whole)
    assert_identical(
        np.concatenate(list(wvc.Reader(data, threads=threads).strips(region))), whole[top:bottom, left:right]
    )


def test_the_first_malformed_tile_is_named_whichever_thread_meets_it(monkeypatch):
    add_row = Assembler.add_row

    def add_spoilt_row(assembler, tier, block_row, tiles):
        add_row(assembler, tier, block_row, tiles if tier.number else [*tiles[:4], *[b"\xff" * 9] * len(tiles[4:])])

    monkeypatch.setattr(Assembler, "add_row", add_spoilt_row)
    data = wvc.encode(PICTURE, method="wavelet")
    for threads in 1, 2, 5:
        with pytest.raises(wvc.WvcError, match="malformed in frame 0, rows 0 to 255, columns 256 to 511 of level 1"):
            wvc.decode(data, threads=threads)
