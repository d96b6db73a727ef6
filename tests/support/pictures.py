"""Images to test with, and strategies that draw them."""

import io
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from PIL import Image

import wvc

INTEGERS = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64"]
FLOATS = ["float16", "float32", "float64"]
TYPES = ["bool", *INTEGERS, *FLOATS]
METHODS = ["auto", "wavelet", "direct"]
WAVELETS = ["9/7", "9/7m", "5/3", "haar"]

# One of each way through the codec, with blocks so small that a small image has many.
CODINGS = {
    "exact": {"block_size": 16, "levels": 4},
    "odd-levels": {"block_size": 16, "levels": 3, "wavelet": "5/3"},
    "lossy": {"block_size": 16, "levels": 5, "quality": 70},
    "bounded": {"block_size": 16, "levels": 2, "max_error": 2},
    "direct": {"method": "direct"},
}


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


def photo(*shape, dtype="uint8", seed=0):
    """Waves, an edge and some grain; the values stay within 0 to 127."""
    y, x, c = np.ogrid[: shape[0], : shape[1], : (*shape, 1)[2]]
    values = 55 + 25 * np.sin(x / 9 + c / 2 + seed) * np.cos(y / 13) + 15 * np.sin((x + y) / 41 + c) + 20 * (x > y)
    values = values + np.random.default_rng(seed).uniform(-4, 4, values.shape)
    return (values > 60 if dtype == "bool" else values.astype(dtype)).reshape(shape)


def sample(name):
    with Image.open(Path(__file__).parents[2] / "samples" / f"{name}.png") as image:
        return np.asarray(image)


def noise(*shape, dtype="uint8", seed=0):
    """Every bit pattern is as likely as any other, those of NaNs too."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    octets = np.random.default_rng(seed).integers(0, 2 if dtype == "bool" else 256, size, np.uint8)
    return octets.view(dtype).reshape(shape)


def extremes(*shape, dtype="uint8", seed=0):
    """The values that overflow sums and upset comparisons, side by side."""
    if dtype == "bool":
        values = [False, True]
    elif dtype in FLOATS:
        kind = np.finfo(dtype)
        values = [0.0, -0.0, 1, np.nan, np.inf, -np.inf, kind.max, kind.min, kind.tiny, -kind.smallest_subnormal]
    else:
        kind = np.iinfo(dtype)
        values = [kind.min, kind.min + 1, 0, 1, kind.max - 1, kind.max]
    return np.random.default_rng(seed).choice(np.array(values, dtype), shape)


@st.composite
def images(draw, types=TYPES, longest=100):
    shape = draw(st.integers(1, longest)), draw(st.integers(1, longest))
    components = draw(st.sampled_from([(), (1,), (2,), (3,), (4,), (9,)]))
    paint = draw(st.sampled_from([photo, noise, extremes]))
    return paint(*shape, *components, dtype=draw(st.sampled_from(types)), seed=draw(st.integers(0, 99)))


transforms = st.fixed_dictionaries(
    {"wavelet": st.sampled_from(WAVELETS), "levels": st.integers(0, 7), "block_size": st.sampled_from([16, 32, 64])}
)


def encode_in_pieces(image, rows_each, **options):
    file = io.BytesIO()
    with wvc.Writer(file, image.shape, image.dtype, **options) as writer:
        for top in range(0, len(image), rows_each):
            writer.write(image[top : top + rows_each])
    return file.getvalue()


def encode_frames(frames, **options):
    file = io.BytesIO()
    with wvc.Writer(file, frames[0].shape, frames[0].dtype, **options) as writer:
        writer.write(frames[0])
        for frame in frames[1:]:
            writer.add_frame(frame.shape, frame.dtype)
            writer.write(frame)
    return file.getvalue()


def assert_identical(actual, expected):
    """Bit for bit, so that NaN equals itself and -0 differs from 0."""
    assert (actual.shape, actual.dtype) == (expected.shape, expected.dtype)
    bits = f"u{expected.dtype.itemsize}"
    np.testing.assert_array_equal(actual.view(bits), expected.view(bits))


def rms_error(actual, expected):
    return np.sqrt(np.mean((actual.astype(float) - expected) ** 2))
