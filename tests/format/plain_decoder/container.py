"""Chunks, and the frames that they make."""

import json
import struct
import zlib
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from .conventions import require
from .header import Header
from .streams import Bytes
from .tools import meet

START = bytes.fromhex("89 57 56 43 0D 0A 1A 0A 01")


class Chunk(NamedTuple):
    tag: str
    head: bytes
    body: bytes
    offset: int
    body_offset: int


@dataclass
class Frame:
    header: Header
    offset: int
    info: dict = field(default_factory=dict)
    rows: list = field(default_factory=list)
    tiles: dict = field(default_factory=lambda: defaultdict(list))  # tier -> step -> tiles


def read_chunks(data):
    file = Bytes(data)
    require(file.take(len(START)) == START, "it begins with the signature and version 1")
    while file.more():
        offset = file.position
        tag, head_size, body_size = chr(file.byte()), file.number(), file.number()
        head = file.take(head_size)
        checksum = zlib.crc32(data[offset : file.position])
        require(file.unpack("I") == (checksum,), "a chunk matches its checksum")
        body_offset = file.position
        yield Chunk(tag, head, file.take(body_size), offset, body_offset)


def read_frames(data):
    *chunks, index = read_chunks(data)
    frames = []
    for chunk in chunks:
        if chunk.tag == "F":
            frames.append(Frame(Header(chunk.head), chunk.offset))
        elif chunk.tag == "M":
            frames[-1].info = dict(_read_metadata(chunk.head))
        elif chunk.tag == "R":
            _add_row(frames[-1], chunk)
        else:
            require("a" <= chunk.tag <= "z", "an unknown tag is a lower-case letter")
            meet("unknown chunk")
    _check_index(index, frames)
    meet("several frames", when=len(frames) > 1)
    return frames


def _read_metadata(head):
    meet(("plain metadata", "deflated metadata")[head[0]])
    items = Bytes(zlib.decompress(head[1:]) if head[0] else head[1:])
    while items.more():
        name, kind, value = items.string().decode(), items.number(), items.string()
        meet(f"metadata of kind {kind}" if kind <= 2 else "metadata of an unknown kind")
        if kind == 0:
            yield name, value
        elif kind == 1:
            yield name, value.decode("utf-8", "surrogatepass")
        elif kind == 2:
            yield name, json.loads(value)


def _add_row(frame, chunk):
    head, body = Bytes(chunk.head), Bytes(chunk.body)
    steps, step = frame.tiles[head.number()], head.number()
    require(step == len(steps), "a tier's steps ascend")
    tiles = []
    while head.more():
        tile = body.take(head.number())
        require(not tile or tile[-4:] == struct.pack("<I", zlib.crc32(tile[:-4])), "a tile matches its checksum")
        tiles.append(tile[:-4])
    require(not body.more(), "a body holds only tiles")
    steps.append(tiles)
    frame.rows.append(chunk)


def _check_index(chunk, frames):
    index = Bytes(chunk.head)
    require(chunk.tag == "X" and index.number() == len(frames), "it ends with an index of all frames")
    for frame in frames:
        entry = Bytes(index.string())
        place = (frame.offset, frame.rows[0].offset - frame.offset)
        require((entry.number(), entry.number()) == place, "the index locates each frame")
        for row in frame.rows:
            copy = (row.body_offset - frame.offset, row.head)
            require((entry.number(), entry.string()) == copy, "the index locates each row")
        require(not entry.more(), "the index has no other rows")
    require(index.rest() == struct.pack("<Q", chunk.offset), "the index ends with its offset")
