"""Rows of direct tiles, in both directions."""

from functools import partial

import numpy as np

from wvc.container.frame import TileFetcher
from wvc.container.layout import Layout
from wvc.methods.interface import Decoder, Encoder, Recipe, RowSink
from wvc.methods.tiled import TiledDecoder, TiledEncoder
from wvc.methods.words import SampleCodec


def working_bytes(layout: Layout, columns: int) -> int:
    """An upper estimate of what one thread needs to work on a strip `columns` wide."""
    header = layout.header
    rows = min(layout.tiers[0].block_height, header.height)
    return rows * (3 * columns + 6 * min(header.block_size, header.width)) * header.components * header.dtype.itemsize


def _sample_codec(layout: Layout) -> SampleCodec:
    return SampleCodec(layout.header, np.dtype(f"u{layout.header.dtype.itemsize}"))


def encoder(layout: Layout, recipe: Recipe, sink: RowSink, threads: int) -> Encoder:
    from wvc.methods.direct.tiles import pack_tile

    return TiledEncoder(layout, sink, threads, _sample_codec(layout), pack_tile)


def decoder(layout: Layout, fetcher: TileFetcher, level: int, rows: range, columns: range) -> Decoder:
    from wvc.methods.direct.tiles import unpack_tile

    codec = _sample_codec(layout)
    return TiledDecoder(layout, fetcher, rows, columns, codec, partial(unpack_tile, dtype=codec.word_type))
