"""What the real encoder does with a model."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any
from unittest import mock

import numpy as np

import wvc
from wvc.methods.wavelet import stages
from wvc.methods.wavelet.models import load_model
from wvc.runtime import kernels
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
    level: int
    residuals: Array
    tables: Array
    tokens: Array
    weights: Array
    tile: dict[tuple[int, int], "Plane"]

    @property
    def mean(self) -> float:
        return float(2 ** ((self.level - 27) / 2))

    def around(self, bands_back: int, components_back: int) -> tuple[Array, float]:
        """The residuals and the mean of an earlier plane, or of this one, with PAD zeros on every side."""
        padded = np.zeros(np.add(self.residuals.shape, 2 * PAD + 1), np.float32)
        source = self.tile.get((self.band - bands_back, self.component - components_back))
        if source is None:
            return padded, 0.0
        height, width = source.residuals.shape
        padded[PAD : PAD + height, PAD : PAD + width] = source.residuals
        return padded, source.mean


def record(name: str, model: Model, images: list[Array]) -> Iterator[Plane]:
    """The planes of all tiles, as the real encoder codes them with `model`."""
    native = kernels.native
    models = {"exact": load_model("exact"), name: native.Model(**model)}
    workspace = native.Workspace()
    workspace.recording = True
    settings: list[dict[str, Any]] = LOSSY_SETTINGS if name == "lossy" else [{}]
    with (
        mock.patch.object(stages, "load_model", models.get),
        mock.patch("wvc.methods.wavelet.encoder.native_stage", stages.native_stage.__wrapped__),  # uncached
        mock.patch.object(kernels.BorrowedWorkspace, "__enter__", lambda self: workspace),
        mock.patch.object(kernels.BorrowedWorkspace, "__exit__", lambda *arguments: None),
    ):
        for image, options in product(images, settings):
            wvc.encode(image, method="wavelet", threads=1, **options)
            tile: dict[tuple[int, int], Plane] = {}
            for starts_tile, band, component, width, height, level, *arrays, weights in workspace.take_records():
                tile = {} if starts_tile else tile
                residuals, tables, tokens = (np.frombuffer(a, np.int32).reshape(height, width) for a in arrays)
                fitted = np.frombuffer(weights, np.int32).reshape(2, -1)
                plane = Plane(band, component, level, residuals, tables, tokens, fitted, tile)
                tile[band, component] = plane
                if name == "exact" or band < 3:  # a lossy frame's base image is coded exactly
                    yield plane
