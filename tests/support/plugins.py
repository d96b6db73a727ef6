"""Images, streams and fresh interpreters for the plugins' tests. Importing this registers both plugins."""

import io
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
from PIL import Image, ImageCms

import imageio_wvc  # noqa: F401
import pillow_wvc  # noqa: F401
from support.stand_ins import CountingFile

MAGIC = b"\x89WVC\r\n\x1a\n"
CORPUS = Path(__file__).resolve().parents[3] / "shared" / "corpus"
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def noise(shape, dtype="uint8", seed=0):
    """Every bit is random, so floats include NaNs."""
    generator = np.random.default_rng(seed)
    if np.dtype(dtype).kind == "b":
        return generator.random(shape) < 0.5
    return np.frombuffer(generator.bytes(int(np.prod(shape)) * np.dtype(dtype).itemsize), dtype).reshape(shape)


def scene(height, width, components=3):
    """Smooth shapes with some grain, like a photograph."""
    y, x, band = np.ogrid[:height, :width, :components]
    smooth = 128 + 60 * np.sin(x / 41 + band) + 50 * np.cos(y / 29 - band * x / 170)
    array = (smooth + noise((height, width, components)) % 7).astype(np.uint8)
    return array if components > 1 else array[:, :, 0]


def palette_image(size=(9, 7), palette_mode="RGB"):
    image = Image.frombytes("P", size, (noise(size) % 16).tobytes())
    image.putpalette(noise((16, len(palette_mode)), seed=1).tobytes(), palette_mode)
    return image


def saved(image, **options):
    stream = io.BytesIO()
    image.save(stream, "WVC", **options)
    return stream.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))


def through(image, format="WVC", **options):
    stream = io.BytesIO()
    image.save(stream, format, **options)
    return Image.open(stream)


def assert_same(actual, expected):
    """Shape, type and every bit; the byte order may differ."""
    actual, expected = (np.asarray(array) for array in (actual, expected))
    native = expected.dtype.newbyteorder("=")
    assert (actual.shape, actual.dtype.newbyteorder("=")) == (expected.shape, native)
    if native.kind == "b":
        assert np.array_equal(actual, expected)
    else:
        assert actual.astype(native).tobytes() == expected.astype(native).tobytes()


class Pipe(io.RawIOBase):
    """Neither seeks nor peeks, unless it is wrapped in a BufferedReader."""

    def __init__(self, data):
        self.stream = CountingFile(data)

    def readable(self):
        return True

    def readinto(self, buffer):
        data = self.stream.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def run_fresh(folder, code, *arguments, **environment):
    """Runs `code` as a script that imports no plugin, and returns what it prints. Anything on stderr fails."""
    script = folder / "script.py"
    script.write_text(textwrap.dedent(code))
    inherited = {name: value for name, value in os.environ.items() if name != "WVC_AUTOLOAD"}
    command = [sys.executable, str(script), *map(str, arguments)]
    result = subprocess.run(command, cwd=folder, env=inherited | environment, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, ""), result.stderr
    return result.stdout.strip()
