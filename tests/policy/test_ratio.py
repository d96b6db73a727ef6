"""`ratio=`: a file of at most so many bytes, and not much less."""

import io
import re

import numpy as np
import pytest

import wvc
from support.pictures import assert_identical, noise, sample
from wvc.frame import encoder

COFFEE, CAMERA = sample("coffee"), sample("camera")
HEIGHTS = CAMERA * np.float32(3.7) + np.random.default_rng(0).normal(0, 1, CAMERA.shape).astype("float32")


@pytest.mark.parametrize("ratio", [4, 20, 150])
@pytest.mark.parametrize(
    "image", [COFFEE, CAMERA, HEIGHTS.astype("int16"), HEIGHTS], ids=lambda image: image.dtype.name
)
def test_the_file_is_just_under_the_target(image, ratio):
    data = wvc.encode(image, ratio=ratio, comment=noise(1, 300).tobytes())
    assert 0.95 <= len(data) / (image.nbytes / ratio) <= 1
    assert np.corrcoef(wvc.decode(data).ravel(), image.ravel())[0, 1] > 0.9


def starry_sky():
    """The size falls off a cliff where the step passes the noise."""
    rng = np.random.default_rng(0)
    return (rng.normal(900, 20, (400, 500)) + 9000 * (rng.random((400, 500)) < 0.001)).astype("uint16")


UNEVEN = {
    "photograph": COFFEE,
    "floats": HEIGHTS,
    "tiny floats": HEIGHTS * np.float32(1e-30),
    "fill value": np.where(CAMERA > 150, np.float32(9.97e36), HEIGHTS),
    "NaN": np.where(CAMERA > 150, np.float32("nan"), HEIGHTS),
    "noise": starry_sky(),
}


@pytest.mark.parametrize("name", UNEVEN)
def test_few_trials_are_needed(name, monkeypatch):
    trials, code = [], encoder.try_recipe
    monkeypatch.setattr(encoder, "try_recipe", lambda *arguments: trials.append(1) or code(*arguments))
    image, ratios = UNEVEN[name], (5, 10, 20, 40)
    for ratio in ratios:
        assert 0.95 <= len(wvc.encode(image, ratio=ratio)) / (image.nbytes / ratio) <= 1
    assert len(trials) <= 3 * len(ratios) + 1


@pytest.mark.parametrize(
    "image",
    [HEIGHTS.reshape(1, -1)[:, -30_000:], HEIGHTS.reshape(-1, 4)[-9000:], HEIGHTS.astype(float) * 1e-315],
    ids=["row", "columns", "denormal"],
)
def test_the_target_is_met_where_the_forecast_sees_little(image):
    assert 0.95 <= len(wvc.encode(image, ratio=8)) / (image.nbytes / 8) <= 1


@pytest.mark.parametrize("image", [HEIGHTS, UNEVEN["NaN"], np.full((99, 99), np.nan), CAMERA])
@pytest.mark.parametrize("effort", [2, 3])
def test_nothing_is_lost_if_that_only_just_fits(image, effort):
    ratio = image.nbytes / (len(wvc.encode(image, effort=effort)) + 0.5)
    assert_identical(wvc.decode(wvc.encode(image, ratio=ratio, effort=effort)), image)


@pytest.mark.parametrize(
    ("image", "ratio"), [(COFFEE, 1.5), (np.indices((400, 500))[0].astype("uint8") // 40 * 25, 100)]
)
def test_nothing_is_lost_if_that_fits(image, ratio):
    data = wvc.encode(image, ratio=ratio)
    assert len(data) <= image.nbytes / ratio
    assert_identical(wvc.decode(data), image)


@pytest.mark.parametrize("options", [{}, {"mode": "P"}])
def test_an_impossible_target_names_the_smallest_size(options, tmp_path):
    with pytest.raises(ValueError, match="smallest") as caught:
        wvc.write(tmp_path / "a.wvc", CAMERA, ratio=100_000, **options)
    assert not list(tmp_path.iterdir())
    smallest = int(re.search(r"has ([\d,]+)", str(caught.value))[1].replace(",", ""))
    assert len(wvc.encode(CAMERA, ratio=CAMERA.nbytes / (smallest + 0.5), **options)) == smallest


def test_rows_in_parts_are_refused():
    with pytest.raises(ValueError, match="whole image"), wvc.Writer(io.BytesIO(), CAMERA.shape, ratio=10) as writer:
        writer.write(CAMERA[:100])


@pytest.mark.parametrize(
    "options", [{"ratio": 0.5}, {"ratio": np.nan}, {"ratio": 9, "quality": 50}, {"ratio": 9, "max_error": 1}]
)
def test_bad_options(options):
    with pytest.raises(ValueError, match="ratio"):
        wvc.encode(CAMERA, **options)
