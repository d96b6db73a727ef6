"""The bounded method's stream: turns, tallies, gaps and corrections."""

from .conventions import require, wrap
from .tools import meet

WHOLE = 2**15
R = (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 40, 72, 136, 392)
TOKENS = [range(1)] + [
    numbers for j in range(1, 16) for numbers in (range(R[j], R[j + 1]), range(1 - R[j + 1], 1 - R[j]))
]


class Stream:
    def __init__(self, tile):
        self._tile = tile
        self._x, self._y = tile.unpack("2Q")

    def slot(self):
        return self._x % WHOLE

    def turn(self, start, size, n):
        r, bits = divmod(size * (self._x >> 15) + self.slot() - start, 2**n)
        self._x, self._y = self._y, r * 2**32 + self._tile.unpack("I")[0] if r < 2**31 else r
        return bits

    def plain(self, n):
        return sum(self.turn(0, WHOLE, min(n - done, 16)) << done for done in range(0, n, 16))

    def sized(self, n):
        length = self.plain(n)
        return 2**length + self.plain(length)

    def finish(self):
        require(not self._tile.more() and self._x == self._y == 2**31, "a stream ends with its tile")


class Tally:
    def __init__(self, weights):
        total = 0.0
        for weight in weights:  # sum() rounds differently from Python 3.12 on
            total += weight
        self._counts = [int(weight / total * 8192) for weight in weights]
        self._due = 0
        self.review()

    def review(self):
        total = sum(self._counts)
        if total < self._due:
            return
        meet("counts halved", when=total >> 18)
        f = (WHOLE - 32) * 2**16 // total
        self._sizes = [1 + (count * f >> 16) for count in self._counts]
        self._sizes[0] += WHOLE - sum(self._sizes)
        self._counts = [count >> (total >> 18).bit_length() for count in self._counts]
        self._due = sum(self._counts) + (sum(self._counts) >> 2)

    def count_next(self, stream):
        """The next token and its share."""
        start = 0
        for token, size in enumerate(self._sizes):
            if stream.slot() < start + size:
                self._counts[token] += 256
                return token, (start, size)
            start += size
        raise AssertionError


class GapReader:
    def __init__(self, stream):
        self._stream = stream
        self._tally = Tally([1] * 12 + [0] * 20)
        self._gaps_read = 0

    def read_gap(self):
        t, share = self._tally.count_next(self._stream)
        meet("very long gap", when=t > 16)
        self._gap = self._stream.turn(*share, min(t, 16)) + (2**t if t <= 16 else (t - 15) * 2**16) - 1
        self._gaps_read += 1
        if self._gaps_read % 4 == 0:
            self._tally.review()

    def is_surprise(self):
        self._gap -= 1
        return self._gap < 0


def _first_weights(j):
    h = j if j < 12 else j - 2
    q = (7 if h % 2 else 5) * 2 ** (h >> 1) / 64
    middles = [numbers[0] + (len(numbers) - 1) / 2 for numbers in TOKENS]
    falls = [1 + m * m / (q * (7 * q + 0.5)) for m in middles]
    weights = [len(numbers) / (f * f * f) for numbers, f in zip(TOKENS, falls, strict=True)]
    return [weights[0] * (j > 2), *weights[1:], 0]


class Corrections:
    def __init__(self, stream):
        self._stream = stream
        self._tallies = [Tally(_first_weights(j)) for j in range(14)]
        self.gap_readers = [GapReader(stream) for _ in range(3)]
        self._counted, self._pause = 0, 8

    def read_row(self, grades):
        """Absent places have a grade below 0."""
        row = [0] * len(grades)
        for first in range(0, len(grades), 64):
            meet("several runs of corrections", when=first)
            run = range(first, min(first + 64, len(grades)))
            for x in run:
                if grades[x] > 2:
                    row[x] = self._read(grades[x])
            for grade, gap_reader in enumerate(self.gap_readers):
                for x in run:
                    if grades[x] == grade and gap_reader.is_surprise():
                        meet(f"surprise of grade {grade}")
                        row[x] = self._read(grade)
                        gap_reader.read_gap()
        if self._counted >= self._pause:
            for tally in self._tallies:
                tally.review()
            meet("longest pause", when=self._pause == 512)
            self._counted, self._pause = 0, min(self._pause + 8, 512)
        return row

    def _read(self, grade):
        j, d = (grade, 0) if grade < 12 else (12 + grade % 2, (grade >> 1) - 5)
        token, share = self._tallies[j].count_next(self._stream)
        self._counted += 1
        if token == 31:
            meet("escaped correction")
            lowest, n = -(2**29), 30
        else:
            lowest, n = TOKENS[token][0] * 2**d, min(len(TOKENS[token]).bit_length() - 1 + d, 32)
            meet("correction in two turns", when=n > 16)
        low = self._stream.turn(*share, min(n, 16))
        return wrap(lowest + low + (self._stream.plain(n - 16) << 16), 32)
