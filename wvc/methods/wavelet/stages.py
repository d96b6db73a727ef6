"""The stages that a frame goes through: each one run of an engine over one or two levels."""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from wvc.container.header import FrameHeader
from wvc.container.layout import Layer, Layout, Tier, reduced, word_components
from wvc.methods.wavelet.models import load_model
from wvc.methods.wavelet.quantiser import is_coarse, step_matrix
from wvc.methods.words import SampleCodec
from wvc.runtime.kernels import BorrowedWorkspace, native
from wvc.runtime.threads import share

_WAVELETS = {
    "9/7": native.Wavelet.CDF_9_7,
    "9/7m": native.Wavelet.CUBIC_9_7,
    "5/3": native.Wavelet.LE_GALL_5_3,
    "late 5/3": native.Wavelet.LATE_5_3,
    "haar": native.Wavelet.HAAR,
}
_ARITHMETIC = {
    np.int16: native.Arithmetic.INT16,
    np.int32: native.Arithmetic.INT32,
}
_REVERSIBLE_9_7_GAIN = 0.812893066  # undoes the growth of its low band in one direction

Roundings = tuple[tuple[int, ...], ...]


TileRows = list[tuple[int, int]]  # the first tile's number and the number of columns, of each row of tiles


class Stage(NamedTuple):
    tier: Tier
    depth: int  # less than the tier's if only its coarser level is wanted
    kernels: native.Stage
    usual_rows: TileRows
    last_rows: TileRows

    def tile_rows(self, block_row: int) -> TileRows:
        return self.usual_rows if block_row + 1 < self.tier.block_rows else self.last_rows


def _tile_rows(layout: Layout, tier: Tier, depth: int, block_row: int) -> TileRows:
    """The coarser level's row, and those beneath it."""
    rows = [(tier.level, block_row)]
    if depth == 2:
        rows += [(tier.level - 1, row) for row in range(layout.rows(tier, tier.level - 1))[2 * block_row :][:2]]
    return [(layout.tile_row(tier, level, row).first, layout.columns(level)) for level, row in rows]


@lru_cache(64)
def plan_stages(layout: Layout, reduce: int, roundings: Roundings | None = None) -> list[Stage]:
    """From the finest, which ends at level `reduce`, to the base image. Only an encoder gives `roundings`."""
    stages: list[Stage] = []
    for tier in layout.tiers:
        depth = min(tier.depth, tier.level - reduce)
        if depth > 0 or not tier.depth:
            layers = [_native_layer(layout, tier, depth, layer, not stages, roundings) for layer in layout.layers]
            usual, last = (_tile_rows(layout, tier, depth, block_row) for block_row in (0, tier.block_rows - 1))
            stages.append(Stage(tier, depth, native.Stage(layers), usual, last))
    return stages


def work_through(
    engine: native.Encoder | native.Decoder, threads: int, workspace: native.Workspace, chore: Callable[[], None]
) -> None:
    """Shares the tiles of the block row that `engine` has started. The others begin while this one does `chore`."""
    if threads > 1:
        share(partial(work_through, engine, 1, workspace, chore), partial(_assist, engine), engine.stop, threads - 1)
        return
    chore()
    while engine.work(workspace):
        pass


def _assist(engine: native.Encoder | native.Decoder) -> None:
    with BorrowedWorkspace() as workspace:
        while engine.work(workspace):
            pass


@lru_cache(64)
def sample_codec(layout: Layout) -> SampleCodec:
    return SampleCodec(layout.header, word_type(layout.header))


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


@lru_cache(256)
def working_bytes(layout: Layout, columns: int) -> int:
    """An upper estimate of what one thread needs to work on a strip `columns` wide."""
    header = layout.header
    tier = layout.tiers[0]
    rows = min(tier.block_height << tier.depth, header.height)
    block = min(header.block_size, header.width + 64) * (min(tier.block_height, header.height) + 8)
    strip = word_components(header) * columns * (rows * (2 * header.dtype.itemsize + 1) + 160)
    return strip + 80 * block * layout.layers[0].size


def _native_layer(
    layout: Layout, tier: Tier, depth: int, layer: Layer, pixels: bool, roundings: Roundings | None
) -> native.Layer:
    header = layout.header
    wavelet = header.wavelet or ""
    gain, matrices = 1.0, []
    finer = tier.level - depth
    levels = range(tier.level, finer, -1)
    if layer.lossy:
        bands = product(levels, (False, True)) if levels else [(None, False)]
        matrices = [step_matrix(header, layer, level, diagonal, roundings is not None) for level, diagonal in bands]
    elif wavelet == "9/7" and header.quality is not None:
        wavelet = "late 5/3" if header.revised else "9/7m"
    elif wavelet == "9/7":
        for level in range(finer):
            for size in (header.width, header.height):
                gain *= _REVERSIBLE_9_7_GAIN if reduced(size, level) > 1 else 1
    return native.layer(
        _ARITHMETIC[coefficient_type(layout, layer)],
        _WAVELETS[wavelet],
        layer.first,
        layer.size,
        depth,
        (reduced(header.width, finer), reduced(header.height, finer)),
        (layout.block_width, tier.block_height),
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
