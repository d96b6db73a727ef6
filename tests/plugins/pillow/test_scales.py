"""A smaller image has no fringe around transparency, no new labels, and no holes blended in."""

import numpy as np
import pytest
from PIL import Image

import wvc
from support.plugins import assert_same, noise, opened, scene

Y, X = np.ogrid[:256, :256]
DISC = np.hypot(Y - 120, X - 133) < 77


def thumbnail(image, *arguments, **options):
    image.thumbnail((32, 32), *arguments, **options)
    return image


def drafted(image):
    image.draft(None, (64, 64))
    return image


def loaded(image):
    image.load()
    return image


any_way = pytest.mark.parametrize(
    "shrink",
    [
        thumbnail,
        lambda image: thumbnail(loaded(image), Image.Resampling.LANCZOS),
        drafted,
        lambda image: image.resize((37, 29), box=(3, 4, 250, 251.5)),
        lambda image: image.reduce((3, 5), box=(1, 2, 250, 255)),
    ],
)
both_methods = pytest.mark.parametrize("method", ["wavelet", "direct"])


@any_way
@both_methods
def test_no_dark_fringe(shrink, method):
    for array, options in (np.dstack([DISC] * 4), {}), (np.dstack([DISC] * 3), {"transparency": (0, 0, 0)}):
        small = np.asarray(shrink(opened(wvc.encode(array * np.uint8(255), method=method, **options))).convert("RGBA"))
        assert small[small[:, :, 3] >= 32][:, :3].min() >= 240


@any_way
@both_methods
@pytest.mark.parametrize(("dtype", "hole"), [("uint8", 0), ("int16", -9999), ("float32", np.nan), ("float32", 1e30)])
def test_holes_stay_holes(shrink, method, dtype, hole):
    array = np.where(DISC, hole, 100 + X // 4).astype(dtype)
    small = np.asarray(shrink(opened(wvc.encode(array, method=method, nodata=hole))))
    is_hole = np.isnan(small) | (small == array[120, 133])
    assert small[~is_hole].min() >= 95 and small[~is_hole].max() <= 170
    assert is_hole.mean() == pytest.approx(DISC.mean(), abs=0.04)


def test_holes_in_16_bit_grey():
    small = thumbnail(loaded(opened(wvc.encode(np.where(DISC, 65535, 1000).astype("uint16"), nodata=65535))))
    assert np.unique(small).tolist() == [1000, 65535]


def test_far_from_holes_the_filter_is_pillows():
    array = np.where(DISC, 0, scene(256, 256, 1))
    found, expected = (
        image.resize((64, 64)) for image in (opened(wvc.encode(array, nodata=0)), Image.fromarray(array))
    )
    assert_same(np.asarray(found)[:6], np.asarray(expected)[:6])


@both_methods
@pytest.mark.parametrize(
    "shrink",
    [
        lambda image: thumbnail(image, Image.Resampling.NEAREST),
        lambda image: thumbnail(image, resample=0, reducing_gap=1),
        lambda image: drafted(image).resize((20, 20), Image.Resampling.NEAREST),
    ],
)
def test_nearest_invents_no_labels(shrink, method):
    labels = np.uint16([0, 10, 500, 2000])[noise((256, 256)) % 4]
    assert np.unique(shrink(opened(wvc.encode(labels, method=method)))).tolist() == [0, 10, 500, 2000]
