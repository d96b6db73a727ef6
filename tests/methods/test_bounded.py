"""The bounded method keeps its bound whatever it is given, and its tiles are independent."""

from fractions import Fraction

import numpy as np
import pytest

import plain_decoder
import wvc
from additions.bounded import only_bounded
from support import forgery
from support.pictures import FLOATS, INTEGERS, assert_identical, encode_in_pieces, extremes, noise, photo


@pytest.fixture(autouse=True)
def no_rivals():
    with only_bounded():
        yield


def round_trip(image, bound, **options):
    """The file, after checking its samples in exact arithmetic."""
    data = wvc.encode(image, max_error=bound, **options)
    assert wvc.Reader(data).header.method == "bounded"
    decoded, finite = wvc.decode(data), np.isfinite(image)
    assert_identical(decoded[~finite], image[~finite])
    found, wanted = decoded[finite], image[finite]
    if image.dtype.kind == "f":  # only differences near the bound can be misjudged in float64
        with np.errstate(all="ignore"):
            doubtful = ~(np.abs(found.astype(float) - wanted) < bound)
        found, wanted = found[doubtful], wanted[doubtful]
    pairs = set(zip(found.tolist(), wanted.tolist(), strict=True))
    assert all(abs(Fraction(a) - Fraction(b)) <= bound for a, b in pairs)
    return data


def terrain(*shape, dtype="float32"):
    return photo(*shape, dtype="float64").astype(dtype)


@pytest.mark.parametrize("dtype", INTEGERS + FLOATS)
def test_the_bound_holds_and_both_decoders_agree(dtype):
    tight, usual, loose, huge = (1e-30, 0.01, 2.5, 1e300) if dtype in FLOATS else (1, 2.5, 700, 2**63)
    for paint, shape, bound in [
        (photo, (11, 6, 3), usual),
        (noise, (8, 13), tight),
        (noise, (5, 1, 2), loose),
        (extremes, (7, 9), usual),
        (extremes, (1, 9), huge),
    ]:
        data = round_trip(paint(*shape, dtype=dtype), bound)
        assert_identical(plain_decoder.decode(data)[0].pixels(), wvc.decode(data))


@pytest.mark.parametrize("dtype", FLOATS)
@pytest.mark.parametrize("place", ["denormal", "smallest normal", "middle", "largest"])
def test_bounds_of_every_size_hold_at_each_end_of_a_type(dtype, place):
    kind = np.finfo(dtype)
    top = {"denormal": kind.tiny / 2, "smallest normal": kind.tiny * 8, "middle": 3, "largest": kind.max}[place]
    image = (np.clip(terrain(20, 21, dtype="float64") / 45 - 1.2, -1, 1) * float(top)).astype(dtype)
    for octaves in range(0, kind.nmant + 4):
        for factor in (0.5, 0.9):
            round_trip(image, max(float(top) * factor * 0.5**octaves, 5e-324))


@pytest.mark.parametrize("dtype", ["uint32", "int64", "uint64"])
def test_wide_integers_keep_bounds_of_every_size(dtype):
    image = noise(9, 10, dtype=dtype)
    for bits in range(1, 8 * image.itemsize):
        round_trip(image, 2**bits - bits % 2)


def test_a_step_need_not_be_a_power_of_two():
    image = terrain(100, 100)
    saved = len(round_trip(image, 0.0626)) - len(round_trip(image, 0.124))
    assert 0.9 < 8 * saved / image.size < 1.1


@pytest.mark.parametrize(
    ("dtype", "fill"), [("float32", 9.97e36), ("float32", -9999), ("float32", np.nan), ("float64", -1e300)]
)
def test_undeclared_fill_values_cost_less_than_the_data_they_hide(dtype, fill):
    image = terrain(120, 150, dtype=dtype)
    y, x = np.indices(image.shape)
    land = np.hypot(x - 40, y - 70) + 5 * np.sin(x / 3) < 45
    filled = np.where(land, fill, image).astype(dtype)
    data = round_trip(filled, 0.3)
    assert len(data) < 0.8 * len(round_trip(image, 0.3))
    assert_identical(wvc.decode(data)[land], filled[land])


@pytest.mark.parametrize(("dtype", "outlier"), [("float32", 1e20), ("float64", -1e200), ("int64", 2**62)])
def test_a_few_outliers_do_not_spoil_their_tile(dtype, outlier):
    image = terrain(100, 100, dtype=dtype)
    spoiled = image.copy()
    spoiled[[3, 50, 99], [7, 2, 70]] = outlier, outlier // 2, outlier // 3
    assert len(round_trip(spoiled, 3)) < len(round_trip(image, 3)) + 80


def test_floats_that_are_whole_numbers_cost_no_more_than_integers():
    image = photo(100, 100, dtype="int32")
    assert len(round_trip(image.astype("float32"), 1)) <= len(round_trip(image, 1)) + 8


def test_components_are_predicted_from_each_other():
    band = terrain(100, 100)
    assert len(round_trip(np.dstack([band, 2 * band, 5 - band]), 0.1)) < 1.9 * len(round_trip(band, 0.1))


def test_alpha_stays_exact():
    image = photo(40, 50, 4)
    assert_identical(wvc.decode(round_trip(image, 9))[:, :, 3], image[:, :, 3])


@pytest.fixture(scope="module")
def field():
    """Four tiles, one of them blank and one with holes."""
    image = terrain(270, 531)
    image[256:, 512:] = 0
    image[20:90, 100:203] = np.nan
    return image


def test_every_way_of_writing_gives_the_same_bytes(field, monkeypatch):
    data = round_trip(field, 0.7, threads=1)
    assert wvc.encode(np.asfortranarray(field).astype(">f4"), max_error=0.7, threads=3) == data
    assert encode_in_pieces(field, 7, max_error=0.7) == data
    decoded = wvc.decode(data, threads=3)
    monkeypatch.setenv("WVC_SIMD", "off")
    assert wvc.encode(field, max_error=0.7) == data
    assert_identical(wvc.decode(data), decoded)


def test_a_region_needs_only_its_own_tiles(field):
    data = wvc.encode(field, max_error=0.7)
    header, upper, lower = forgery.split(data)
    ruined = forgery.join([header, upper._replace(body=b"?" * len(upper.body)), lower])
    assert_identical(wvc.Reader(ruined)[257:269, 490:520], wvc.decode(data)[257:269, 490:520])


@pytest.mark.parametrize(("change", "cause"), [({"height": 39}, "does not end"), ({"dtype": np.dtype("u1")}, "unit")])
def test_a_tile_that_does_not_fit_its_header_is_refused(change, cause):
    data = wvc.encode(terrain(40, 40), max_error=0.1)
    with pytest.raises(wvc.WvcError, match=f"malformed.*{cause}"):
        wvc.decode(forgery.with_header(data, **change))
