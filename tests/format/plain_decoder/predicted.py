"""Predicted tiles of the direct method."""

import numpy as np

from .conventions import require
from .learnt_numbers import HOLE, PredictedStreams, grade
from .tools import meet

OWN_PLACES = (
    *((-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (0, -2), (-2, -1), (-1, -2), (1, -2)),
    *((-2, -2), (2, -2), (-3, 0), (0, -3), (-3, -1), (-1, -3), (1, -3), (-3, -2), (3, -2)),
)
SOURCE_PLACES = (
    *((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1), (-2, 0), (2, 0)),
    *((0, -2), (0, 2), (-2, -1), (2, -1), (-2, 1), (2, 1), (-1, -2), (1, -2), (-1, 2), (1, 2)),
)
BLANK = 8


def decode_tile(tile, shape, header):
    h, w, components = shape
    require(2 <= w <= 1024 and h <= 1024, "a predicted tile has 2 to 1024 columns and at most 1024 rows")
    streams = PredictedStreams(tile)
    words = np.zeros(shape, header.word_type)
    earlier = []
    for component in [1, 0, *range(2, components)] if components >= 3 else range(components):
        table = np.array([_word(key, header) for key in _keys(streams, w * h)], header.word_type)
        meet("plane of one level", when=len(table) == 1)
        if len(table) > 1:
            earlier.insert(0, Plane(streams, h, w, len(table) - 1, earlier))
        words[:, :, component] = table[earlier[0].levels if len(table) > 1 else 0]
    streams.finish()
    return words


def _word(key, header):
    highest = 1 << (8 * header.dtype.itemsize - 1)
    key %= 2 * highest
    if header.dtype.kind in "ub":
        return key
    if header.dtype.kind == "i" or "bounded" in header.flags:
        return key ^ highest
    meet("key of a negative float", when=key < highest)
    return key ^ highest if key & highest else key ^ (2 * highest - 1)


def _keys(streams, samples):
    top = streams.at_most(65535, 6)
    if not streams.bits(1):
        lowest = streams.wide()
        return range(lowest, lowest + top + 1)
    require(top < samples, "a table has no more keys than the plane has samples")
    runs, left = [], top + 1
    while left:
        jump, gaps = streams.wide(), streams.at_most(left - 1, 2)
        runs.append((jump, gaps, *((streams.at_most(63), streams.wide()) if gaps else (0, 1))))
        left -= 1 + gaps
    multiples = iter(_list(streams, "multiples", sum(gaps for _, gaps, _, _ in runs)))
    rests = iter(_list(streams, "rests", sum(gaps for _, gaps, _, unit in runs if unit != 1)))
    keys = [0]
    for jump, gaps, grain, unit in runs:
        meet("run with a grain", when=grain > 0)
        keys.append(keys[-1] + jump)
        for _ in range(gaps):
            gap = next(multiples) + 1 if unit == 1 else next(multiples) * unit + _unfold(next(rests))
            keys.append(keys[-1] + (gap << grain))
    return keys[1:]


def _unfold(number):
    return -(number + 1) // 2 if number & 1 else number // 2


def _list(streams, pattern, count):
    numbers = []
    for start in range(0, count, 16):
        size = min(count - start, 16)
        numbers += streams.batch([(pattern,)] * size, [grade(np.float32(sum(numbers[-16:]) / 32))] * size)
        require(all(n is not HOLE and n <= 2**17 for n in numbers[start:]), "listed numbers are at most 2^17")
    return numbers


class Plane:
    def __init__(self, streams, h, w, top, earlier):
        self.h, self.w, self.top = h, w, top
        self.diagonals = w + 2 * h - 2
        self._read_model(streams, earlier)
        self._read_cells(streams)
        self.levels = np.zeros((h, w), int)
        self.values, self.errors = np.zeros((2, h, w), np.float32)
        for d in range(self.diagonals):
            self._read_diagonal(streams, d)

    def _read_model(self, streams, earlier):
        self.start = streams.at_most(self.top, self.top.bit_length())
        self.has_holes, self.has_blanks = streams.bits(1), streams.bits(1)
        self.background = streams.at_most(self.top) if self.has_holes or self.has_blanks else 0
        self.sources = earlier[: streams.at_most(min(len(earlier), 2))]
        self.clue_weights = [np.float32(streams.at_most(2**18, 4) / 256) for _ in range(6 + len(self.sources))]
        self.classes = streams.at_most(8)
        meet(f"{'linear' if self.classes else 'median'} with {len(self.sources)} sources")
        meet(f"blank {'holes' if self.has_holes else 'background'}", when=self.has_blanks)
        meet("several classes", when=self.classes > 1)
        if not self.classes:
            return
        lists = [OWN_PLACES] + [SOURCE_PLACES] * len(self.sources)
        lists = [places[: streams.at_most(len(places) - 1, 3) + 1] for places in lists]
        self.taps = [
            (plane, place) for plane, places in zip([self, *self.sources], lists, strict=True) for place in places
        ]
        p = streams.at_most(14, 3)
        weights = [[] for _ in range(self.classes)]
        for row in weights:
            for index, places in enumerate(lists):
                stored = [streams.signed(max(p - 4, 0)) for _ in places[1:]]
                require(all(abs(weight) <= 2**18 for weight in stored), "a weight is at most 2^18 in size")
                row += [(0 if index else 1 << p) - sum(stored), *stored]
        self.weights = np.float32(weights) / np.float32(1 << p)

    def _rows(self, d):
        return np.arange(max(d - self.w + 2, 0) // 2, min(d // 2, self.h - 1) + 1)

    def _read_cells(self, streams):
        self.cells = np.zeros(((self.diagonals + 15) // 16, (self.h + 7) // 8), int)
        allowed = {*range(max(self.classes, 1)), *[BLANK] * self.has_blanks}
        for column in range(len(self.cells)) if len(allowed) > 1 else ():
            bands = sorted({y // 8 for d in range(16 * column, 16 * column + 16) for y in self._rows(d)})
            before = self.cells[column - 1, bands] if column else [0] * len(bands)
            classes = streams.batch([("class",)] * len(bands), before)
            require(set(classes) <= allowed, "a cell has one of the model's classes")
            self.cells[column, bands] = classes

    def _at(self, array, outside, d, y, place):
        dx, dy = place
        d += dx + 2 * dy
        if not 0 <= d < self.diagonals:
            return np.full(len(y), outside, np.float32)
        y = np.minimum(np.maximum(y + dy, max(d - self.w + 2, 0) // 2), min(d // 2, self.h - 1))
        return array[y, d - 2 * y]

    def value(self, d, y, place):
        return self._at(self.values, self.start, d, y, place)

    def error(self, d, y, place):
        return self._at(self.errors, 0, d, y, place)

    def _read_diagonal(self, streams, d):
        y = self._rows(d)
        classes = self.cells[d // 16, y // 8]
        own = [self.value(d, y, place) for place in OWN_PLACES[:5]]
        near = own
        if self.sources:
            here, *others = (self.sources[0].value(d, y, place) for place in ((0, 0), *OWN_PLACES[:5]))
            near = [value - other + here for value, other in zip(own, others, strict=True)]
        e = [self.error(d, y, place) for place in OWN_PLACES[:11]]
        g = self._grades(d, y, near, e)
        P, sign, patterns = self._linear(d, y, classes, near, g) if self.classes else self._median(near)
        for i, holes in enumerate(np.transpose([value % 1 != 0 for value in own[:4]]).tolist()):
            if any(holes):
                patterns[i], g[i] = ("near holes", *holes), 0 if all(holes) else g[i]

        coded = np.flatnonzero(classes != BLANK)
        numbers = streams.batch([patterns[i] for i in coded], g[coded])
        levels, is_hole = np.full(len(y), self.background), np.full(len(y), bool(self.has_holes))
        for i, number in zip(coded, numbers, strict=True):
            if number is not HOLE or not self.has_holes:
                levels[i], is_hole[i] = np.rint(P[i]) - sign[i] * _unfold(number or 0), False
        require(((levels >= 0) & (levels <= self.top)).all(), "levels are from 0 to top")
        errors = np.where(classes == BLANK, 0, np.abs(levels.astype(np.float32) - P))
        self.levels[y, d - 2 * y] = levels
        self.values[y, d - 2 * y] = np.where(is_hole, np.floor((own[0] + own[1]) / 2) + 0.5, levels)
        self.errors[y, d - 2 * y] = np.where(is_hole, e[1], errors)

    def _grades(self, d, y, near, e):
        w, n, nw, ne, _ = near
        clues = [np.float32(4), e[0] + e[1], e[2] + e[3], e[4] + e[5], (e[6] + e[7]) + (e[8] + e[10])]
        clues += [abs(w - nw) + abs(n - nw) + abs(n - ne), *(source.error(d, y, (0, 0)) for source in self.sources)]
        return grade(sum((clue * weight for clue, weight in zip(clues, self.clue_weights, strict=True)), np.float32(0)))

    def _linear(self, d, y, classes, near, g):
        w, n, *_ = near
        weights = self.weights[np.where(classes == BLANK, 0, classes)].T
        products = [
            plane.value(d, y, place) * weight for (plane, place), weight in zip(self.taps, weights, strict=True)
        ]
        P = np.clip(sum(products[::2], np.float32(0)) + sum(products[1::2], np.float32(0)), 0, self.top)
        L = np.rint(P)
        sign = np.where(P < L, -1, 1)
        a, b = (w == L) * 1 + (n == L), (w == L + sign) * 1 + (n == L + sign)
        eighths = np.minimum(8 * np.abs(P - L), 3).astype(int)
        return P, sign, [("linear", *row) for row in np.transpose([eighths * (g < 9), a, b * (g < 9)]).tolist()]

    def _median(self, near):
        w, n, nw, ne, ww = near
        P = np.clip(np.clip(w + n - nw, np.minimum(w, n), np.maximum(w, n)), 0, self.top)
        equalities = np.transpose([w == nw, n == nw, n == ne, w == ww, w == ne]).tolist()
        return P, np.where(w + n + ne - 3 * P < 0, -1, 1), [("median", *row) for row in equalities]
