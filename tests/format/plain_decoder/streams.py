"""Readers of bytes, and of a tile's plain bits and rANS words."""

import struct
from bisect import bisect_right

from .conventions import require
from .tools import meet


class Bytes:
    def __init__(self, data):
        self.data = data
        self.position = 0

    def more(self):
        return self.position < len(self.data)

    def take(self, size):
        self.position += size
        require(self.position <= len(self.data), "every field is whole")
        return self.data[self.position - size : self.position]

    def rest(self):
        return self.take(len(self.data) - self.position)

    def unpack(self, layout):
        return struct.unpack("<" + layout, self.take(struct.calcsize("<" + layout)))

    def byte(self):
        return self.take(1)[0]

    def number(self):
        value = 0
        for place in range(9):
            byte = self.byte()
            value |= (byte & 127) << (7 * place)
            if byte < 128:
                break
        require(byte < 128, "a number has at most nine bytes")
        return value

    def string(self):
        return self.take(self.number())


class PlainBits:
    def __init__(self, tile):
        self.tile = tile
        self.bits_read = 0

    def bits(self, n):
        byte, bit = divmod(self.bits_read, 8)
        self.bits_read += n
        require(self.bits_read <= 8 * len(self.tile), "plain bits lie within the tile")
        return (int.from_bytes(self.tile[byte : byte + 6], "little") >> bit) & ((1 << n) - 1)

    @property
    def bytes_read(self):
        return (self.bits_read + 7) // 8

    def golomb(self, k):
        z = 0
        while not self.bits(1):
            z += 1
        require(z <= 32, "a Golomb code begins with at most 32 zeros")
        return (((1 << z) + self.bits(z) - 1) << k) + self.bits(k)

    def signed(self, k):
        code = self.golomb(k)
        return -(code + 1) // 2 if code & 1 else code // 2


class TileStreams(PlainBits):
    def __init__(self, tile, *, revised=False):
        super().__init__(tile)
        self.revised = revised
        lanes = 1 << self.bits(3)
        require(lanes <= 32, "a tile has at most 32 lanes")
        meet(f"lanes: {lanes}")
        self.runs_to_retirement = self.golomb(9) + 1 if revised and lanes > 1 else 0
        self.handed_over = []
        if revised:
            self.words_start = len(tile)
            self.states = [self._short_state() for _ in range(lanes)]
        else:
            self.words_start = len(tile) - 4 * lanes
            self.states = list(struct.unpack_from(f"<{lanes}I", tile, self.words_start))

    def _short_state(self):
        length = 16 + self.bits(4)
        return (1 << length) + self.bits(length)

    def _word(self):
        if self.handed_over:
            return self.handed_over.pop()
        self.words_start -= 2
        return struct.unpack_from("<H", self.tile, self.words_start)[0]

    def end_run(self):
        """For each run that has a sample which is not quiet."""
        self.runs_to_retirement -= 1
        if self.runs_to_retirement == 0:
            meet("retirement")
            self.states, retired = self.states[:1], self.states[1:]
            require(all(state >> 16 == 1 for state in retired), "a lane retires with one word")
            self.handed_over = [state - 65536 for state in retired]

    def symbol(self, first_slots, column):
        lane = (column >> 1) % len(self.states)
        x = self.states[lane]
        symbol = bisect_right(first_slots, x & 1023) - 1
        first, end = first_slots[symbol : symbol + 2]
        x = (end - first) * (x >> 10) + (x & 1023) - first
        if x < 65536:
            x = (x << 16) + self._word()
        self.states[lane] = x
        return symbol

    def finish(self):
        require(self.bytes_read == self.words_start and not self.handed_over, "a tile's streams meet exactly")
        require(self.runs_to_retirement <= 0, "the lanes retire")
        require(set(self.states) == {65536}, "every state ends at 65536")
