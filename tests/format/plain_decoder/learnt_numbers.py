"""The plain bits and the numbers of a predicted tile."""

import struct
from bisect import bisect_right
from itertools import accumulate

import numpy as np

from .conventions import require
from .streams import PlainBits
from .tools import meet

HOLE = None


def grade(v):
    return np.minimum((np.asarray(v + np.float32(1 / 16), np.float32).view(np.int32) >> 22) - 246, 39)


def _shift(g):
    return max((g >> 1) - 4, 0)


class _Table:
    def __init__(self, g, near_holes):
        s = _shift(g)
        m = ((7 if g & 1 else 5) << ((g >> 1) - s)) >> 1
        c = list(accumulate(range(30), lambda c, _: c * m // (16 + m), initial=4096 // (16 + m)))
        self.counts = [1 + (c[0] >> s)] + [1 + c[t - 1 if s else t] for t in range(1, 31)]
        if near_holes:
            self.counts[30] = 128
        self._derive()

    def count(self, token):
        self.spent[token] += 1
        if self.spent[token] == self.credits[token]:
            self.counts = [count + 16 * spent for count, spent in zip(self.counts, self.spent, strict=True)]
            self._derive()

    def _derive(self):
        *before, total = accumulate(self.counts, initial=0)
        self.first = [t + ((b * (32737 * 65536 // total)) >> 16) for t, b in enumerate(before)] + [32768]
        if total > 24576:
            meet("halved counts")
            self.counts = [count >> 1 for count in self.counts]
        self.credits = [min(count >> 5, 252) + 3 for count in self.counts]
        self.spent = [0] * 31


class PredictedStreams(PlainBits):
    def __init__(self, tile):
        super().__init__(tile)
        self.bits_read = 8
        self.words_start = len(tile) - 64
        self.states = list(struct.unpack_from("<16I", tile, self.words_start))
        self._tables = {}

    def finish(self):
        require(self.bytes_read == self.words_start, "a tile's streams meet exactly")
        require(set(self.states) == {65536}, "every state ends at 65536")

    def at_most(self, most, k=0):
        value = self.golomb(k)
        require(value <= most, "a parameter is within its range")
        return value

    def wide(self):
        n = self.at_most(64, 2)
        return n and (1 << (n - 1)) + sum(self.bits(1) << place for place in range(n - 1))

    def batch(self, patterns, grades):
        contexts = list(zip(patterns, map(int, grades), strict=True))
        return [number for start in range(0, len(contexts), 16) for number in self._group(contexts[start : start + 16])]

    def _group(self, contexts):
        tables = [self._table(pattern, g) for pattern, g in contexts]
        tokens = [self._token(lane, table.first) for lane, table in enumerate(tables)]
        self._refill()
        shifts = [0 if pattern == ("class",) else _shift(g) for pattern, g in contexts]
        numbers = [self._number(lane, t, s) for lane, (t, s) in enumerate(zip(tokens, shifts, strict=True))]
        self._refill()
        for table, token in zip(tables, tokens, strict=True):
            table.count(token)
        return numbers

    def _table(self, pattern, g):
        g = g if g < 20 else 18 + (g & 1)
        if (pattern, g) not in self._tables:
            meet(f"pattern: {pattern[0]}")
            self._tables[pattern, g] = _Table(9 if pattern == ("class",) else g, pattern[0] == "near holes")
        return self._tables[pattern, g]

    def _token(self, lane, first):
        x = self.states[lane]
        t = bisect_right(first, x & 32767) - 1
        self.states[lane] = (first[t + 1] - first[t]) * (x >> 15) + (x & 32767) - first[t]
        return t

    def _number(self, lane, t, s):
        if t in (0, 30):
            return HOLE if t else 0
        n, lead = (s, t - 1) if t <= 16 else (min(s + t - 13, 16), 1)
        self.states[lane], r = divmod(self.states[lane], 1 << n)
        return 1 + (lead << n) + r

    def _refill(self):
        for lane, x in enumerate(self.states):
            if x < 65536:
                self.words_start -= 2
                self.states[lane] = (x << 16) + struct.unpack_from("<H", self.tile, self.words_start)[0]
