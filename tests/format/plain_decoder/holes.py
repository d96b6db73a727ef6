"""The mask of holes."""

import zlib
from collections import defaultdict

import numpy as np

from .conventions import require
from .streams import Bytes
from .tools import meet

NEIGHBOURS = [(0, -1), (0, -2), *((-1, dx) for dx in range(-2, 3)), *((-2, dx) for dx in range(-1, 2))]


class Bits:
    def __init__(self, data):
        self.bytes = iter(data)
        self.value, self.range = int.from_bytes(bytes(next(self.bytes, 0) for _ in range(4))), 2**32 - 1
        self.contexts = defaultdict(list)

    def read(self, context=None, p=32768):
        """Without a context, nothing is learnt."""
        state = self.contexts[context] if context else []
        p, d = state or (p, 2)
        share = (self.range >> 16) * p
        bit = self.value < share
        self.value, self.range = (self.value, share) if bit else (self.value - share, self.range - share)
        while self.range < 2**24:
            self.value, self.range = (self.value << 8 | next(self.bytes, 0)) % 2**32, self.range << 8
        state[:] = p + (65535 - p) // d if bit else p - (p - 1) // d, min(d + 1, 128)
        return int(bit)


def _plane(bits, height, width):
    rows = [[0] * (width + 4) for _ in range(height + 2)]
    for y in range(2, height + 2):
        x = 2
        while x < width + 2:
            around = tuple(rows[y + dy][x + dx] for dy, dx in NEIGHBOURS)
            if len(set(around)) > 1:
                left, up, corner = rows[y][x - 1], rows[y - 1][x], rows[y - 1][x - 1]
                rows[y][x] = bits.read(around, 57344 if (up if left == corner else left) else 8192)
                x += 1
                continue
            v, n = around[0], 1
            while x + n < width + 2 and rows[y - 1][x + n + 2] == rows[y - 2][x + n + 1] == v:
                n += 1
            run = [v] * n
            if bits.read(("break", v, min(n.bit_length(), 4))):
                meet("broken run")
                length = number = 1
                while length < 16 and bits.read(("longer", v, length)):
                    length += 1
                for _ in range(length - 1):
                    number = 2 * number + bits.read()
                require(number <= n, "a run stays within its reach")
                run = [v] * (number - 1) + [1 - v]
            rows[y][x : x + len(run)] = run
            x += len(run)
    return np.array(rows, bool)[2:, 2:-2]


def _read_tile(tile, holes, downwards, values):
    """The arrays are the tile's parts of the frame's, as (components, rows, columns)."""
    fields = Bytes(tile)
    parts = fields.number()
    runs = zlib.decompress(fields.string()) if parts & 2 else None
    bits, last = Bits(fields.rest()), None
    meet("samples that move down", when=parts & 1)
    for plane in [*holes, *(downwards if parts & 1 else [])]:
        repeats = last is not None and bits.read("repeats")
        meet("repeated plane", when=repeats)
        plane[...] = last = last if repeats else _plane(bits, *plane.shape)
    if runs:
        meet("holes with their own bits")
        count = len(runs) // (4 + values.itemsize)
        values[holes] = np.frombuffer(runs[4 * count :], values.dtype).repeat(np.frombuffer(runs[: 4 * count], "<u4"))


def read_mask(frame):
    header = frame.header
    shape = header.components, header.height, header.width
    planes = np.zeros(shape, bool), np.zeros(shape, bool), np.full(shape, header.hole)
    height = max(n for n in (8, 16, 32, 64, 128, 256, 512) if n == 8 or n * header.width * header.components <= 2**22)
    for top, row in zip(range(0, header.height, height), frame.tiles[max(frame.tiles)], strict=True):
        for left, tile in zip(range(0, header.width, 2048), row, strict=True):
            meet("several mask tiles in a row", when=left)
            meet("several rows of mask tiles", when=top)
            if tile:
                _read_tile(tile, *(plane[:, top : top + height, left : left + 2048] for plane in planes))
    return [plane.transpose(1, 2, 0) for plane in planes]


def restore(image, mask, level, header):
    holes, downwards, values = (plane[:: 1 << level, :: 1 << level] for plane in mask)
    moved = np.where(image == header.hole, np.where(downwards, header.below, header.above), image)
    return np.where(holes, header.hole if level else values, moved)
