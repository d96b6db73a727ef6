"""Rows of direct tiles, in both directions. Each tile is packed with zstd or, if the header allows, predicted."""

from functools import partial

import numpy as np

from wvc.container.frame import TileFetcher
from wvc.container.header import FrameHeader
from wvc.container.layout import Layout
from wvc.methods.direct import predicted, traits
from wvc.methods.interface import Decoder, Encoder, Recipe, RowSink
from wvc.methods.tiled import TiledDecoder, TiledEncoder
from wvc.methods.words import SampleCodec
from wvc.runtime.types import Array, Data


def working_bytes(layout: Layout, columns: int) -> int:
    """An upper estimate of what one thread needs to work on a strip `columns` wide."""
    header = layout.header
    rows, tile_width = min(layout.tiers[0].block_height, header.height), min(header.block_size, header.width)
    scratch = predicted.scratch_bytes(rows, tile_width, header.components) if header.predicted else 0
    return scratch + rows * (3 * columns + 6 * tile_width) * header.components * header.dtype.itemsize


def encoder(layout: Layout, recipe: Recipe, sink: RowSink, threads: int) -> Encoder:
    return TiledEncoder(layout, sink, threads, _sample_codec(layout.header), partial(_pack, recipe))


def decoder(layout: Layout, fetcher: TileFetcher, level: int, rows: range, columns: range) -> Decoder:
    return TiledDecoder(layout, fetcher, rows, columns, _sample_codec(layout.header), partial(_unpack, layout.header))


def _sample_codec(header: FrameHeader) -> SampleCodec:
    return SampleCodec(header, np.dtype(f"u{header.dtype.itemsize}"))


def _in_order(words: Array, header: FrameHeader) -> Array:
    """The words in a type that sorts them as their samples. Floats within a bound have become integers."""
    kind = header.dtype.kind
    return words.view(f"i{words.itemsize}" if kind == "f" and header.max_error else header.dtype)


def _pack(recipe: Recipe, words: Array) -> bytes:
    """An empty result stands for a tile of zeros."""
    if not words[0].any() and not words.any():
        return b""
    tile = None
    if recipe.header.predicted:
        samples = _in_order(words, recipe.header)
        tile = predicted.pack_predicted(samples, recipe.effort)
        if tile and not _may_zstd_be_smaller(samples, len(tile), recipe.effort):
            return tile
    from wvc.methods.direct.tiles import pack_tile

    if tile and len(pack_tile(words, quick=True)) > 2 * len(tile):  # more than a thorough search makes up for
        return tile
    packed = pack_tile(words, quick=recipe.effort == 1)
    return tile if tile and len(tile) < len(packed) else packed


def _may_zstd_be_smaller(samples: Array, predicted_size: int, effort: int) -> bool:
    """Where prediction achieves little; and, for those who can wait, wherever anything repeats."""
    if 8 * predicted_size > samples.size * min(7.75 * samples.itemsize, 15):
        return True
    if samples.dtype.kind == "f" and not traits.glance(samples, 2**20) & traits.SPARSE:
        return True  # the tile is small thanks to its holes
    return effort == 3 and (predicted_size < 1024 or bool(traits.glance(samples, 2**20) & traits.SUIT_ZSTD))


def _unpack(header: FrameHeader, data: Data, words: Array) -> None:
    if header.predicted and data[0] == predicted.FIRST_BYTE:
        predicted.unpack_predicted(data, _in_order(words, header))
    else:
        from wvc.methods.direct.tiles import unpack_tile

        unpack_tile(data, words)
