"""Takes files apart, and puts together ones that no Writer would make but whose checksums are right."""

import zlib
from typing import NamedTuple

from wvc.container.header import pack_header, parse_header

SIGNATURE = b"\x89WVC\r\n\x1a\n\x01"


class Chunk(NamedTuple):
    tag: bytes
    head: bytes
    body: bytes = b""

    def pack(self):
        return framing(self.tag, self.head, len(self.body)) + self.body


def numbers(*values):
    packed = bytearray()
    for value in values:
        septets = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 1), 7)]
        packed += bytes([septet | 128 for septet in septets[:-1]] + septets[-1:])
    return bytes(packed)


def _take_number(data, position):
    end = next(index for index in range(position, len(data)) if data[index] < 128) + 1
    return sum((byte & 127) << 7 * index for index, byte in enumerate(data[position:end])), end


def with_checksum(data):
    return data + zlib.crc32(data).to_bytes(4, "little")


def framing(tag, head, body_size):
    return with_checksum(tag + numbers(len(head), body_size) + head)


def split(data):
    """A file's chunks, all but its index."""
    chunks, offset = [], len(SIGNATURE)
    while (tag := data[offset : offset + 1]) != b"X":
        head_size, position = _take_number(data, offset + 1)
        body_size, position = _take_number(data, position)
        body = position + head_size + 4
        offset = body + body_size
        chunks.append(Chunk(tag, data[position : position + head_size], data[body:offset]))
    return chunks


def join(chunks):
    """A file of these chunks, with an index that fits them."""
    data, frames = SIGNATURE, []
    for chunk in chunks:
        if chunk.tag == b"F":
            frames.append({"start": len(data), "rows": b""})
        data += chunk.pack()
        frame = frames[-1] if frames else {"start": 0, "rows": b""}
        if chunk.tag == b"R":
            frame["rows"] += numbers(len(data) - len(chunk.body) - frame["start"], len(chunk.head)) + chunk.head
        elif not frame["rows"]:
            frame["preamble"] = len(data) - frame["start"]
    entries = [numbers(frame["start"], frame["preamble"]) + frame["rows"] for frame in frames]
    index = numbers(len(entries)) + b"".join(numbers(len(entry)) + entry for entry in entries)
    return data + Chunk(b"X", index + len(data).to_bytes(8, "little")).pack()


def with_header(data, **changes):
    header = parse_header(split(data)[0].head, "the header")._replace(**changes)
    return join([Chunk(b"F", pack_header(header)), *split(data)[1:]])


def without_index(data):
    return SIGNATURE + b"".join(chunk.pack() for chunk in split(data))


def with_tier_ruined(data, tier):
    """Tiers are pairs of levels, from the finest; -1 is the base image."""
    chunks = split(data)
    tier %= 1 + max(chunk.head[0] for chunk in chunks if chunk.tag == b"R")
    return join(
        chunk._replace(body=b"?" * len(chunk.body)) if chunk.tag == b"R" and chunk.head[0] == tier else chunk
        for chunk in chunks
    )


def with_byte_changed(data, offset, bits=1):
    changed = bytearray(data)
    changed[offset] ^= bits
    return bytes(changed)
