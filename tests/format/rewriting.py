"""Makes files that the specification allows and wvc's writer never produces."""

import struct
import zlib

from plain_decoder.container import START, read_chunks
from plain_decoder.header import Header
from plain_decoder.planes import Planes
from plain_decoder.streams import TileStreams


def number(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)


def string(data):
    return number(len(data)) + data


def chunk(tag, head, body=b""):
    start = tag.encode() + number(len(head)) + number(len(body)) + head
    return start + struct.pack("<I", zlib.crc32(start)) + body


def one_frame_file(opening, rows):
    """Takes the bytes of the chunks before the first row."""
    frame, entry = opening, number(len(START)) + number(len(opening))
    for row in rows:
        frame += chunk("R", row.head, row.body)
        entry += number(len(frame) - len(row.body)) + string(row.head)
    return START + frame + chunk("X", number(1) + string(entry) + struct.pack("<Q", len(START + frame)))


def with_additions(data):
    """Adds an unknown chunk and an unknown kind of metadata, and sorts the rows by tier."""
    header, *rows, _ = read_chunks(data)
    items = string(b"later") + number(9) + string(b"?") + string(b"comment") + number(1) + string(b"kept")
    opening = chunk("F", header.head) + chunk("M", b"\0" + items) + chunk("q", b"from a later version")
    return one_frame_file(opening, sorted(rows, key=lambda row: row.head[0]))


def with_step(data, step):
    """Replaces a lossy file's step. A large one makes the arithmetic overflow."""
    header, *rows, _ = read_chunks(data)
    head = header.head.replace(struct.pack("<f", Header(header.head).step), struct.pack("<f", step))
    return one_frame_file(chunk("F", head), rows)


class RecordingStreams(TileStreams):
    def __init__(self, tile):
        super().__init__(tile)
        self.symbols = []

    def symbol(self, first_slots, column):
        symbol = super().symbol(first_slots, column)
        self.symbols.append((column, first_slots[symbol], first_slots[symbol + 1] - first_slots[symbol]))
        return symbol


def with_lanes(data, lanes):
    """Codes the symbols of a file again. It must be exact, 8-bit and grey, with no levels and one tile."""
    opening, row, _ = read_chunks(data)
    header, streams = Header(opening.head), RecordingStreams(row.body[:-4])
    Planes(streams, {"base": (header.height, header.width)}, 1, lossy=False, bits=16).read()

    tile = bytearray(row.body[: streams.words_start])
    tile[0] = tile[0] & ~7 | lanes.bit_length() - 1
    states = [65536] * lanes
    for column, first_slot, frequency in reversed(streams.symbols):
        lane = (column >> 1) % lanes
        x = states[lane]
        if x >= frequency << 22:
            tile += struct.pack("<H", x & 65535)
            x >>= 16
        states[lane] = (x // frequency << 10) + x % frequency + first_slot
    tile += struct.pack(f"<{lanes}I", *states)
    tile += struct.pack("<I", zlib.crc32(tile))
    return one_frame_file(chunk("F", opening.head), [row._replace(head=b"\0\0" + number(len(tile)), body=bytes(tile))])
