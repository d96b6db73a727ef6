"""PNG's chunks, and those that say something about the image as JSON entries."""

import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

from wvc_cli.formats import text
from wvc_cli.notes import note

SIGNATURE = b"\x89PNG\r\n\x1a\n"
XMP_KEYWORD = "XML:com.adobe.xmp"
GREY, RGB, PALETTE, GREY_ALPHA, RGB_ALPHA = 0, 2, 3, 4, 6

# A name and a value: a keyword and its text, or a chunk's type and its data in base64.
Entry = dict[str, Any]

_TEXTS = {"tEXt", "zTXt", "iTXt"}
_PIXELS = {"IDAT", "fdAT"}
_READ_ELSEWHERE = {"IHDR", "PLTE", "IEND", "tRNS", "iCCP", "eXIf", "acTL", "fcTL", "iDOT", *_PIXELS}
_FOR_ONE_COLOUR_TYPE = {"sBIT", "bKGD", "hIST"}
_FOR_ANY_IMAGE = {"gAMA", "cHRM", "sRGB", "cICP", "mDCV", "cLLI", "tIME", "sPLT", "sCAL", "pCAL", "sTER"}
MOST_TEXT_BYTES = 2**26


class Chunk(NamedTuple):
    kind: str
    data: bytes

    def packed(self) -> bytes:
        body = self.kind.encode("latin-1") + self.data
        return struct.pack(">I", len(self.data)) + body + struct.pack(">I", zlib.crc32(body))


class Layout(NamedTuple):
    depth: int
    colour_type: int

    @property
    def name(self) -> str:
        return "palette" if self.colour_type == PALETTE else f"{self.depth}-bit, type {self.colour_type}"


def read_chunks(file: BinaryIO, with_pixels: bool = False) -> Iterator[Chunk]:
    end = file.seek(0, 2)
    position = len(SIGNATURE)
    while position + 12 <= end:
        file.seek(position)
        size, code = struct.unpack(">I4s", file.read(8))
        kind, position = code.decode("latin-1"), position + size + 12
        if kind == "IEND" or position > end:
            return
        if with_pixels or kind not in _PIXELS:
            yield Chunk(kind, file.read(size))


def to_entries(chunks: list[Chunk], layout: Layout) -> Iterator[Entry]:
    for kind, data in chunks:
        is_dpi = kind == "pHYs" and data.endswith(b"\1")
        if kind in _READ_ELSEWHERE or is_dpi:
            continue
        if kind in _TEXTS:
            try:
                yield _parse_text(kind, data)
            except (ValueError, zlib.error):
                note("a PNG text is damaged: left out")
        elif kind in _FOR_ONE_COLOUR_TYPE:
            yield {"name": kind, "value": text.to_base64(data), "layout": layout.name}
        elif kind in _FOR_ANY_IMAGE or kind[3].islower():  # a small last letter means safe to copy
            yield {"name": kind, "value": text.to_base64(data)}
        else:
            note(f"the PNG chunk {kind} holds only for its own file: left out")


def from_entries(entries: list[Entry], layout: Layout) -> Iterator[Chunk]:
    for entry in entries:
        if entry.get("text"):
            yield text_chunk(entry["name"], entry["value"], entry.get("language", ""), entry.get("translation", ""))
        elif entry.get("layout", layout.name) == layout.name:
            yield Chunk(entry["name"], text.from_base64(entry["value"]))
        else:
            note(f"the PNG chunk {entry['name']} is for another bit depth or colour type: left out")


def text_chunk(keyword: str, value: str, language: str = "", translation: str = "") -> Chunk:
    name = keyword.encode("latin-1")
    if value.isascii() and not language and not translation and keyword != XMP_KEYWORD:
        return Chunk("tEXt", name + b"\0" + value.encode())
    return Chunk("iTXt", name + b"\0\0\0" + b"\0".join(map(text.from_text, (language, translation, value))))


def _parse_text(kind: str, data: bytes) -> Entry:
    keyword, _, rest = data.partition(b"\0")
    entry = {"name": keyword.decode("latin-1"), "text": True}
    if kind != "iTXt":
        return entry | {"value": (_inflate(rest[1:]) if kind == "zTXt" else rest).decode("latin-1")}
    language, translation, value = rest[2:].split(b"\0", 2)
    entry["value"] = text.to_text(_inflate(value) if rest[0] else value)
    return entry | {
        key: text.to_text(its) for key, its in [("language", language), ("translation", translation)] if its
    }


def _inflate(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    plain = inflater.decompress(data, MOST_TEXT_BYTES)
    if not inflater.eof:
        raise ValueError("the text is cut short or too long")
    return plain
