import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from wvc_cli.formats import leftovers, text
from wvc_cli.formats.png import chunks, pixels
from wvc_cli.formats.png.chunks import Chunk, Layout
from wvc_cli.frames.frame import METRES_AN_INCH, Frame, check_size
from wvc_cli.notes import note_damage

_ONE_CLEAR_COLOUR = re.compile(rb"(\xff*)\0\xff*")
_IMAGEMAGICK_EXIF = "Raw profile type exif"


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    found, trailer = chunks.split(path.read_bytes())
    if not found or found[0].kind != "IHDR" or all(chunk.kind != "IDAT" for chunk in found):
        raise ValueError("the file is cut short")
    header, *found = found
    width, height, *form = struct.unpack_from(">IIBB", header.data)
    check_size(width, height)
    layout, info, entries = Layout(*form), dict[str, Any](), list[chunks.Entry]()
    place: chunks.Entry = {}
    hints: dict[str, Any] = {}
    for chunk in found:
        if chunk.kind == "IDAT":
            place = {"after": True}
        if chunk.kind in chunks.PIXELS:
            continue
        try:
            name, value = _item(chunk, layout)
            if name and name not in info:
                info[name] = value
                if name == "comment" and chunk.data.startswith(b"comment"):
                    hints["comment_keyword"] = "comment"
            elif entry := chunks.to_entry(chunk, layout):
                entries.append(entry | place)
        except chunks.UNREADABLE:
            note_damage(f"its {chunk.kind} chunk cannot be read, and is left out")
    if layout.colour_type == chunks.PALETTE and "palette" not in info:
        raise ValueError("it is damaged: its palette is missing")
    for entry in entries:
        if entry["name"] == _IMAGEMAGICK_EXIF:
            with suppress(ValueError):
                info.setdefault("exif", bytes.fromhex("".join(entry["value"].split()[2:])))

    colours: dict[str, Any] = {name: info.pop(name) for name in ("palette", "transparency") if name in info}
    first, *others = pixels.frames(header, found, colours)
    first = first.with_items(**info).with_metadata("png", entries).with_layout(**hints)
    if layout.depth < 8 and first.colours == "P":
        first = first.with_layout(bits=layout.depth)
    yield [leftovers.carrying(first, "png", [], trailer), *others]


def _item(chunk: Chunk, layout: Layout) -> tuple[str | None, Any]:
    """The item of `info` that says all that the chunk does, if there is one."""
    kind, data = chunk
    if kind == "PLTE" and layout.colour_type == chunks.PALETTE:
        return "palette", np.frombuffer(data, np.uint8).reshape(-1, 3).tolist()
    if kind == "tRNS" and layout.colour_type == chunks.PALETTE:
        return "transparency", len(one[1]) if (one := _ONE_CLEAR_COLOUR.fullmatch(data)) else data
    if kind == "tRNS" and layout.colour_type == chunks.GREY:
        return "transparency", int.from_bytes(data[:2]) % 2**layout.depth * (255 if layout.depth == 1 else 1)
    if kind == "tRNS" and layout.colour_type == chunks.RGB:
        return "transparency", struct.unpack(">3H", data)
    if kind == "iCCP":
        return "icc_profile", chunks.inflate(data.partition(b"\0")[2][1:])
    if kind == "eXIf":
        return "exif", b"Exif\0\0" + data.removeprefix(b"Exif\0\0")
    if kind == "pHYs" and data.endswith(b"\1"):
        return "dpi", tuple(dots * METRES_AN_INCH for dots in struct.unpack(">IIx", data))
    if kind in chunks.TEXTS and data.partition(b"\0")[0] in (b"Comment", b"comment", chunks.XMP_KEYWORD.encode()):
        entry = chunks.parse_text(chunk)
        if entry["name"] == chunks.XMP_KEYWORD:
            return "xmp", text.from_text(entry["value"])
        return None if entry.keys() & {"language", "translation"} else "comment", entry["value"]
    return None, None
