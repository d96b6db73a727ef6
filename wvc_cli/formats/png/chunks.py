"""PNG's chunks, and those that say something about the image as JSON entries."""

import struct
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from zlib_ng.zlib_ng import crc32

from wvc_cli.formats import text
from wvc_cli.formats.leftovers import TRAILER, name_stray
from wvc_cli.notes import note, note_damage

SIGNATURE = b"\x89PNG\r\n\x1a\n"
XMP_KEYWORD = "XML:com.adobe.xmp"
GREY, RGB, PALETTE, GREY_ALPHA, RGB_ALPHA = 0, 2, 3, 4, 6

# A name and a value: a keyword and its text, or a chunk's type and its data in base64.
Entry = dict[str, Any]

TEXTS = {"tEXt", "zTXt", "iTXt"}
# Apple's iDOT is an index of the compressed rows.
PIXELS = {"IDAT", "fdAT", "acTL", "fcTL", "iDOT"}
UNREADABLE = ValueError, IndexError, struct.error, zlib.error

_FOR_ONE_COLOUR_TYPE = {"sBIT", "bKGD", "hIST", "PLTE"}
_FOR_ANY_IMAGE = {"gAMA", "cHRM", "sRGB", "cICP", "mDCV", "cLLI", "tIME", "sPLT", "sCAL", "pCAL", "sTER", "orNT"}
_MOST_TEXT_BYTES = 2**26


class Chunk(NamedTuple):
    kind: str
    data: bytes

    def packed(self) -> bytes:
        body = self.kind.encode("latin-1") + self.data
        return struct.pack(">I", len(self.data)) + body + struct.pack(">I", crc32(body))


class Layout(NamedTuple):
    depth: int
    colour_type: int

    @property
    def name(self) -> str:
        return "palette" if self.colour_type == PALETTE else f"{self.depth}-bit, type {self.colour_type}"


def split(data: bytes) -> tuple[list[Chunk], bytes]:
    """The chunks before the end, and what follows it."""
    found, position = list[Chunk](), len(SIGNATURE)
    while (end := position + 12 + int.from_bytes(data[position : position + 4])) <= len(data):
        body = data[position + 4 : end - 4]
        chunk, position = Chunk(body[:4].decode("latin-1"), body[4:]), end
        if crc32(body) != int.from_bytes(data[end - 4 : end]):
            note_damage(f"the checksum of its {chunk.kind} chunk is wrong")
        if chunk.kind == "IEND":
            name_stray(chunk.data)
            break
        if chunk.kind[0].isupper() and chunk.kind not in ("IHDR", "PLTE", "IDAT"):
            raise ValueError(f"its {chunk.kind} chunk changes the image in a way that is not known")
        found.append(chunk)
    else:
        note_damage("its end is missing")
    return found, data[position:]


def to_entry(chunk: Chunk, layout: Layout) -> Entry | None:
    kind, data = chunk
    if kind in TEXTS:
        return parse_text(chunk)
    if kind in _FOR_ONE_COLOUR_TYPE:
        return {"name": kind, "value": text.to_base64(data), "layout": layout.name}
    if kind in _FOR_ANY_IMAGE or kind[3].islower():  # a small last letter means safe to copy
        return {"name": kind, "value": text.to_base64(data)}
    note(f"the PNG chunk {kind} holds only for its own file: left out")
    return None


def from_entries(entries: list[Entry], layout: Layout) -> Iterator[Chunk]:
    has_palette = layout.colour_type == PALETTE or any(entry["name"] == "PLTE" for entry in entries)
    for entry in entries:
        if entry.get("text"):
            yield text_chunk(entry["name"], entry["value"], entry.get("language", ""), entry.get("translation", ""))
        elif entry.get("layout", layout.name) != layout.name or (entry["name"] == "hIST" and not has_palette):
            note(f"the PNG chunk {entry['name']} is for another bit depth or colour type: left out")
        elif entry["name"] != TRAILER:
            yield Chunk(entry["name"], text.from_base64(entry["value"]))


def text_chunk(keyword: str, value: str, language: str = "", translation: str = "") -> Chunk:
    name = keyword.encode("latin-1")
    if value.isascii() and not language and not translation and keyword != XMP_KEYWORD:
        return Chunk("tEXt", name + b"\0" + value.encode())
    return Chunk("iTXt", name + b"\0\0\0" + b"\0".join(map(text.from_text, (language, translation, value))))


def parse_text(chunk: Chunk) -> Entry:
    kind, data = chunk
    keyword, _, rest = data.partition(b"\0")
    entry = {"name": keyword.decode("latin-1"), "text": True}
    if kind != "iTXt":
        return entry | {"value": (inflate(rest[1:]) if kind == "zTXt" else rest).decode("latin-1")}
    language, translation, value = rest[2:].split(b"\0", 2)
    entry["value"] = text.to_text(inflate(value) if rest[0] else value)
    return entry | {
        key: text.to_text(its) for key, its in [("language", language), ("translation", translation)] if its
    }


def inflate(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    plain = inflater.decompress(data, _MOST_TEXT_BYTES)
    if not inflater.eof:
        raise ValueError("the text is cut short or too long")
    return plain
