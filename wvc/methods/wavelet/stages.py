"""The stages that a frame goes through: each one run of an engine over one or two levels."""

from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from wvc.container.header import FrameHeader
from wvc.container.layout import Layer, Layout, Tier, reduced, word_components
from wvc.methods.wavelet.models import load_model
from wvc.methods.wavelet.quantiser import is_coarse, step_matrix
from wvc.runtime.kernels import native
from wvc.runtime.types import Array

_WAVELETS = {
    "9/7": native.Wavelet.CDF_9_7,
    "9/7m": native.Wavelet.CUBIC_9_7,
    "5/3": native.Wavelet.LE_GALL_5_3,
    "haar": native.Wavelet.HAAR,
}
_ARITHMETIC = {
    np.int16: native.Arithmetic.INT16,
    np.int32: native.Arithmetic.INT32,
}
_REVERSIBLE_9_7_GAIN = 0.812893066  # undoes the growth of its low band in one direction


class Stage(NamedTuple):
    tier: Tier
    level: int  # its coarser one
    depth: int
    width: int  # of its fine side
    height: int
    lag: int  # rows by which each level's filter runs behind

    def rows_needed(self, block_row: int) -> int:
        """Of the fine side, to encode the blocks up to `block_row`: each level runs ahead of them by its lag."""
        ahead = self.lag * ((1 << self.depth) - 1)
        return min(((block_row + 1) * self.tier.block_height << self.depth) + ahead, self.height)


@lru_cache(256)
def plan_stages(layout: Layout, reduce: int = 0, most_depth: int = 2) -> list[Stage]:
    """From the finest, which ends at level `reduce`, to the base image."""
    header = layout.header
    lag = 3 if header.wavelet in ("9/7", "9/7m") else 1
    stages = []
    for tier in layout.tiers:
        finest = max(tier.level - tier.depth, reduce)
        for finer in range(finest, tier.level, most_depth) if tier.depth else [tier.level]:
            depth = min(tier.level - finer, most_depth)
            size = reduced(header.width, finer), reduced(header.height, finer)
            stages.append(Stage(tier, finer + depth, depth, *size, lag))
    return stages


def word_type(header: FrameHeader) -> np.dtype[Any]:
    """The integers that the wavelet method transforms."""
    dtype = header.dtype
    if header.narrowed or dtype.itemsize > 2:
        return np.dtype(np.int32)
    return np.dtype({"b": np.uint8, "f": np.int16}.get(dtype.kind, dtype))


def ready_levels(header: FrameHeader) -> int:
    """The LL bands of labels or of raw bit patterns are no picture."""
    return header.levels if (header.has_small_integers and not header.indexed) or header.narrowed else 0


def coefficient_type(layout: Layout, layer: Layer) -> type[np.int16 | np.int32]:
    header = layout.header
    if layer.lossy:
        return np.int16 if is_coarse(header) else np.int32
    grows = header.wavelet == "9/7" and header.quality is None
    return np.int16 if word_type(header).itemsize == 1 and not grows else np.int32


def new_lines(layout: Layout, rows: int, columns: int) -> list[Array]:
    """Rows of an LL band for each layer, as (rows, components, columns)."""
    return [np.empty((rows, layer.size, columns), coefficient_type(layout, layer)) for layer in layout.layers]


def line_windows(lines: list[Array], top: int, left: int) -> list[native.Window]:
    return [native.Window(layer.transpose(0, 2, 1), top, left) for layer in lines]


def pixel_windows(layout: Layout, words: Array, top: int, left: int) -> list[native.Window]:
    return [native.Window(words[:, :, layer.components], top, left) for layer in layout.layers]


@lru_cache(256)
def working_bytes(layout: Layout, columns: int) -> int:
    """An upper estimate of what one thread needs to work on a strip `columns` wide."""
    header = layout.header
    tier = layout.tiers[0]
    rows = min(tier.block_height << tier.depth, header.height)
    block = min(header.block_size, header.width + 64) * (min(tier.block_height, header.height) + 8)
    strip = word_components(header) * columns * (rows * (2 * header.dtype.itemsize + 1) + 160)
    return strip + 80 * block * layout.layers[0].size


@lru_cache(256)
def native_stage(
    layout: Layout, stage: Stage, layer: Layer, pixels: bool, roundings: tuple[tuple[int, ...], ...] | None = None
) -> native.Stage:
    """`roundings` are given for encoding, and not for decoding."""
    header = layout.header
    wavelet = header.wavelet or ""
    gain, matrices = 1.0, []
    levels = range(stage.level, stage.level - stage.depth, -1)
    if layer.lossy:
        bands = product(levels, (False, True)) if levels else [(None, False)]
        matrices = [step_matrix(header, layer, level, diagonal, roundings is not None) for level, diagonal in bands]
    elif wavelet == "9/7" and header.quality is not None:
        wavelet = "9/7m"
    elif wavelet == "9/7":
        for level in range(stage.level - stage.depth):
            for size in (header.width, header.height):
                gain *= _REVERSIBLE_9_7_GAIN if reduced(size, level) > 1 else 1
    return native.stage(
        _ARITHMETIC[coefficient_type(layout, layer)],
        _WAVELETS[wavelet],
        layer.size,
        stage.depth,
        (stage.width, stage.height),
        (layout.block_width, stage.tier.block_height),
        pixels,
        header.colour and not layer.lossy and layer.first == 0,
        gain,
        load_model("exact"),
        load_model("lossy") if layer.lossy else None,
        matrices,
        [roundings[level - 1] for level in levels] if roundings else [],
        header.rice and not layer.lossy,
        header.revised,
    )
