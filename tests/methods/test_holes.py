"""`nodata`: holes come back exactly, nothing else becomes one, and they cost little."""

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
    assert_identical,
    encode_in_pieces,
    images,
    photo,
    rms_error,
    seeded,
)
from support.stand_ins import Pipe


def outside_a_swath(height, width):
    y, x = np.mgrid[:height, :width]
    return (abs(x - width / 2 + (y - height / 2) / 5) > 0.36 * width) | (abs(y - height / 2 - x / 5) > 0.4 * height)


def is_hole(image, nodata):
    return (image == nodata) | (image != image)


@seeded(80)
@given(images(longest=40), st.sampled_from(METHODS), st.integers(0, 99))
def test_without_loss_every_bit_comes_back(image, method, place):
    nodata = image.flat[place % image.size]
    with wvc.Reader(wvc.encode(image, nodata=nodata, method=method)) as reader:
        assert_identical(reader.read(), image)
        np.testing.assert_equal(reader.info, {"nodata": nodata})


@seeded(120)
@given(
    images(INTEGERS + FLOATS, 24), st.sampled_from(METHODS), st.sampled_from([0.3, 1, 2, 7.5, 1e6]), st.integers(0, 99)
)
def test_a_bound_holds_beside_holes(image, method, bound, place):
    nodata = image.flat[place % image.size]
    found = wvc.decode(wvc.encode(image, nodata=nodata, method=method, max_error=bound))
    holes = is_hole(image, nodata)
    assert (is_hole(found, nodata) == holes).all()
    assert_identical(found[holes], image[holes])
    changed = ~holes & (found != image)
    pairs = zip(found[changed].tolist(), image[changed].tolist(), strict=True)
    assert all(abs(Fraction(a) - Fraction(b)) <= bound for a, b in pairs)


@pytest.mark.parametrize(("dtype", "nodata"), [("uint8", 0), ("uint8", 60), ("uint8", 255), ("int16", -9999)])
def test_holes_do_not_ring_into_their_neighbours(dtype, nodata):
    whole = photo(200, 300, 3, dtype=dtype)
    image = np.where(outside_a_swath(200, 300)[:, :, None], np.array(nodata, dtype), whole)
    found = wvc.decode(wvc.encode(image, nodata=nodata, quality=50, method="wavelet"))
    usual = wvc.decode(wvc.encode(whole, quality=50, method="wavelet"))
    data = image != nodata
    assert ((found != nodata) == data).all()
    assert rms_error(found[data], whole[data]) < 1.15 * rms_error(usual[data], whole[data])


@pytest.mark.parametrize(
    ("dtype", "options"),
    [
        ("int16", {}),
        ("int16", {"effort": 1}),
        ("int16", {"quality": 70}),
        ("int16", {"max_error": 2}),
        ("int16", {"method": "direct"}),
        ("float32", {"max_error": 0.5}),
    ],
)
def test_a_border_of_holes_costs_no_more_than_a_smooth_one(dtype, options):
    holes, (y, x) = outside_a_swath(600, 500), np.mgrid[:600, :500]
    smooth = 500 + 200 * np.sin(x / 70) * np.cos(y / 90)
    filled = np.where(holes, smooth, smooth + np.random.default_rng(0).normal(0, 12, holes.shape)).astype(dtype)
    with_holes = wvc.encode(np.where(holes, -9999, filled).astype(dtype), nodata=-9999, **options)
    assert len(with_holes) <= 1.05 * len(wvc.encode(filled, **options))


@pytest.mark.parametrize(
    "options", [{"method": "wavelet"}, {"quality": 60, "levels": 5}, {"max_error": 3, "method": "direct"}]
)
class TestAnImageOfManyMaskTiles:
    image = np.tile(photo(130, 100, 2), (9, 21, 1))
    image[outside_a_swath(*image.shape[:2])] = 255
    image[300:700:3, 2000:2090:7, 1] = 255

    def test_gives_the_same_bytes_in_any_portions(self, options):
        options = options | {"nodata": 255, "mode": "bands"}
        assert encode_in_pieces(self.image, 77, threads=1, **options) == wvc.encode(self.image, threads=2, **options)

    def test_gives_the_same_pixels_in_any_part(self, options):
        data = wvc.encode(self.image, nodata=255, mode="bands", **options)
        assert ((wvc.decode(data) == 255) == (self.image == 255)).all()
        for reduce in (0, 2, 11):
            whole = wvc.read(Pipe(data), reduce=reduce)
            top, left = 501 >> reduce, 1999 >> reduce
            assert_identical(wvc.Reader(data, reduce)[top:, left:], whole[top:, left:])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("dtype", "hole", "options"),
    [
        ("int16", -9999, {"nodata": -9999}),
        ("float32", -9999, {"nodata": -9999, "max_error": 0.1}),
        ("float32", np.nan, {}),
        ("float64", np.nan, {"max_error": 0.1}),
    ],
)
def test_smaller_scales_leave_holes_out(dtype, hole, options, method):
    image = photo(256, 256, dtype=dtype) + 100
    border = outside_a_swath(256, 256)
    image[border] = image[1::4, 2::4] = hole
    small = wvc.decode(wvc.encode(image, method=method, **options), reduce=2)
    missing = is_hole(small, hole)
    assert missing.mean() == pytest.approx(border.mean(), abs=0.03)
    assert 90 < small[~missing].min() < small[~missing].max() < 235


def test_a_value_that_the_type_cannot_hold_exactly_comes_back_as_given():
    image = np.array([[-9999.9, 1]], "float32")
    with wvc.Reader(wvc.encode(image, nodata=-9999.9, max_error=5)) as reader:
        assert (reader.info["nodata"], reader[0, 0]) == (-9999.9, image[0, 0])


@pytest.mark.parametrize(
    ("dtype", "nodata"), [("uint8", -1), ("int16", 0.5), ("int16", np.nan), ("float16", 1e6), ("uint8", "0")]
)
def test_a_value_that_no_sample_can_have_is_refused(dtype, nodata):
    with pytest.raises(ValueError, match="nodata must be"):
        wvc.encode(np.zeros((2, 2), dtype), nodata=nodata)


def test_nodata_carries_over_to_frames_of_its_type(tmp_path):
    with wvc.Writer(tmp_path / "a.wvc", (1, 1), "int16", nodata=-1) as writer:
        writer.write(np.zeros((1, 1), "int16"))
        for dtype, options in ("int16", {}), ("uint8", {}), ("int16", {"nodata": None}):
            writer.add_frame((1, 1), dtype, **options)
            writer.write(np.zeros((1, 1), dtype))
    with wvc.Reader(tmp_path / "a.wvc") as reader:
        assert [frame.info.get("nodata") for frame in reader.frames()] == [-1, -1, None, None]
