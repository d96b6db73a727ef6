"""Hands the bounded method's tiles to the kernels, in both directions."""

from functools import lru_cache, partial

import numpy as np

from wvc.container.frame import TileFetcher
from wvc.container.header import FrameHeader
from wvc.container.layout import Layout
from wvc.methods.interface import Decoder, Encoder, Recipe, RowSink
from wvc.methods.tiled import TiledDecoder, TiledEncoder
from wvc.methods.words import SampleCodec
from wvc.runtime.kernels import BorrowedWorkspace, native, use_simd
from wvc.runtime.types import Array, Data

_BYTES_PER_PIXEL = 32  # that the kernels need for a tile, with its margins
_CODING_BYTES_PER_WORD = 32  # that wait for the encoder's stream, for every 16 bits of a sample
_MARGIN_ROWS, _MARGIN_COLUMNS = 16, 48


def working_bytes(layout: Layout, columns: int) -> int:
    """An upper estimate of what one thread needs to work on a strip `columns` wide."""
    header = layout.header
    rows, width = min(header.block_span, header.height), min(header.block_size, header.width)
    strips = 3 * rows * columns * header.components * header.dtype.itemsize
    coding = rows * width * header.components * _CODING_BYTES_PER_WORD * max(header.dtype.itemsize // 2, 1)
    return strips + coding + (rows + _MARGIN_ROWS) * (width + _MARGIN_COLUMNS) * _BYTES_PER_PIXEL


def encoder(layout: Layout, recipe: Recipe, sink: RowSink, threads: int) -> Encoder:
    return TiledEncoder(layout, sink, threads, _words(layout.header), partial(_pack, layout.header))


def decoder(layout: Layout, fetcher: TileFetcher, level: int, rows: range, columns: range) -> Decoder:
    return TiledDecoder(layout, fetcher, rows, columns, _words(layout.header), partial(_unpack, layout.header.dtype))


@lru_cache(64)
def _words(header: FrameHeader) -> SampleCodec:
    """The samples' own bits: the kernels do the rounding."""
    return SampleCodec(header._replace(max_error=None), np.dtype(f"u{header.dtype.itemsize}"))


def _pack(header: FrameHeader, words: Array) -> bytes:
    """An empty result stands for a tile of zeros."""
    if not (words[0].any() or words.any()):
        return b""
    assert header.max_error
    hole = int.from_bytes(header.holes[: words.itemsize], "little") if header.holes else None
    with BorrowedWorkspace() as workspace:
        return native.encode_bounded(
            workspace, words, header.dtype.kind, header.max_error, header.alpha, hole, use_simd()
        )


def _unpack(dtype: np.dtype[np.generic], data: Data, words: Array) -> None:
    with BorrowedWorkspace() as workspace:
        try:
            native.decode_bounded(workspace, data, words, dtype.kind, use_simd())
        except native.DamagedTile as damage:
            raise ValueError(str(damage)) from None
