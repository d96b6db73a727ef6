"""What the real encoder does with a model."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any
from unittest import mock

import numpy as np

import wvc
from wvc.methods.wavelet import stages
from wvc.methods.wavelet.models import load_model
from wvc.runtime.kernels import native
from wvc.runtime.types import Array

Model = dict[str, Any]
Place = tuple[int, int, int, int]  # bands back, components back, rows down, columns right

PAD = 8
SAMPLES_PER_FIT = 250_000
LOSSY_SETTINGS = [{"quality": q, "tune": t} for q, t in [(20, "psnr"), (30, "visual"), (70, "psnr"), (80, "visual")]]


@dataclass
class Plane:
    band: int
    component: int
    loudness: int
    residuals: Array
    tables: Array
    tokens: Array
    weights: Array
    tile: dict[tuple[int, int], "Plane"]

    @property
    def mean(self) -> float:
        return float(2 ** ((self.loudness - 27) / 2))

    def around(self, bands_back: int, components_back: int) -> tuple[Array, float]:
        """The residuals and the mean of an earlier plane, or of this one, with PAD zeros on every side."""
        padded = np.zeros(np.add(self.residuals.shape, 2 * PAD + 1), np.float32)
        source = self.tile.get((self.band - bands_back, self.component - components_back))
        if source is None:
            return padded, 0.0
        height, width = source.residuals.shape
        padded[PAD : PAD + height, PAD : PAD + width] = source.residuals
        return padded, source.mean


def read_planes(records: Array) -> Iterator[Plane]:
    """See recorder.h."""
    tile: dict[tuple[int, int], Plane] = {}
    while len(records):
        (starts_tile, band, component, width, height, loudness), weights, records = np.split(records, [6, 22])
        samples, records = np.split(records, [3 * width * height])
        residuals, tables, tokens = samples.reshape(height, width, 3).transpose(2, 0, 1)
        tile = {} if starts_tile else tile
        tile[band, component] = Plane(band, component, loudness, residuals, tables, tokens, weights.reshape(2, 8), tile)
        yield tile[band, component]


def record(name: str, model: Model, images: list[Array]) -> Iterator[Plane]:
    """The planes of all tiles, as the real encoder codes them with `model`."""
    models = {"exact": load_model("exact"), name: native.Model(**model)}
    settings: list[dict[str, Any]] = LOSSY_SETTINGS if name == "lossy" else [{}]
    for image, options in product(images, settings):
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "records")
            with mock.patch.object(stages, "load_model", models.get), mock.patch.dict(os.environ, WVC_RECORDS=path):
                forget_stages()
                wvc.encode(image, method="wavelet", threads=1, **options)
            if not os.path.exists(path):
                raise SystemExit("the installed wvc records nothing: see --help for the build that does")
            planes = read_planes(np.fromfile(path, np.int32))
        # A lossy frame's base image is coded exactly.
        yield from (plane for plane in planes if name == "exact" or plane.band < 3)


def forget_stages() -> None:
    """Those that are cached hold the model before."""
    for item in vars(stages).values():
        if hasattr(item, "cache_clear"):
            item.cache_clear()
