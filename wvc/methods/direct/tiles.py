"""A tile that is filtered and packed with zstd: an array of unsigned words, (rows, columns, components)."""

import sys
from enum import IntFlag

import numpy as np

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


_NONE = Filter(0)
_TRIAL_LEVEL = 1


def pack_tile(words: Array, quick: bool = False) -> bytes:
    # Drawings repay a longer search for repeats; measurements, which have wider samples, do not.
    level, trial_bytes = (9, 2**16) if words.itemsize == 1 else (2, 2**14)
    if quick:
        level, trial_bytes = _TRIAL_LEVEL, min(2**14, words.nbytes // 5)
    palette = _find_palette(words)
    filters = _choose_filters(words, palette, trial_bytes)
    if palette and Filter.PALETTE in filters:
        colours, words = palette
        plain = colours.tobytes() + _filter(_pack_indices(words, len(colours)), filters)
        prefix = bytes([filters, len(colours) - 1])
    else:
        plain, prefix = _filter(words, filters), bytes([filters])
    return prefix + zstd.compress(plain, level)


def unpack_tile(data: Data, shape: tuple[int, int, int], dtype: np.dtype[np.unsignedinteger]) -> Array:
    """Raises ValueError with the cause if `data` is not such a tile."""
    if not data:
        return np.zeros(shape, dtype)
    if data[0] >= 2 * Filter.BYTE_PLANES or len(data) < 2:
        raise ValueError("its filters are unknown")
    filters = Filter(data[0])
    rows, columns, components = shape
    if Filter.PALETTE not in filters:
        return _unfilter(_inflate(data[1:], rows * columns * components * dtype.itemsize), filters, shape, dtype)

    count = data[1] + 1
    stored = rows, columns if count > 2 else (columns + 7) // 8, 1
    palette_size = count * components * dtype.itemsize
    plain = _inflate(data[2:], palette_size + stored[0] * stored[1])
    indices = _unfilter(plain[palette_size:], filters, stored, np.dtype(np.uint8))[:, :, 0]
    if count <= 2:
        indices = np.unpackbits(indices, axis=1, count=columns)
    if indices.max() >= count:
        raise ValueError("it points outside its palette")
    return np.frombuffer(plain[:palette_size], dtype).reshape(count, components).take(indices, axis=0)


def quick_size(plain: bytes) -> int:
    return len(zstd.compress(plain, _TRIAL_LEVEL))


def _inflate(data: Data, size: int) -> bytes:
    inflater = zstd.ZstdDecompressor()
    try:
        plain = inflater.decompress(data, size + 1)
    except zstd.ZstdError as error:
        raise ValueError(str(error)) from None
    if len(plain) != size or not inflater.eof or inflater.unused_data:
        raise ValueError("it does not unpack to its size")
    return plain


def _filter(words: Array, filters: Filter) -> bytes:
    if filters & (Filter.GREEN | Filter.UP | Filter.LEFT):
        words = words.copy()
    if Filter.GREEN in filters:
        words[:, :, 0] -= words[:, :, 1]
        words[:, :, 2] -= words[:, :, 1]
    if Filter.UP in filters:
        words[1:] = words[1:] - words[:-1]
    if Filter.LEFT in filters:
        words[:, 1:] = words[:, 1:] - words[:, :-1]
    if Filter.COMPONENT_PLANES in filters:
        words = words.transpose(2, 0, 1)
    if Filter.BYTE_PLANES in filters:
        words = np.ascontiguousarray(words).view(np.uint8).reshape(-1, words.itemsize).T
    return words.tobytes()


def _unfilter(plain: bytes, filters: Filter, shape: tuple[int, int, int], dtype: np.dtype[np.unsignedinteger]) -> Array:
    words: Array = np.frombuffer(plain, np.uint8)
    if Filter.BYTE_PLANES in filters:
        words = np.stack(list(words.reshape(dtype.itemsize, -1)), axis=1)
    words = words.view(dtype)
    if Filter.COMPONENT_PLANES in filters:
        words = words.reshape(shape[2], *shape[:2]).transpose(1, 2, 0)
    words = words.reshape(shape).copy()
    if Filter.LEFT in filters:
        np.cumsum(words, axis=1, dtype=dtype, out=words)
    if Filter.UP in filters:
        for row in range(1, len(words)):  # several times faster than cumsum down the columns
            words[row] += words[row - 1]
    if Filter.GREEN in filters:
        if shape[2] < 3:
            raise ValueError("it has no green")
        words[:, :, 0] += words[:, :, 1]
        words[:, :, 2] += words[:, :, 1]
    return words


def _pack_indices(indices: Array, count: int) -> Array:
    return np.packbits(indices, axis=1) if count <= 2 else indices


def _pixel_keys(words: Array) -> Array:
    """Each pixel of at most eight bytes as one integer."""
    size = words.shape[2] * words.itemsize
    pixels = np.ascontiguousarray(words).view(np.uint8).reshape(-1, size)
    padded = np.zeros((len(pixels), 1 << (size - 1).bit_length()), np.uint8)
    for byte in range(size):
        padded[:, byte] = pixels[:, byte]
    return padded.view(f"<u{padded.shape[1]}")[:, 0]


def _find_palette(words: Array) -> tuple[Array, Array] | None:
    """The tile's colours and its pixels' indices, if it has at most 256 and that may help."""
    rows, columns, components = words.shape
    size = components * words.itemsize
    if size > 8:
        return None
    most = 256 if size > 1 else 2
    if np.count_nonzero(np.diff(np.sort(_pixel_keys(words[::7, ::9])))) >= most:
        return None
    keys = _pixel_keys(words)
    starts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))  # flat areas need no sorting
    colours = np.unique(keys[starts])
    if len(colours) > most:
        return None
    indices = np.repeat(np.searchsorted(colours, keys[starts]).astype(np.uint8), np.diff(starts, append=len(keys)))
    return colours.view(np.uint8).reshape(len(colours), -1)[:, :size], indices.reshape(rows, columns, 1)


def _choose_filters(words: Array, palette: tuple[Array, Array] | None, trial_bytes: int) -> Filter:
    """Tries one kind of filter after another on some of the rows, keeping what helps."""
    count = max(trial_bytes // words[0].nbytes // 2, 2)
    upper, lower = len(words) // 4, 3 * len(words) // 4
    rows = np.r_[upper : upper + count, lower : lower + count] if 4 * count < len(words) else slice(None)

    def cost(filters: Filter) -> int:
        if palette and Filter.PALETTE in filters:
            colours, indices = palette
            plain = _filter(_pack_indices(indices[rows], len(colours)), filters)
            return quick_size(plain) + colours.size * len(indices[rows]) // len(words)
        return quick_size(_filter(words[rows], filters))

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
