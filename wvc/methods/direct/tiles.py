"""A tile that is filtered and packed with zstd: an array of unsigned words, (rows, columns, components)."""

import sys
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from wvc.runtime.kernels import native
from wvc.runtime.types import Array, Data

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


class Filter(IntFlag):
    """Applied in this order."""

    PALETTE = 1  # pixels become one-byte indices; with at most two colours, bits
    GREEN = 2  # the second component is taken from the first and the third
    UP = 4
    LEFT = 8
    COMPONENT_PLANES = 16
    BYTE_PLANES = 32


class _Palette(NamedTuple):
    colours: bytes
    length: int
    indices: Array  # as they are stored


_NONE = Filter(0)
_SETTING = zstd.CompressionParameter
_HASTY: dict[int, int] = {_SETTING.compression_level: 1}
_BRISK: dict[int, int] = {_SETTING.compression_level: 2}
# Shorter matches than these cost more bytes than they save, and more time.
_THOROUGH: dict[int, int] = {_SETTING.compression_level: 7, _SETTING.min_match: 6, _SETTING.search_log: 4}


def pack_tile(words: Array, quick: bool = False) -> bytes:
    # Drawings repay a longer search for repeats; measurements, which have wider samples, do not.
    search, trial_bytes = (_THOROUGH, 2**16) if words.itemsize == 1 else (_BRISK, 2**14)
    if quick:
        search, trial_bytes = _HASTY, min(2**14, words.nbytes // 5)
    palette = _find_palette(words)
    filters = _choose_filters(words, palette, trial_bytes)
    if palette and Filter.PALETTE in filters:
        plain = palette.colours + native.filter_words(palette.indices, filters)
        return bytes([filters, palette.length - 1]) + zstd.compress(plain, options=search)
    return bytes([filters]) + zstd.compress(native.filter_words(words, filters), options=search)


def unpack_tile(data: Data, words: Array) -> None:
    """Raises ValueError with the cause if `data` is not such a tile."""
    if data[0] >= 2 * Filter.BYTE_PLANES or len(data) < 2:
        raise ValueError("its filters are unknown")
    if data[0] & Filter.PALETTE:
        _unpack_colours(data[2:], data[0], data[1] + 1, words)
    else:
        native.unfilter_words(_inflate(data[1:], words.nbytes), data[0], words)


def quick_size(plain: bytes) -> int:
    return len(zstd.compress(plain, options=_HASTY))


def _inflate(data: Data, size: int) -> bytes:
    inflater = zstd.ZstdDecompressor()
    try:
        plain = inflater.decompress(data, size + 1)
    except zstd.ZstdError as error:
        raise ValueError(str(error)) from None
    if len(plain) != size or not inflater.eof or inflater.unused_data:
        raise ValueError("it does not unpack to its size")
    return plain


def _unpack_colours(data: Data, filters: int, count: int, words: Array) -> None:
    rows, columns, components = words.shape
    indices = np.empty((rows, columns if count > 2 else (columns + 7) // 8, 1), np.uint8)
    palette_size = count * components * words.itemsize
    plain = memoryview(_inflate(data, palette_size + indices.size))
    native.unfilter_words(plain[palette_size:], filters, indices)
    if count <= 2:
        indices = np.unpackbits(indices, axis=1, count=columns)
    if indices.max() >= count:
        raise ValueError("it points outside its palette")
    native.paint_words(plain[:palette_size], indices, words)


def _find_palette(words: Array) -> _Palette | None:
    """If the tile has at most 256 colours and that may help."""
    rows, columns, components = words.shape
    size = components * words.itemsize
    if size > 8 or not (found := native.find_palette(words, 256 if size > 1 else 2)):
        return None
    count, indices = len(found[0]) // size, np.frombuffer(found[1], np.uint8).reshape(rows, columns, 1)
    return _Palette(found[0], count, np.packbits(indices, axis=1) if count <= 2 else indices)


def _choose_filters(words: Array, palette: _Palette | None, trial_bytes: int) -> Filter:
    """Tries one kind of filter after another on some of the rows, keeping what helps."""
    count = max(trial_bytes // words[0].nbytes // 2, 2)
    upper, lower = len(words) // 4, 3 * len(words) // 4
    rows = np.r_[upper : upper + count, lower : lower + count] if 4 * count < len(words) else slice(None)
    sample = words[rows]

    def cost(filters: Filter) -> int:
        if palette and Filter.PALETTE in filters:
            plain = native.filter_words(palette.indices[rows], filters)
            return quick_size(plain) + len(palette.colours) * len(sample) // len(words)
        return quick_size(native.filter_words(sample, filters))

    predictors = [_NONE, Filter.LEFT, Filter.UP, Filter.UP | Filter.LEFT]
    arrangements = [_NONE, Filter.BYTE_PLANES] if words.itemsize > 1 else [_NONE]
    costs = {Filter.LEFT | planes: cost(Filter.LEFT | planes) for planes in arrangements}
    planes = min(costs, key=costs.__getitem__) & Filter.BYTE_PLANES
    costs |= {predictor | planes: cost(predictor | planes) for predictor in predictors if predictor != Filter.LEFT}
    for extra, applies in ((Filter.GREEN, words.shape[2] in (3, 4)), (Filter.COMPONENT_PLANES, words.shape[2] > 1)):
        if applies:
            filters = min(costs, key=costs.__getitem__) | extra
            costs[filters] = cost(filters)
    if palette:
        costs.update({Filter.PALETTE | predictor: cost(Filter.PALETTE | predictor) for predictor in predictors[:3]})
    return min(costs, key=costs.__getitem__)
