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


class TileStreams:
    def __init__(self, tile):
        self.tile = tile
        self.bits_read = 0
        lanes = 1 << self.bits(3)
        require(lanes <= 32, "a tile has at most 32 lanes")
        meet(f"lanes: {lanes}")
        self.words_start = len(tile) - 4 * lanes
        self.states = list(struct.unpack_from(f"<{lanes}I", tile, self.words_start))

    def bits(self, n):
        byte, bit = divmod(self.bits_read, 8)
        self.bits_read += n
        require(self.bits_read <= 8 * len(self.tile), "plain bits lie within the tile")
        return (int.from_bytes(self.tile[byte : byte + 6], "little") >> bit) & ((1 << n) - 1)

    def golomb(self, k):
        z = 0
        while not self.bits(1):
            z += 1
        require(z <= 32, "a Golomb code begins with at most 32 zeros")
        return (((1 << z) + self.bits(z) - 1) << k) + self.bits(k)

    def signed(self, k):
        code = self.golomb(k)
        return -(code + 1) // 2 if code & 1 else code // 2

    def symbol(self, first_slots, column):
        lane = (column >> 1) % len(self.states)
        x = self.states[lane]
        symbol = bisect_right(first_slots, x & 1023) - 1
        first, end = first_slots[symbol : symbol + 2]
        x = (end - first) * (x >> 10) + (x & 1023) - first
        if x < 65536:
            self.words_start -= 2
            x = (x << 16) + struct.unpack_from("<H", self.tile, self.words_start)[0]
        self.states[lane] = x
        return symbol

    def finish(self):
        require((self.bits_read + 7) // 8 == self.words_start, "a tile's streams meet exactly")
        require(set(self.states) == {65536}, "every state ends at 65536")
