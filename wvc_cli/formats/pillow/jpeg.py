"""JPEG and its segments. The further pictures of an MPO are frames; whatever else follows the image is its trailer."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from itertools import filterfalse
from pathlib import Path
from typing import Any

import numpy as np
from PIL import ExifTags, Image, JpegImagePlugin

from wvc_cli.formats import leftovers
from wvc_cli.formats.pillow.bridge import items_of, to_frame
from wvc_cli.formats.pillow.opening import open_image
from wvc_cli.formats.pillow.writing import PHOTO_ITEMS, PillowFormat
from wvc_cli.frames import metadata
from wvc_cli.frames.frame import Frame, check_size
from wvc_cli.notes import note, note_damage

_START = b"\xff\xd8\xff"
_MARKER = re.compile(rb"\xff([^\x00\x01\xd0-\xd8\xff])")
_NEXT_PICTURE = re.compile(rb"[\0\xff]*?(?=%b)" % _START)
_GAIN_MAP = re.compile(rb"hdrgm:|urn:iso:std:iso:ts:21496")
_END, _SCAN, _FIRST_APP, _COMMENT = 0xD9, 0xDA, 0xE0, 0xFE
_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_NAMES = {_COMMENT: "comment"} | {_FIRST_APP + number: f"APP{number}" for number in range(30)}
_CODES = {name: code for code, name in _NAMES.items()}
_EXIF, _XMP, _ICC, _INDEX = b"Exif\0\0", b"http://ns.adobe.com/xap/1.0/\0", b"ICC_PROFILE\0", b"MPF\0"
_PICTURE_LIST = 0xB002
_MOST_BYTES = 65533  # of a segment

_Segment = tuple[int, int, bytes]  # its marker, where its data begins, and its data


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    data = path.read_bytes()
    segments, end = _walk(data)
    pictures, rest = ([(data[:end], segments)], data[end:]) if end else ([(_with_end(data), segments)], b"")
    # An Ultra HDR file lists its gain map as a picture, which it is not.
    is_listed = any(its.startswith(_INDEX) for *_, its in segments)
    is_listed &= not any(_GAIN_MAP.search(its) for *_, its in segments)
    while is_listed and (gap := _NEXT_PICTURE.match(rest)):
        following = rest[gap.end() :]
        segments, end = _walk(following)
        if not end:
            break
        pictures.append((following[:end], segments))
        rest = following[end:]
    first, *others = (_frame(*picture, is_index_used=len(pictures) > 1) for picture in pictures)
    yield [leftovers.carrying(first, "jpeg", [], rest), *others]


def _walk(data: bytes) -> tuple[list[_Segment], int]:
    """The segments, and where the image ends; or 0 if it does not."""
    segments, position = list[_Segment](), 2
    while marker := _MARKER.search(data, position):
        code, start = marker[1][0], marker.end() + 2
        if not segments or segments[-1][0] != _SCAN:
            leftovers.name_stray(data[position : marker.start()])
        if code == _END:
            return segments, marker.end()
        position = max(marker.end() + int.from_bytes(data[marker.end() : start]), start)
        segments.append((code, start, data[start:position]))
    return segments, 0


def _with_end(data: bytes) -> bytes:
    if not _is_complete(data):
        raise ValueError("the file is cut short")
    note_damage("its end is missing")
    return data + bytes([0xFF, _END])


def _is_complete(unended: bytes) -> bool:
    """Whether the picture is the same whatever else comes before the end mark."""
    try:
        bare, padded = (open_image(unended + padding + bytes([0xFF, _END])) for padding in (b"", b"\x5a" * 64))
        return bare.tobytes() == padded.tobytes()
    except (OSError, ValueError):
        return False


def _frame(data: bytes, segments: list[_Segment], is_index_used: bool) -> Frame:
    start = next((start for code, start, _ in segments if code in _FRAME_HEADERS), None)
    if start is None or start + 5 > len(data):
        raise ValueError("it is damaged: it has no frame header")
    bits, height, width = struct.unpack_from(">BHH", data, start)
    check_size(width, height)
    # Pillow reads the items of a JPEG of any depth, if it is told that the depth is 8.
    image = JpegImagePlugin.JpegImageFile(BytesIO(data[:start] + b"\x08" + data[start + 1 :]))
    if image.info.get("jfif_unit") not in (1, 2) and ExifTags.Base.XResolution not in image.getexif():
        image.info.pop("dpi", None)  # which Pillow has made up
    if bits == 8:
        frame = to_frame(lambda: image)
        # The decoder makes what is missing grey, without a word.
        if np.isin(image.getpixel((width - 1, height - 1)) or 0, (127, 128)).all() and not _is_complete(data[:-2]):
            note_damage("its last rows are missing")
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
    if data.startswith(_EXIF):
        return data[6:] in frame.info.get("exif", b"")
    if data.startswith(_ICC):
        return "icc_profile" in frame.info
    return data == _XMP + frame.info.get("xmp", b"") or (code == _CODES["APP14"] and data.startswith(b"Adobe"))


def _is_index(part: tuple[str, bytes]) -> bool:
    return part[0] == "APP2" and part[1].startswith(_INDEX)


class _Jpeg(PillowFormat):
    def fit(self, frames: list[Frame]) -> list[Frame]:
        (frame,) = super().fit(frames)
        exif_head = 0 if frame.info.get("exif", b"").startswith(_EXIF) else len(_EXIF)
        for item, head in ("exif", exif_head), ("xmp", len(_XMP)), ("comment", 0):
            frame = metadata.within_bytes(frame, item, _MOST_BYTES - head, self.name)
        return [frame]

    def encode(self, frames: list[Frame], settings: dict[str, Any]) -> bytes:
        parts, trailer = leftovers.parts_of(frames[0], "jpeg"), leftovers.trailer_of(frames[0], "jpeg")
        index = next(filter(_is_index, parts), None)
        if index and _START not in trailer:
            note("the pictures that the JPEG's index (MPF) lists are not there: it is left out")
            parts, index = list(filterfalse(_is_index, parts)), None
        extra = b"".join(struct.pack(">BBH", 0xFF, _CODES[name], len(data) + 2) + data for name, data in parts)
        encoded = super().encode(frames, settings | {"extra": extra})
        return _with_true_index(encoded, index[1], trailer.index(_START)) if index else encoded


def _with_true_index(encoded: bytes, index: bytes, gap: int) -> bytes:
    """The index counts from its own header to each further picture, the first of which is `gap` past the end."""
    (directory := Image.Exif()).load(index.removeprefix(_INDEX))
    old = directory[_PICTURE_LIST]
    pictures = np.frombuffer(old, f"{directory.endian}u4").reshape(-1, 4).copy()
    header = encoded.index(index) + len(_INDEX)
    pictures[0, 1] = len(encoded)
    pictures[1:, 2] = pictures[1:, 2] - pictures[1:2, 2] + (len(encoded) + gap - header)
    return encoded.replace(index, index.replace(old, pictures.tobytes()), 1)


TARGET = _Jpeg(
    "JPEG",
    ("L", "RGB", "CMYK"),
    (*PHOTO_ITEMS, "dpi", "comment"),
    is_exact=False,
    largest_side=65500,
    defaults={"quality": 95, "subsampling": "4:4:4"},
)
