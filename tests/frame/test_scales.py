"""Smaller scales show no hidden colours, invent no labels, and say where they lie."""

from pathlib import Path

import numpy as np
import pytest

import wvc
from support.pictures import assert_identical, photo
from support.stand_ins import Pipe


def shape_on(hidden, dtype):
    """A disc of three quarters of white, on transparent pixels of another shade."""
    y, x = np.mgrid[:300, :330]
    inside, white = np.hypot(y - 140, x - 170) < 97, np.iinfo(dtype).max
    shade = np.where(inside, 0.75, hidden) * white
    return np.dstack([shade, shade, shade, inside * white]).astype(dtype)


@pytest.mark.parametrize(
    "options", [{"levels": 2}, {"method": "direct"}, {"quality": 90, "levels": 4}, {"levels": 2, "nodata": 7}], ids=str
)
@pytest.mark.parametrize(("hidden", "dtype"), [(0, "uint8"), (1, "uint16")])
def test_transparent_pixels_lend_no_colour(hidden, dtype, options):
    data = wvc.encode(shape_on(hidden, dtype), **options)
    for reduce in (1, 2, 4):
        small = wvc.decode(data, reduce=reduce)
        shares = small / np.iinfo(dtype).max
        visible = shares[shares[:, :, 3] > 0.05]
        assert ((visible[:, 3] < 0.9).sum() > 10) and visible[:, :3].min() > 0.7
        assert_identical(wvc.Reader(data, reduce)[5:, 7:], small[5:, 7:])
        assert_identical(wvc.read(Pipe(data), reduce=reduce), small)


def test_a_fourth_band_of_data_weighs_nothing():
    image = np.array([[[0, 0, 0, 0], [200, 200, 200, 100]]], "uint8")
    for mode, expected in ("RGBA", 200), ("RGBX", 100), ("bands", 100):
        assert wvc.decode(wvc.encode(image, mode=mode), reduce=1)[0, 0, 0] == expected


def test_smooth_weighs_alpha_in_files_of_the_first_release_too():
    readers = [wvc.Reader(path) for path in sorted((Path(__file__).parents[1] / "format" / "version1").glob("*.wvc"))]
    reader = next(r for r in readers if r.shape[2:] == (4,) and r.header.levels and np.ptp(r[..., 3]) == 255)
    anew = wvc.encode(reader.read(), levels=reader.header.levels)
    smooth = reader.at(reduce=1, resample="smooth").read()
    partial = (smooth[:, :, 3] > 0) & (smooth[:, :, 3] < 255)
    assert_identical(smooth[partial], wvc.decode(anew, reduce=1)[partial])
    assert (smooth != reader.at(reduce=1).read()).any()


@pytest.mark.parametrize("method", ["wavelet", "direct"])
def test_nearest_picks_samples(method):
    labels = photo(150, 170) // 16 * 30
    assert_identical(wvc.decode(wvc.encode(labels, method=method), reduce=2, resample="nearest"), labels[::4, ::4])


def test_a_colour_key_is_never_blended():
    image = photo(150, 170, 3)
    assert_identical(wvc.decode(wvc.encode(image, transparency=(1, 2, 3)), reduce=1), image[::2, ::2])


@pytest.mark.parametrize("resample", [None, "nearest"])
@pytest.mark.parametrize(
    "options", [{"levels": 2}, {"levels": 4}, {"levels": 2, "wavelet": "haar"}, {"method": "direct"}], ids=str
)
def test_origin_says_where_a_sample_lies(options, resample):
    centres = np.broadcast_to(np.arange(256, dtype="uint16") * 100 + 50, (256, 256))
    reader = wvc.Reader(wvc.encode(centres, **options), reduce=3, resample=resample)
    assert reader[16, 16] / 100 == pytest.approx(reader.origin + 16 * 8, abs=0.05)
