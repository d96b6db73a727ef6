"""One tile of a mask. Its planes are arrays of bool, (components, rows, columns)."""

import zlib
from typing import NamedTuple

import numpy as np

from wvc.container.fields import Fields, pack_numbers, pack_string
from wvc.runtime.kernels import native
from wvc.runtime.types import Array, Data

_DOWNWARDS, _PATTERNS = 1, 2


class MaskTile(NamedTuple):
    holes: Array
    downwards: Array | None  # samples that move down, not up, if they decode to the holes' value
    patterns: Array | None  # every hole in the order of `holes`, unless they all have the header's bits


def pack_mask(tile: MaskTile) -> bytes:
    """An empty result stands for a tile without holes."""
    if tile.downwards is None or not tile.downwards.any():
        parts, planes = 0, np.ascontiguousarray(tile.holes)
        if not planes.any():
            return b""
    else:
        parts, planes = _DOWNWARDS, np.ascontiguousarray(np.concatenate([tile.holes, tile.downwards]))
    if tile.patterns is None:
        return pack_numbers(parts) + native.encode_mask(planes)
    bits = as_bits(tile.patterns)
    starts = np.flatnonzero(np.concatenate([[True], bits[1:] != bits[:-1]]))
    runs = np.diff(starts, append=len(bits)).astype("<u4").tobytes() + bits[starts].tobytes()
    return pack_numbers(parts | _PATTERNS) + pack_string(zlib.compress(runs)) + native.encode_mask(planes)


def unpack_mask(data: Data, shape: tuple[int, int, int], dtype: np.dtype[np.generic]) -> MaskTile:
    """Raises DamageError, ValueError or DamagedTile with the cause if `data` is not such a tile."""
    fields = Fields(data, "a mask")
    parts = fields.number()
    if parts > _DOWNWARDS | _PATTERNS:
        raise ValueError("its parts are unknown")
    runs = fields.string() if parts & _PATTERNS else None
    components = shape[0]
    planes = np.empty((components * 2 if parts & _DOWNWARDS else components, *shape[1:]), bool)
    native.decode_mask(fields.take(fields.remaining), planes)
    holes = planes[:components]
    patterns = None if runs is None else _unpack_runs(runs, int(np.count_nonzero(holes)), dtype)
    return MaskTile(holes, planes[components:] if parts & _DOWNWARDS else None, patterns)


def as_bits(samples: Array) -> Array:
    return samples.view(f"u{samples.itemsize}")


def _unpack_runs(data: Data, holes: int, dtype: np.dtype[np.generic]) -> Array:
    run_size, inflater = 4 + dtype.itemsize, zlib.decompressobj()
    try:
        runs = inflater.decompress(data, holes * run_size + 1)
    except zlib.error as error:
        raise ValueError(str(error)) from None
    count, rest = divmod(len(runs), run_size)
    lengths = np.frombuffer(runs, "<u4", count)
    if rest or not inflater.eof or lengths.sum(dtype=np.uint64) != holes:
        raise ValueError("its patterns do not fit its holes")
    return np.frombuffer(runs[4 * count :], dtype).repeat(lengths.astype(np.intp))
