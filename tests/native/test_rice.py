"""effort=1, and the Rice coder behind it."""

import io
import os
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wvc
from support.forgery import Chunk, join, numbers, split, with_checksum
from support.pictures import (
    INTEGERS,
    assert_identical,
    encode_in_pieces,
    images,
    noise,
    photo,
    sample,
    seeded,
    transforms,
)

QUICK = {"effort": 1, "method": "wavelet"}


def portable():
    return mock.patch.dict(os.environ, WVC_SIMD="off")


@seeded(40)
@given(images(longest=70), transforms, st.integers(1, 50))
def test_any_image_comes_back_from_the_same_bytes_on_every_path(image, transform, rows_each):
    data = wvc.encode(image, **QUICK, **transform)
    assert_identical(wvc.decode(data), image)
    with portable():
        assert encode_in_pieces(image, rows_each, threads=2, **QUICK, **transform) == data
        assert_identical(wvc.decode(data), image)


@pytest.mark.parametrize("dtype", ["int8", "float16", "int32"])
def test_outliers_of_every_size_and_place(dtype):
    """These give the longest unary codes, and the largest changes of rank."""
    words = np.zeros((264, 256), f"i{np.dtype(dtype).itemsize}")
    places = np.random.default_rng(0).random(words.shape) < 1 / 50
    loud = noise(*words.shape, dtype=words.dtype.name) >> noise(*words.shape) % (8 * words.itemsize)
    image = np.where(places, loud.astype(words.dtype), words).cumsum(axis=1, dtype=words.dtype).view(dtype)
    for levels in (0, 1):
        assert_identical(wvc.decode(wvc.encode(image, levels=levels, **QUICK)), image)


@pytest.mark.parametrize("dtype", INTEGERS)
def test_max_error_holds(dtype):
    image = photo(70, 90, dtype=dtype)
    data = wvc.encode(image, max_error=2, **QUICK)
    assert np.abs(wvc.decode(data).astype(float) - image).max() == 2
    assert len(data) < 0.8 * len(wvc.encode(image, **QUICK))


@pytest.mark.parametrize("reduce", [0, 1, 3])
def test_regions_and_reduced_sizes_are_those_of_the_default(reduce):
    image, options = photo(150, 170, 3), {"levels": 4, "block_size": 16}
    region = tuple(edge >> reduce for edge in (37, 50, 140, 111))
    quick, usual = wvc.encode(image, effort=1, **options), wvc.encode(image, **options)
    assert quick != usual
    assert_identical(wvc.decode(quick, reduce=reduce, region=region), wvc.decode(usual, reduce=reduce, region=region))


def test_alpha_stays_exact_beside_lossy_colours():
    image = photo(70, 90, 4)
    assert_identical(wvc.decode(wvc.encode(image, quality=40, **QUICK))[..., 3], image[..., 3])


def test_damage_is_found_and_the_rest_salvaged():
    image = photo(300, 60)
    data = bytearray(wvc.encode(image, levels=2, block_size=16, **QUICK))
    data[data.index(max((chunk.body for chunk in split(bytes(data))[-3:]), key=len)) + 9] ^= 1
    with pytest.raises(wvc.WvcError, match="checksum"):
        wvc.decode(bytes(data))
    with pytest.warns(UserWarning, match="damaged"):
        assert_identical(wvc.Reader(io.BytesIO(data), salvage=True).read()[:150], image[:150])


class TestSize:
    @pytest.mark.parametrize("name", ["astronaut", "camera"])
    @pytest.mark.parametrize("side", [512, 100])
    def test_photographs_stay_near_the_default(self, name, side):
        image = sample(name)[-side:, -side:]
        assert len(wvc.encode(image, **QUICK)) < 1.15 * len(wvc.encode(image, method="wavelet"))

    def test_flat_areas_cost_next_to_nothing(self):
        image = np.zeros((512, 512), "uint8")
        image[:64, :64] = photo(64, 64)
        assert len(wvc.encode(image, **QUICK)) < 1.3 * len(wvc.encode(image[:64, :64], levels=2, **QUICK))

    @pytest.mark.parametrize("dtype", ["uint8", "uint16", "int32"])
    def test_noise_grows_little(self, dtype):
        image = noise(128, 128, dtype=dtype)
        assert len(wvc.encode(image, **QUICK)) < image.nbytes + 1.2 * image.size / 8


def unary(*values):
    return int("".join("0" * value + "1" for value in values)[::-1], 2).to_bytes(
        (sum(values) + len(values) + 7) // 8, "little"
    )


class TestForgedTiles:
    """Of one sample: the rank of the changes, a group of changes, and a group of samples."""

    RANK_ONE, RANK_TWO = (0, 2, *[0] * 31), (0, 4, *[0] * 31)

    def decode(self, tile):
        header, row = split(wvc.encode(np.ones((1, 1), "int8"), levels=0, **QUICK))
        tile = with_checksum(tile)
        return wvc.decode(join([header, Chunk(b"R", row.head[:2] + numbers(len(tile)), tile)])).item()

    def test_right_ones(self):
        assert self.decode(unary(*self.RANK_ONE, 5, *[0] * 31)) == -3
        assert self.decode(unary(*self.RANK_TWO, 5, *[0] * 31) + b"\0\x80" + bytes(30)) == -6

    @pytest.mark.parametrize(
        ("tile", "cause"),
        [
            (bytes(40), "unary codes run past"),
            (unary(*RANK_ONE, *[0] * 31), "unary codes run past"),
            (unary(17), "rank is out of range"),
            (unary(0, 1, *[0] * 63), "rank is out of range"),
            (unary(0, 34, *[0] * 63), "rank is out of range"),
            (unary(*RANK_TWO, *[0] * 32), "low bits run past"),
            (unary(*RANK_TWO, *[0] * 32) + bytes(31), "do not meet"),
            (unary(*RANK_ONE, *[0] * 32) + b"\0", "do not meet"),
            (unary(*RANK_ONE, *[0] * 32) + b"\xff" * 20, "do not meet"),
        ],
    )
    def test_wrong_ones(self, tile, cause):
        with pytest.raises(wvc.WvcError, match=cause):
            self.decode(tile)
