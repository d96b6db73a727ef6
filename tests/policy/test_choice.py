"""What method="auto" makes of images that are easy to misjudge."""

import io

import numpy as np
import pytest

import wvc
from support.pictures import photo
from wvc.methods.direct import predicted


def sizes(image):
    return {method: len(wvc.encode(image, method=method)) for method in ("auto", "wavelet", "direct")}


def test_a_smooth_picture_with_a_dithered_alpha_is_no_photograph():
    y, x = np.indices((512, 512))
    dither = np.random.default_rng(0).integers(0, 2, (8, 8))[y % 8, x % 8]
    size = sizes(np.stack([x // 2, y // 2, (x + y) // 4, 255 * dither], axis=2).astype("uint8"))
    assert size["auto"] == size["direct"] < size["wavelet"] / 2


def test_a_blank_top_does_not_send_a_streamed_photograph_to_the_direct_method():
    image = photo(700, 300, 3)
    image[:300] = 0
    file = io.BytesIO()
    with wvc.Writer(file, image.shape) as writer:
        for top in range(0, len(image), 50):
            writer.write(image[top : top + 50])
    assert wvc.Reader(file.getvalue()).header.method == "wavelet"


@pytest.mark.parametrize(("dtype", "padding"), [("int16", -2000), ("int16", -32768), ("uint16", 65535), (">u2", 0)])
class TestPadding:
    @pytest.fixture
    def scan(self, dtype, padding):
        y, x = np.indices((300, 300)) - 150
        return np.where(x * x + y * y < 140**2, photo(300, 300, dtype="int32") + 1000, padding).astype(dtype)

    def test_it_comes_back_and_costs_what_padding_near_the_data_would(self, scan, padding):
        near = np.where(scan == padding, 1150 if padding > 1000 else 970, scan).astype(scan.dtype)
        assert len(wvc.encode(scan)) < 1.02 * len(wvc.encode(near, method="wavelet"))
        assert np.array_equal(wvc.decode(wvc.encode(scan)), scan)

    def test_a_thumbnail_has_the_padding_outside_and_data_inside(self, scan, padding):
        small = wvc.decode(wvc.encode(scan), reduce=2)
        assert (small[:5, :5] == padding).all()
        assert 990 < small[20:55, 20:55].min() < small[20:55, 20:55].max() < 1140

    def test_one_sample_near_the_padding_is_kept(self, scan, padding):
        scan[151, 7 + 140] = padding + (1 if padding < 1000 else -1)
        assert np.array_equal(wvc.decode(wvc.encode(scan)), scan)

    def test_it_does_not_coarsen_a_lossy_scan(self, scan, padding):
        decoded = wvc.decode(wvc.encode(scan, quality=95, method="wavelet"))
        assert np.abs(decoded.astype(int) - scan)[100:200, 100:200].mean() < 2


@pytest.mark.parametrize("scale", [16, 257])
def test_samples_scaled_up_from_fewer_bits_are_no_photograph(scale):
    size = sizes(photo(300, 400, dtype="uint16") * np.uint16(scale))
    assert size["auto"] == size["direct"] < size["wavelet"]


@pytest.mark.parametrize("effort", [1, 2])
def test_the_calm_sky_of_a_small_photograph_gets_no_trial(monkeypatch, effort):
    sky = (200 + (np.random.default_rng(0).random((64, 64, 3)) < 0.06)).astype("uint8")
    monkeypatch.delattr(wvc.policy.choice, "try_recipe")
    assert wvc.encode(sky, effort=effort) == wvc.encode(sky, effort=effort, method="wavelet")


def test_small_masks_of_zeros_and_ones_are_no_calm_sky():
    y, x = np.indices((100, 100))
    rings = np.stack([np.hypot(x - 50, y - 50) // 12 % 3 == label for label in range(3)], axis=2).astype("uint8")
    size = sizes(rings)
    assert size["auto"] == size["direct"] < size["wavelet"]


def test_a_trial_of_the_whole_frame_is_not_coded_again(monkeypatch):
    image = photo(100, 100, dtype="uint16") * np.uint16(16)
    expected, calls, pack = wvc.encode(image, method="direct"), [], predicted.pack_predicted
    monkeypatch.setattr(predicted, "pack_predicted", lambda *given: calls.append(given) or pack(*given))
    assert wvc.encode(image) == expected
    assert len(calls) == 1
