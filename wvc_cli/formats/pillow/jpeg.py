"""JPEG and its segments. The further pictures of an MPO are frames; whatever else follows the image is its trailer."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

from PIL import JpegImagePlugin

from wvc_cli.formats import leftovers
from wvc_cli.formats.pillow.bridge import items_of, to_frame
from wvc_cli.formats.pillow.writing import PHOTO_ITEMS, PillowFormat
from wvc_cli.frames import metadata
from wvc_cli.frames.frame import Frame, check_size
from wvc_cli.notes import note

_MARKER = re.compile(rb"\xff([^\x00\x01\xd0-\xd8\xff])")
_NEXT_PICTURE = re.compile(rb"[\0\xff]*?(?=\xff\xd8\xff)")
_END, _FIRST_APP, _COMMENT = 0xD9, 0xE0, 0xFE
_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_NAMES = {_COMMENT: "comment"} | {_FIRST_APP + number: f"APP{number}" for number in range(30)}
_CODES = {name: code for code, name in _NAMES.items()}
_XMP, _ICC, _INDEX = b"http://ns.adobe.com/xap/1.0/\0", b"ICC_PROFILE\0", b"MPF\0"
_MOST_ITEM_BYTES = 65533 - len(_XMP)

_Segment = tuple[int, int, bytes]  # its marker, where its data begins, and its data


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    data = path.read_bytes()
    segments, end = _walk(data)
    pictures, rest = [(data[:end], segments)], data[end:]
    # An Ultra HDR file lists its gain map as a picture, which it is not.
    is_listed = any(its.startswith(_INDEX) for *_, its in segments) and not any(
        b"hdrgm:" in its for *_, its in segments
    )
    while is_listed and (gap := _NEXT_PICTURE.match(rest)):
        following = rest[gap.end() :]
        segments, end = _walk(following)
        if not end:
            break
        pictures.append((following[:end], segments))
        rest = following[end:]
    first, *others = (_frame(picture or data, its, len(pictures) > 1) for picture, its in pictures)
    yield [leftovers.carrying(first, "jpeg", [], rest if pictures[0][0] else b""), *others]


def _walk(data: bytes) -> tuple[list[_Segment], int]:
    """The segments, and where the image ends; or 0 if it does not."""
    segments, position = list[_Segment](), 2
    while marker := _MARKER.search(data, position):
        code, start = marker[1][0], marker.end() + 2
        if code == _END:
            return segments, marker.end()
        position = max(marker.end() + int.from_bytes(data[marker.end() : start]), start)
        segments.append((code, start, data[start:position]))
    return segments, 0


def _frame(data: bytes, segments: list[_Segment], is_index_used: bool) -> Frame:
    start = next((start for code, start, _ in segments if code in _FRAME_HEADERS), None)
    if start is None or start + 5 > len(data):
        raise ValueError("the file is cut short")
    bits, height, width = struct.unpack_from(">BHH", data, start)
    check_size(width, height)
    # Pillow reads the items of a JPEG of any depth, if it is told that the depth is 8.
    image = JpegImagePlugin.JpegImageFile(BytesIO(data[:start] + b"\x08" + data[start + 1 :]))
    if bits == 8:
        frame = to_frame(lambda: image)
    else:
        import imagecodecs

        frame = Frame.of(imagecodecs.jpeg8_decode(data), **items_of(image)).with_range(0, 2**bits - 1)
        frame = replace(frame, mode="CMYK") if frame.components == 4 else frame
    parts = [(_NAMES[code], its) for code, _, its in segments if code in _NAMES and not _is_read(code, its, frame)]
    return leftovers.carrying(frame, "jpeg", [part for part in parts if not (is_index_used and _is_index(part))])


def _is_read(code: int, data: bytes, frame: Frame) -> bool:
    """Whether the segment is an item already, or tells only how the old file was coded."""
    if code == _COMMENT:
        return bool(data == frame.info.get("comment"))
    if data.startswith(b"JFIF\0"):
        if any(data[12:14]) or ("dpi" not in frame.info and data[8:10] != data[10:12]):
            note("the JFIF header has a thumbnail, or a shape for pixels: left out")
        return True
    if data.startswith(b"Exif\0\0"):
        return data[6:] in frame.info.get("exif", b"")
    if data.startswith(_ICC):
        return "icc_profile" in frame.info
    return data == _XMP + frame.info.get("xmp", b"") or (code == _CODES["APP14"] and data.startswith(b"Adobe"))


def _is_index(part: tuple[str, bytes]) -> bool:
    return part[0] == "APP2" and part[1].startswith(_INDEX)


class _Jpeg(PillowFormat):
    def fit(self, frames: list[Frame]) -> list[Frame]:
        return [metadata.within_bytes(super().fit(frames)[0], ("exif", "xmp", "comment"), _MOST_ITEM_BYTES, self.name)]

    def encode(self, frames: list[Frame], settings: dict[str, Any]) -> bytes:
        extra = b""
        for name, data in leftovers.parts_of(frames[0], "jpeg"):
            if _is_index((name, data)):
                note("the index of the pictures that follow the image (MPF) holds only for its own file: left out")
            else:
                extra += struct.pack(">BBH", 0xFF, _CODES[name], len(data) + 2) + data
        return super().encode(frames, settings | {"extra": extra})


TARGET = _Jpeg(
    "JPEG",
    ("L", "RGB", "CMYK"),
    (*PHOTO_ITEMS, "dpi", "comment"),
    is_exact=False,
    largest_side=65500,
    defaults={"quality": 95},
)
