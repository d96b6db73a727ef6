"""The bounded method's values: levels, passes, predictions and grades."""

from functools import reduce

import numpy as np

from .bounded_stream import Corrections
from .conventions import round_float, wrap
from .tools import meet

PASSES = (
    ((1, 1), ((1, 1), (1, -1), (1, 3), (3, 1), (1, -3), (3, -1)), (-10, -10, -10, -10)),
    ((0, 1), ((0, 1), (1, 0), (1, 2), (1, -2), (2, 1), (2, -1)), (-10, -10, -10, -10)),
    ((1, 0), ((0, 1), (1, 0), (1, 1), (1, -1), (0, 3), (3, 0)), (-20, -20, -6, -6)),
)
ABSENT = -1
F = np.float32


def _floats(integers, exist=True):
    return np.where(exist, integers, 0).astype(F)


def _around(plane, first, offset, outside):
    """For each place of the pass that starts at `first`, what lies at `offset` from it."""
    y, x = np.ogrid[first[0] : plane.shape[0] : 2, first[1] : plane.shape[1] : 2]
    return np.pad(plane, 3, constant_values=outside)[y + offset[0] + 3, x + offset[1] + 3]


def _pair(plane, first, offset, outside):
    return _around(plane, first, offset, outside), _around(plane, first, (-offset[0], -offset[1]), outside)


def _joined(halves, exist):
    return np.where(exist[0], halves[0], halves[1]) + np.where(exist[1], halves[1], halves[0])


class Surroundings:
    """Of all places of a pass."""

    def __init__(self, values, first, offsets, span, step):
        pairs = [_pair(values, first, offset, ABSENT) for offset in offsets]
        whole = [(a != ABSENT) & (b != ABSENT) for a, b in pairs]
        single = [(a != ABSENT) ^ (b != ABSENT) for a, b in pairs]
        s, v = [a + b for a, b in pairs], [np.maximum(a, b) for a, b in pairs]
        rise = [_floats(abs(pairs[i][0] - pairs[i][1]), whole[i]) for i in (0, 1)]
        u, has_u = [np.where(whole[i], s[i], 2 * v[i]) for i in (0, 1)], [whole[i] | single[i] for i in (0, 1)]
        at_edge, self.blind, highest = ~(whole[0] | whole[1]), ~(has_u[0] | has_u[1]), reduce(np.maximum, v)
        self.base = base = np.select(
            [~at_edge, ~self.blind, highest != ABSENT],
            [_joined(s, whole), _joined(u, has_u), 4 * highest],
            span // 2 * 4,
        )
        t0 = _floats(s[0] - s[1], whole[0] & whole[1])
        self.terms = [
            t0,
            (rise[0] - rise[1]) / ((rise[0] + rise[1]) + F(step)) * t0,
            *(_floats(s[i] - (base >> 1), whole[i]) for i in range(2, 6)),
            reduce(np.add, (_floats(v[i] - (base >> 2), single[i] & at_edge) for i in range(2, 6))),
        ]
        self.unevenness = (rise[0] + rise[1]) + _floats(abs(u[0] - u[1]), has_u[0] & has_u[1])
        self.doubt = _floats(5 - 2 * whole[0] - 2 * whole[1])


class Values:
    """Of one tile, a component at a time."""

    def __init__(self, stream):
        self._stream = stream
        self._corrections = Corrections(stream)
        self._earlier_details = []  # from the last component backwards

    def read(self, exceptions, span, tolerance):
        values = np.where(exceptions, ABSENT, 0).astype(np.int64)
        if span == 0:
            meet("one value")
            return values
        if not exceptions[0, 0]:
            values[0, 0] = min(self._stream.plain(span.bit_length()), span)
        for gap_reader in self._corrections.gap_readers:
            gap_reader.read_gap()
        magnitudes, details = np.zeros(values.shape, F), np.zeros(values.shape, F)
        planes = values, magnitudes, details, *self._earlier_details
        last = next(level for level in range(9) if max(values.shape) <= 2 << level)
        for level in range(last, -1, -1):
            step = 2 * (tolerance - tolerance * level // 20) + 1
            for description in PASSES:
                self._read_pass(*description, span, step, *(plane[:: 1 << level, :: 1 << level] for plane in planes))
            magnitudes /= 2
        self._earlier_details = [details, *self._earlier_details[:1]]
        return values

    def _read_weights(self, usual):
        weights = [0, 0, *usual, 0, 0, 0]
        if self._stream.plain(1):
            meet(f"own weights after {len(self._earlier_details)} components")
            for i in range(7 + len(self._earlier_details)):
                s, r = self._stream.sized(3) - 1, self._stream.plain(5)
                weights[i] += (16 * s + (r >> 1)) * (-1 if r % 2 else 1)
        return [F(weight / 256) for weight in weights]

    def _read_pass(self, first, offsets, usual, span, step, values, magnitudes, details, *earlier_details):
        w = self._read_weights(usual)
        places = np.s_[first[0] :: 2, first[1] :: 2]
        present = values[places] != ABSENT
        near = Surroundings(values, first, offsets, span, step)
        meet("blind sample", when=(near.blind & present).any())
        p = [term * weight for term, weight in zip(near.terms, w, strict=False)]
        offset = alone = ((((_floats(near.base & 3) / 4 + p[2]) + p[4]) + p[6]) + ((p[0] + p[3]) + p[5])) + p[1]
        for earlier, weight in zip(earlier_details, w[7:], strict=False):
            offset = offset + earlier[places] * F(step) * weight

        def predict(o):
            return np.clip((near.base >> 2) + round_float(np.clip(o, -(2**28), 2**28)), 0, span)

        g = F(1) / F(step)
        m = [np.add(*_pair(magnitudes, first, offset, 0)) for offset in offsets]
        corrections = np.zeros(present.shape, np.int64)
        above = np.zeros(present.shape[1] + 2, F)
        for y in range(len(present)):
            close = (m[0][y] + m[1][y]) + ((above[:-2] + above[2:]) + 2 * above[1:-1])
            far = (m[2][y] + m[3][y]) + (m[4][y] + m[5][y])
            size = (close * F(1.125) + far * F(0.375)) + (near.unevenness[y] * (g / F(8)) + F(1))
            size = size * near.doubt[y] + _floats(512, near.blind[y])
            grades = np.where(present[y], np.minimum((size.view(np.int32) >> 22) - 254, 61), -1)
            corrections[y] = self._corrections.read_row(grades.tolist())
            above[1:-1] = abs(corrections[y])
        decoded = np.clip(wrap(predict(offset) + corrections * step, 32), 0, span)
        values[places] = np.where(present, decoded, ABSENT)
        magnitudes[places] = abs(corrections)
        details[places] = _floats(decoded - predict(alone), present) * g
