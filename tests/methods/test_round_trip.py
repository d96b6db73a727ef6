"""Whatever array goes in comes back, in a file that is not bloated."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from PIL import Image

import wvc
from support.pictures import (
    METHODS,
    TYPES,
    WAVELETS,
    assert_identical,
    encode_in_pieces,
    extremes,
    images,
    noise,
    photo,
    seeded,
    transforms,
)

CORPUS = Path(__file__).resolve().parents[3] / "shared" / "corpus"

each_method = pytest.mark.parametrize("method", METHODS)


def assert_comes_back(image, **options):
    assert_identical(wvc.decode(wvc.encode(image, **options)), image)


@each_method
@pytest.mark.parametrize("dtype", TYPES)
def test_every_type_is_bit_exact(dtype, method):
    for paint in (photo, noise, extremes):
        for shape in [(37, 70), (37, 70, 3), (9, 21, 4)]:
            assert_comes_back(paint(*shape, dtype=dtype), method=method)


@seeded(80)
@given(images(), transforms)
def test_any_image_with_any_transform(image, transform):
    assert_comes_back(image, **transform)


@each_method
@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 200), (200, 1), (47, 63), (5, 3, 1), (3, 5, 2), (7, 5, 3), (9, 11, 13), (6, 5, 1024)]
)
def test_every_shape(shape, method):
    assert_comes_back(photo(*shape), method=method)
    assert_comes_back(photo(*shape, dtype="float64"), method=method)


@pytest.mark.parametrize("wavelet", WAVELETS)
@pytest.mark.parametrize("shape", [(65, 65), (257, 17), (17, 257), (1, 129), (129, 1)])
def test_a_side_one_past_a_block_at_the_most_levels(shape, wavelet):
    assert_comes_back(noise(*shape, 3), wavelet=wavelet, levels=16, block_size=16)


@pytest.mark.parametrize("block_size", [16, 256, 4096])
def test_every_size_of_block(block_size):
    assert_comes_back(photo(300, 1100), block_size=block_size, levels=1)


def test_a_side_one_past_a_direct_tile():
    assert_comes_back(photo(129, 1025, 3), method="direct")


def misaligned(image):
    return np.frombuffer(b"\0" + image.tobytes(), image.dtype, offset=1).reshape(image.shape)


VIEWS = {
    "every other column": lambda image: image[:, ::2],
    "upside down": lambda image: image[::-1],
    "components reversed": lambda image: image[:, :, ::-1],
    "one component": lambda image: image[:, :, 1],
    "transposed": lambda image: image.swapaxes(0, 1),
    "column-major": np.asfortranarray,
    "broadcast": lambda image: np.broadcast_to(image[:1], image.shape),
    "misaligned and read-only": misaligned,
    "other byte order": lambda image: image.astype(image.dtype.newbyteorder()),
}


@each_method
@pytest.mark.parametrize("view", VIEWS)
def test_the_layout_in_memory_makes_no_difference(view, method):
    for dtype in ("bool", "uint8", "int16", "float32", "int64"):
        image = VIEWS[view](photo(30, 67, 3, dtype=dtype))
        plain = np.array(image, dtype, order="C")
        assert wvc.encode(image, method=method) == wvc.encode(plain, method=method)
        assert_identical(wvc.decode(encode_in_pieces(image, 9, method=method)), plain)


@pytest.mark.parametrize("options", [{}, {"max_error": 3}, {"quality": 50}, {"method": "direct"}])
def test_the_callers_array_is_left_alone(options):
    image = photo(40, 40, 3)
    wvc.encode(image, **options)
    assert_identical(image, photo(40, 40, 3))


@each_method
def test_any_byte_but_zero_is_true(method):
    data = wvc.encode(np.array([[0, 1, 2, 255]], np.uint8).view(bool), method=method)
    assert wvc.decode(data).view(np.uint8).tolist() == [[0, 1, 1, 1]]


@pytest.mark.parametrize("value", [255, 511, 1000])
def test_dark_16_bit_samples_stay_16_bit(value):
    assert_comes_back(np.full((3, 3, 3), value, np.uint16))


def test_nested_lists_are_arrays():
    assert_identical(wvc.decode(wvc.encode([[1, -2], [3, 2**40]])), np.array([[1, -2], [3, 2**40]]))


def test_the_result_is_the_callers_to_change():
    for method in METHODS:
        flags = wvc.decode(wvc.encode(photo(9, 9), method=method)).flags
        assert flags.writeable and flags.c_contiguous


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int32", "float32"])
@pytest.mark.parametrize("shape", [(256, 256), (600, 256, 3)])
def test_noise_grows_by_less_than_a_hundredth(shape, dtype):
    image = noise(*shape, dtype=dtype)
    assert len(wvc.encode(image)) < 1.01 * image.nbytes
    assert len(encode_in_pieces(image, 16)) < 1.01 * image.nbytes


@pytest.mark.parametrize("dtype", TYPES)
def test_one_pixel_takes_under_128_bytes(dtype):
    for shape in [(1, 1), (1, 1, 3), (1, 1, 4)]:
        assert len(wvc.encode(noise(*shape, dtype=dtype))) < 128


def test_auto_gives_photographs_the_wavelet_and_drawings_the_direct_method():
    drawing = np.tile(noise(12, 8, 1, dtype="bool") * np.array([200, 30, 90], np.uint8), (25, 40, 1))
    assert wvc.Reader(wvc.encode(drawing)).header.method == "direct"
    assert wvc.Reader(wvc.encode(photo(300, 320, 3))).header.method == "wavelet"


@pytest.mark.skipif(not CORPUS.is_dir(), reason="no corpus beside the checkout")
def test_real_photographs_are_exact_and_smaller_than_png():
    for path in sorted((CORPUS / "kodak").glob("*.png"))[::6]:
        with Image.open(path) as picture:
            image = np.asarray(picture)
        data = wvc.encode(image)
        assert_identical(wvc.decode(data), image)
        assert len(data) < path.stat().st_size
