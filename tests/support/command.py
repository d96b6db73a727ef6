"""Runs the command, and makes images for it."""

import contextlib
import io
import subprocess
import sys
import warnings
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
from PIL import Image, PngImagePlugin

from wvc_cli import main

COMMAND = [sys.executable, "-m", "wvc"]


class Result(NamedTuple):
    status: int
    out: str
    err: str


def wvc_command(*arguments):
    """In this process, whose settings are put back afterwards."""
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        warnings.catch_warnings(),
        mock.patch.object(Image, "MAX_IMAGE_PIXELS", Image.MAX_IMAGE_PIXELS),
        mock.patch.object(PngImagePlugin, "MAX_TEXT_CHUNK", PngImagePlugin.MAX_TEXT_CHUNK),
    ):
        status = main(list(map(str, arguments)))
    return Result(status, out.getvalue(), err.getvalue())


def wvc_process(*arguments, **settings):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **settings)
    return Result(done.returncode, done.stdout, done.stderr)


def convert(*arguments):
    """A conversion that must succeed."""
    result = wvc_command("convert", "--jobs", 1, *arguments)
    assert result.status == 0, result.err
    return result


def there_and_back(source, suffix=None):
    """Converts to .wvc and back, verified, with no warning on either way. Returns both outputs."""
    middle, back = source.with_name("middle.wvc"), source.with_name(f"back{suffix or source.suffix}")
    for step in (source, middle), (middle, back):
        warned = convert(*step, "--verify", "--overwrite").err
        assert not warned, warned
    return middle, back


def noise(shape, dtype="uint8", seed=0):
    random, dtype = np.random.default_rng(seed), np.dtype(dtype)
    if dtype.kind == "b":
        return random.random(shape) < 0.5
    return np.frombuffer(random.bytes(int(np.prod(shape)) * dtype.itemsize), dtype).reshape(shape).copy()


def photo(height=48, width=64, seed=0):
    rows, columns = np.mgrid[:height, :width]
    waves = [120 + 90 * np.sin(rows / (7 + band) + seed) * np.cos(columns / (11 - band)) for band in range(3)]
    return (np.dstack(waves) + np.random.default_rng(seed).normal(0, 3, (height, width, 3))).astype(np.uint8)


def save(path, array, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(array).save(path, **options)
    return path


def pixels(path, mode=None):
    with Image.open(path) as image:
        return np.asarray(image.convert(mode) if mode else image)


def listing(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def assert_same(found, expected):
    """Bit for bit, so that NaN and -0 count."""
    expected = expected.astype(expected.dtype.newbyteorder("="))
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    assert np.array_equal(found, expected) if found.dtype == bool else found.tobytes() == expected.tobytes()
