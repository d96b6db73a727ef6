"""`max_error` keeps its guarantee, and `quality` does something sensible."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wvc
from support.pictures import (
    FLOATS,
    INTEGERS,
    METHODS,
    WAVELETS,
    assert_identical,
    encode_in_pieces,
    images,
    photo,
    rms_error,
    seeded,
)

methods = st.sampled_from(METHODS)


def assert_within(decoded, image, max_error):
    """In exact arithmetic."""
    assert (decoded.shape, decoded.dtype) == (image.shape, image.dtype)
    finite = np.isfinite(image)
    assert_identical(decoded[~finite], image[~finite])
    pairs = set(zip(decoded[finite].tolist(), image[finite].tolist(), strict=True))
    assert max((abs(Fraction(a) - Fraction(b)) for a, b in pairs), default=0) <= max_error


@pytest.mark.parametrize("dtype", INTEGERS)
@seeded(15)
@given(data=st.data(), method=methods)
def test_max_error_holds_for_integers(dtype, data, method):
    image = data.draw(images([dtype], longest=16))
    max_error = data.draw(st.integers(0, 9) | st.floats(0, 9) | st.integers(0, 2 * int(np.iinfo(dtype).max)))
    assert_within(wvc.decode(wvc.encode(image, max_error=max_error, method=method)), image, max_error)


@pytest.mark.parametrize("dtype", FLOATS)
@seeded(35)
@given(data=st.data(), method=methods)
def test_max_error_holds_for_floats(dtype, data, method):
    image = data.draw(images([dtype], longest=16))
    max_error = data.draw(st.floats(1e-4, 9) | st.floats(0, allow_infinity=False))
    with np.errstate(all="raise"):
        decoded = wvc.decode(wvc.encode(image, max_error=max_error, method=method))
    assert_within(decoded, image, max_error)


@pytest.mark.parametrize("max_error", [1e-9, 0.001, 0.3, 100, 1e9])
def test_max_error_holds_for_every_half_precision_number(max_error):
    image = np.arange(2**16, dtype=np.uint16).view(np.float16).reshape(256, 256)
    decoded = wvc.decode(wvc.encode(image, max_error=max_error))
    finite = np.isfinite(image)
    assert np.abs(decoded[finite].astype(float) - image[finite]).max() <= max_error
    assert_identical(decoded[~finite], image[~finite])


@pytest.mark.parametrize("max_error", [2**60 - 1, np.int64(2**60 - 1), np.uint64(2**60 - 1), Fraction(2**61 - 1, 2)])
def test_a_bound_that_no_float_holds_is_rounded_down(max_error):
    image = np.array([[2**60, 3 * 2**60 + 1]], np.uint64)
    assert_within(wvc.decode(wvc.encode(image, max_error=max_error)), image, 2**60 - 1)


@pytest.mark.parametrize("dtype", ["uint8", "int16", "int64", "float32"])
def test_max_error_saves_bytes_however_the_rows_come(dtype):
    image = photo(300, 200, 3, dtype=dtype)
    for rows_each in (300, 7):
        data = encode_in_pieces(image, rows_each, max_error=4)
        assert np.abs(wvc.decode(data).astype(float) - image).max() <= 4
        assert len(data) < 0.7 * len(encode_in_pieces(image, rows_each))


@pytest.mark.parametrize("tune", ["visual", "psnr"])
def test_size_and_fidelity_rise_with_quality(tune):
    image = photo(200, 260, 3)
    files = [wvc.encode(image, quality=quality, tune=tune) for quality in (1, 30, 70, 95, 100)]
    sizes, errors = [len(data) for data in files], [rms_error(wvc.decode(data), image) for data in files]
    assert sizes == sorted(set(sizes))
    assert errors == sorted(set(errors), reverse=True)
    assert errors[-1] < 1.5


@pytest.mark.parametrize("wavelet", WAVELETS)
@pytest.mark.parametrize("dtype", ["uint8", "int8", "uint16", "int16"])
def test_quality_serves_every_small_integer_and_wavelet(dtype, wavelet):
    for shape in [(70, 90), (70, 90, 3), (33, 17, 9), (1, 1, 3)]:
        image = photo(*shape, dtype=dtype)
        decoded = wvc.decode(wvc.encode(image, quality=90, wavelet=wavelet))
        assert (decoded.shape, decoded.dtype) == (image.shape, image.dtype)
        assert rms_error(decoded, image) < 4


def test_12_bit_data_is_not_taken_for_black():
    image = photo(200, 200, dtype="uint16") * 32
    assert rms_error(wvc.decode(wvc.encode(image, quality=80)), image) < 0.03 * 4096


@pytest.mark.parametrize("options", [{"quality": 20}, {"max_error": 9}])
@pytest.mark.parametrize("components", [2, 4])
def test_alpha_stays_exact(components, options):
    image = photo(60, 70, components)
    decoded = wvc.decode(wvc.encode(image, **options))
    assert_identical(decoded[:, :, -1], image[:, :, -1])
    assert (decoded[:, :, 0] != image[:, :, 0]).any()


def test_the_black_of_cmyk_is_not_alpha():
    image = photo(60, 70, 4)
    decoded = wvc.decode(wvc.encode(image, quality=50, mode="CMYK", method="wavelet"))
    assert 0 < rms_error(decoded[:, :, 3], image[:, :, 3]) < 8


@pytest.mark.parametrize("loss", [{"quality": 20}, {"max_error": 9}])
@pytest.mark.parametrize("meaning", [{"mode": "P"}, {"palette": [[1, 2, 3]] * 128}, {"transparency": 60}])
def test_indices_and_colour_keys_stay_exact(meaning, loss):
    image = photo(60, 70)
    with wvc.Reader(wvc.encode(image, **meaning, **loss)) as reader:
        assert reader.header.lossless
        assert_identical(reader.read(), image)


def test_the_top_quality_keeps_the_height_of_sharp_edges():
    y, x = np.indices((96, 96))
    squares = (30 + 190 * ((x // 3 + y // 3) % 2)).astype("uint8")
    decoded = wvc.decode(wvc.encode(squares, quality=100, method="wavelet"))
    assert np.abs(decoded.astype(int) - squares).max() <= 2
