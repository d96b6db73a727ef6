"""Files stay as small as the first release made them, and lossy ones as good."""

import numpy as np
import pytest

import wvc
from support.pictures import rms_error, sample

LOSSLESS_BYTES = {"astronaut": 332_627, "camera": 126_115, "chelsea": 150_363, "coffee": 334_207}
# At quality 75: bytes, and PSNR in dB.
LOSSY = {
    ("astronaut", "visual"): (27_748, 35.40),
    ("astronaut", "psnr"): (39_183, 38.62),
    ("camera", "visual"): (24_766, 35.75),
    ("camera", "psnr"): (37_753, 41.17),
    ("chelsea", "visual"): (12_028, 36.16),
    ("chelsea", "psnr"): (17_038, 39.12),
    ("coffee", "visual"): (29_396, 33.72),
    ("coffee", "psnr"): (45_413, 37.77),
}


@pytest.mark.parametrize(("effort", "share"), [(1, 1.1), (2, 1.01), (3, 1.005)])
@pytest.mark.parametrize("name", LOSSLESS_BYTES)
def test_lossless_size(name, effort, share):
    assert len(wvc.encode(sample(name), effort=effort)) <= share * LOSSLESS_BYTES[name]


@pytest.mark.parametrize(("name", "tune"), LOSSY)
def test_lossy_size_and_error(name, tune):
    image, (size, psnr) = sample(name), LOSSY[name, tune]
    data = wvc.encode(image, quality=75, tune=tune)
    assert len(data) <= 1.02 * size
    assert 20 * np.log10(255 / rms_error(wvc.decode(data), image)) >= psnr - 0.1
