"""Rice tiles."""

import numpy as np

from .conventions import require, wrap
from .tools import meet

GROUP_HEIGHT, GROUP_WIDTH, GROUP = 4, 8, 32


def read_planes(tile, shapes, components, bits):
    """Returns an array for each band."""
    reader = _Reader(tile, bits)
    bands = {name: np.zeros((*shape, components), np.int64) for name, shape in shapes.items()}
    for name, band in bands.items():
        for component in range(components if band.size else 0):
            meet(f"rice {name} in {bits} bits")
            reader.read_plane(band[:, :, component])
    reader.finish()
    return bands


class _Reader:
    def __init__(self, tile, bits):
        self._bits, self._size = bits, len(tile)
        self._unary = "".join(f"{byte:08b}"[::-1] for byte in tile)
        rows = np.frombuffer(tile, f"<u{bits // 8}", offset=len(tile) % 32).reshape(-1, 256 // bits)[::-1]
        self._lanes = ["".join(f"{word:0{bits}b}" for word in lane) for lane in rows.T.tolist()]
        self._unary_used = self._low_used = 0

    def read_plane(self, plane):
        rows, columns = plane.shape[0] // GROUP_HEIGHT, plane.shape[1] // GROUP_WIDTH
        is_rim = np.ones(plane.shape, bool)
        is_rim[: rows * GROUP_HEIGHT, : columns * GROUP_WIDTH] = False
        count, pitch = -(-plane.size // GROUP), columns if rows * columns else 1
        meet("rice rim beside a grid", when=rows * columns and is_rim[0].any())
        meet("rice rim below a grid", when=rows * columns and is_rim[:, 0].any())
        meet("rice rim alone", when=not rows * columns)
        meet("several groups of changes", when=count > GROUP)

        numbers = [self._number() for _ in range(-(-count // GROUP))]
        changes = np.concatenate([self._group({0: 1, 1: 0}.get(number, number)) for number in numbers])
        ranks = []
        for i in range(count):
            prediction = 0 if i == 0 else ranks[i - 1] if i < pitch else ranks[i - pitch]
            ranks.append(wrap(prediction + int(changes[i]), self._bits))

        groups = np.array([self._group(rank) for rank in ranks])
        for i, group in enumerate(groups[: rows * columns]):
            top, left = i // columns * GROUP_HEIGHT, i % columns * GROUP_WIDTH
            plane[top : top + GROUP_HEIGHT, left : left + GROUP_WIDTH] = group.reshape(GROUP_HEIGHT, GROUP_WIDTH)
        plane[is_rim] = groups[rows * columns :].ravel()[: is_rim.sum()]

    def finish(self):
        used = -(-self._unary_used // 8) + 32 * -(-self._low_used // self._bits)
        require(used == self._size, "the streams of a Rice tile meet")

    def _number(self):
        start = self._unary_used
        self._unary_used = self._unary.index("1", start) + 1
        return (self._unary_used - 1 - start) % 64

    def _group(self, rank):
        require(0 <= rank <= self._bits, "a rank is at most the arithmetic's width")
        meet(f"rank {rank} in {self._bits} bits")
        samples = np.zeros((self._bits // 8, len(self._lanes)), np.int64)  # by turn and lane
        if rank:
            k = rank - 1
            for lane, low_bits in enumerate(self._lanes):
                for turn in range(len(samples)):
                    start = self._low_used + turn * k
                    u = ((self._number() << k) + int("0" + low_bits[start : start + k], 2)) % 2**self._bits
                    samples[turn, lane] = -(u + 1) // 2 if u % 2 else u // 2
            self._low_used += len(samples) * k
        return samples.ravel()
