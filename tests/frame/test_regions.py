"""Parts and scales: each equals a slice of the full decode, and costs only its share."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as numpy_strategies

import wvc
from support.pictures import CODINGS, TYPES, assert_identical, extremes, images, photo, rms_error, seeded, transforms
from support.stand_ins import CountingFile

SMALL = photo(7, 13, 3)


@cache
def file_and_pixels(coding, reduce):
    data = wvc.encode(photo(*((140, 1070) if coding == "direct" else (301, 283)), 4), **CODINGS[coding])
    return data, wvc.read(data, reduce=reduce)


def draw_region(data, shape):
    (top, bottom), (left, right) = (sorted(data.draw(st.integers(0, size)) for _ in range(2)) for size in shape[:2])
    return left, top, right, bottom


@pytest.mark.parametrize("coding", CODINGS)
@seeded(25)
@given(data=st.data(), reduce=st.sampled_from([0, 0, 1, 2, 3, 6]), threads=st.integers(1, 2))
def test_a_region_is_a_slice_of_the_whole(coding, data, reduce, threads):
    file, whole = file_and_pixels(coding, reduce)
    left, top, right, bottom = region = draw_region(data, whole.shape)
    assert_identical(wvc.read(file, region, reduce, threads=threads), whole[top:bottom, left:right])


@seeded(50)
@given(images(longest=150), transforms | st.just({}), st.integers(0, 4), st.data())
def test_so_are_strips_of_any_image(image, transform, reduce, data):
    reader = wvc.Reader(wvc.encode(image, **transform), reduce)
    whole = reader.read()
    left, top, right, bottom = draw_region(data, whole.shape)
    left, top = min(left, whole.shape[1] - 1), min(top, len(whole) - 1)
    right, bottom = max(right, left + 1), max(bottom, top + 1)
    strips = list(reader.strips((left, top, right, bottom)))
    assert_identical(np.concatenate(strips), whole[top:bottom, left:right])


def test_a_region_is_left_top_right_bottom():
    assert_identical(wvc.read(wvc.encode(SMALL), region=(9, 1, 13, 3)), SMALL[1:3, 9:13])


@pytest.mark.parametrize("region", [(0, 0, 7, 13), (-1, 0, 5, 5), (5, 0, 4, 5), (0, 0, 5), (0, 0, 2.5, 5), 5])
def test_a_region_that_is_none(region):
    with pytest.raises(ValueError, match=r"^region must"):
        wvc.read(wvc.encode(SMALL), region=region)


@pytest.mark.parametrize("method", ["wavelet", "direct"])
def test_a_small_region_reads_a_small_part(method):
    image = np.tile(photo(256, 256), (8, 16))
    file = CountingFile(wvc.encode(image, method=method, block_size=32))
    assert_identical(wvc.read(file, region=(1100, 700, 1164, 764)), image[700:764, 1100:1164])
    assert file.bytes_read < 0.04 * len(file.getvalue())


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize(("reduce", "shape"), [(1, (51, 65)), (3, (13, 17)), (7, (1, 2)), (31, (1, 1))])
def test_reduced_sizes_round_up(coding, reduce, shape):
    reader = wvc.Reader(wvc.encode(photo(101, 129), **CODINGS[coding]), reduce=reduce)
    assert reader.shape == reader.read().shape == shape
    assert reader.header.shape == (101, 129)


@pytest.mark.parametrize("options", [{}, {"method": "wavelet"}, {"method": "direct"}, {"max_error": 1}])
@pytest.mark.parametrize("dtype", TYPES[1:])
def test_a_reduced_image_looks_like_the_image(dtype, options):
    image = photo(128, 160, 3, dtype=dtype)
    reduced = wvc.read(wvc.encode(image, **options), reduce=2)
    assert reduced.dtype == dtype
    assert rms_error(reduced, image.astype(float).reshape(32, 4, 40, 4, 3).mean(axis=(1, 3))) < 6


@pytest.mark.parametrize("dtype", ["uint8", "int8", "uint64", "int64"])
def test_halving_takes_rounded_means_without_overflow(dtype):
    image = extremes(9, 11, dtype=dtype)
    sums = np.pad(image, (0, 1), "edge").astype(object).reshape(5, 2, 6, 2).sum(axis=(1, 3))
    assert wvc.read(wvc.encode(image, method="direct"), reduce=1).tolist() == ((sums + 2) // 4).tolist()


@pytest.mark.parametrize("method", ["wavelet", "direct"])
def test_labels_are_picked_and_never_averaged(method):
    for image, mode in ((photo(50, 61), "P"), (photo(50, 61, dtype="bool"), None)):
        assert_identical(wvc.read(wvc.encode(image, mode=mode, method=method), reduce=2), image[::4, ::4])


@pytest.mark.parametrize("shape", [(150, 70), (150, 70, 3)])
class TestIndexing:
    @staticmethod
    @cache
    def opened(shape):
        return wvc.Reader(wvc.encode(photo(*shape), block_size=16)), photo(*shape)

    @seeded(50)
    @given(data=st.data())
    def test_basic_indices(self, shape, data):
        reader, image = self.opened(shape)
        key = data.draw(numpy_strategies.basic_indices(shape, allow_newaxis=True))
        assert type(reader[key]) is type(image[key])
        assert_identical(reader[key], image[key])

    def test_arrays_and_masks(self, shape):
        reader, image = self.opened(shape)
        for key in [
            np.s_[[5, -1, 5]],
            np.s_[[3, 140], [69, 0]],
            np.s_[10:90:7, np.array([[1, 2], [60, 3]], np.uint8)],
            np.s_[np.ix_([9, 2], [4, 8, 1])],
            np.s_[100, ..., [0, 2]],
            np.s_[[7, 8], None, -3],
            np.s_[np.arange(150) % 50 == 7, ::-1],
            np.s_[image > 80],
            np.s_[[]],
            np.s_[True, 4],
        ]:
            assert_identical(reader[key], image[key])

    @pytest.mark.parametrize("key", [150, -151, (0, 70), [0, 150], (0, 0, 3), 1.5, "a", (..., ...), [True, False]])
    def test_a_bad_index(self, shape, key):
        with pytest.raises(IndexError):
            self.opened(shape)[0][key]

    def test_numpy_takes_a_reader_for_an_array(self, shape):
        reader, image = self.opened(shape)
        assert (reader.shape, reader.ndim, reader.dtype) == (image.shape, image.ndim, image.dtype)
        assert_identical(np.asarray(reader, float), image.astype(float))


def test_level_bytes_account_for_the_file():
    data = wvc.encode(photo(400, 400), levels=3)
    finest, middle, coarsest, base = sizes = wvc.Reader(data).level_bytes()
    assert finest > middle > coarsest > base > 0
    assert 0.99 * len(data) < sum(sizes) < len(data)
