"""The bounded method: tiles, their components, and the exceptions."""

from collections import defaultdict

import numpy as np

from .bounded_stream import WHOLE, GapReader, Stream
from .bounded_values import Values
from .conventions import require, wrap
from .streams import Bytes
from .tools import meet

CONTEXT = ((0, -1), (-1, -2), (-1, -1), (-1, 0), (-1, 1), (-1, 2), (-2, -1), (-2, 1))


def decode(frame):
    header = frame.header
    require(max(header.block_width, header.strip_height) <= 512, "bounded tiles have at most 512 rows and columns")
    bits = np.zeros((header.height, header.width, header.components), f"u{header.dtype.itemsize}")
    tops, lefts = range(0, header.height, header.strip_height), range(0, header.width, header.block_width)
    meet("several rows of bounded tiles", when=len(tops) > 1)
    meet("several bounded tiles in a row", when=len(lefts) > 1)
    for top, tiles in zip(tops, frame.tiles[0], strict=True):
        for left, tile in zip(lefts, tiles, strict=True):
            meet("empty bounded tile", when=not tile)
            if tile:
                stream = Stream(Bytes(tile))
                values, block = Values(stream), bits[top : top + header.strip_height, left : left + header.block_width]
                for component in range(header.components):
                    _read_component(stream, values, block[:, :, component], header.dtype)
                stream.finish()
    return bits.view(header.dtype)


def _read_component(stream, values, bits, dtype):
    width = 8 * dtype.itemsize
    exceptions = _read_mask(stream, bits.shape) if stream.plain(1) else np.zeros(bits.shape, bool)
    shift, raw, origin = stream.plain(12), stream.plain(6), stream.plain(width) - 2 ** (width - 1)
    span, tolerance = stream.plain(28), stream.plain(9)
    meet("raw bits", when=raw)
    found = values.read(exceptions, span, tolerance)[~exceptions].tolist()
    codes = [wrap(origin + value * 2**raw + stream.plain(raw), 64) for value in found]
    bits[~exceptions] = (_floats if dtype.kind == "f" else _integers)(codes, shift, dtype)
    bits[exceptions] = _read_runs(stream, np.count_nonzero(exceptions), width)


def _integers(codes, shift, dtype):
    width = 8 * dtype.itemsize
    require(shift < width, "a unit fits the samples")
    meet("shifted integers", when=shift)
    middle = (2**shift >> 1) + (2 ** (width - 1) if dtype.kind == "u" else 0)
    return np.array([(code * 2**shift + middle) % 2**width for code in codes], np.uint64)


def _floats(codes, shift, dtype):
    info, unsigned = np.finfo(dtype), f"u{dtype.itemsize}"
    a, b, n = info.minexp - info.nmant, info.maxexp - 1, 2 ** (info.nmant + 1)
    require(shift <= b - a, "a unit fits the samples")
    meet("codes beyond the grid", when=any(abs(code) > n for code in codes))
    with np.errstate(over="ignore"):
        on_grid = np.ldexp([float(min(abs(code), n)) for code in codes], a + shift).astype(dtype).view(unsigned)
    largest = int(info.max.view(unsigned))
    patterns = [
        min(bits + max(abs(code) - n, 0), largest) | (code < 0) << info.bits - 1
        for code, bits in zip(codes, on_grid.tolist(), strict=True)
    ]
    return np.array(patterns, np.uint64)


def _read_mask(stream, shape):
    rows = [[0] * (shape[1] + 4) for _ in range(shape[0] + 2)]
    contexts = defaultdict(lambda: (2**14, 0))
    gap_reader = GapReader(stream)
    gap_reader.read_gap()
    for y in range(2, shape[0] + 2):
        row, above = rows[y], rows[y - 1]
        for x in range(2, shape[1] + 2):
            if row[x - 1] == above[x - 1] == above[x] == above[x + 1]:
                row[x] = row[x - 1]
                if gap_reader.is_surprise():
                    meet(f"surprising {1 - row[x]} in a mask")
                    row[x] = 1 - row[x]
                    gap_reader.read_gap()
                continue
            z, n = contexts[context := tuple(rows[y + down][x + right] for down, right in CONTEXT)]
            row[x], p = int(stream.slot() >= z), (n + 1).bit_length()
            stream.turn(*((z, WHOLE - z) if row[x] else (0, z)), 0)
            contexts[context] = z - (z >> p) if row[x] else z + (WHOLE - z >> p), min(n + 1, 31)
    return np.array(rows, bool)[2:, 2:-2]


def _read_runs(stream, count, width):
    kinds, samples = [0, 0], []
    while len(samples) < count:
        returns = stream.plain(1)
        meet("exception that returns", when=returns)
        kinds.append(kinds[-2] if returns else stream.plain(width))
        samples += [kinds[-1]] * min(stream.sized(5), count - len(samples))
    return np.array(samples, np.uint64)
