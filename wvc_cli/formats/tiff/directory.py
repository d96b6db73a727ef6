"""Tags exactly as they are stored, as JSON values. tifffile interprets those it knows, and cannot write them back."""

import struct
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from typing import IO, Any

from tifffile import TIFF

from wvc_cli.formats import text
from wvc_cli.formats.raw import read_exactly
from wvc_cli.formats.tiff import codes
from wvc_cli.formats.tiff.tags import divided
from wvc_cli.notes import note

# A name, a code, a type and a value: text, base64, numbers, or the tags of a directory that it points to.
Tag = dict[str, Any]

_ITEM_FORMATS = dict(enumerate(["B", "B", "H", "I", "II", "b", "B", "h", "i", "ii", "f", "d"], 1)) | {16: "Q", 17: "q"}
_EXIF_PREFIX = b"Exif\0\0"
_DEEPEST = 2


@dataclass(frozen=True)
class Dialect:
    order: str = "<"
    is_big: bool = False

    @property
    def offset(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.is_big else "I"))

    @property
    def count(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.is_big else "H"))

    @property
    def entry(self) -> struct.Struct:
        return struct.Struct(self.order + ("HHQ8s" if self.is_big else "HHI4s"))

    @property
    def header(self) -> bytes:
        """For a file whose first directory follows it."""
        fields = (
            struct.pack(self.order + "HHHQ", 43, 8, 0, 16) if self.is_big else struct.pack(self.order + "HI", 42, 8)
        )
        return (b"II" if self.order == "<" else b"MM") + fields

    @property
    def pointer_type(self) -> int:
        return codes.LONG8 if self.is_big else codes.LONG


def make_tag(code: int, kind: int, value: Any) -> Tag:
    return {"name": TIFF.TAGS.get(code, str(code)), "code": code, "type": kind, "value": value}


def without(tags: list[Tag], *unwanted: int) -> list[Tag]:
    return [tag for tag in tags if tag["code"] not in unwanted]


def read_directory(file: IO[bytes], offset: int, dialect: Dialect, depth: int = 0) -> list[Tag]:
    """All the tags that can be moved to another file."""
    tags = []
    for code, kind, place, size in _entries(file, offset, dialect):
        if code in codes.STORAGE and not depth:
            continue
        try:
            if code in codes.POINTERS and depth < _DEEPEST:
                tags.append(make_tag(code, codes.LONG, read_directory(file, place, dialect, depth + 1)))
            elif code in codes.IMMOVABLE or code in codes.POINTERS or kind not in _ITEM_FORMATS:
                note(f"the tag {TIFF.TAGS.get(code, str(code))} cannot be moved to another file: left out")
            else:
                tags.append(make_tag(code, kind, _unpack(kind, read_exactly(file, place, size), dialect)))
        except ValueError:
            note(f"the tag {TIFF.TAGS.get(code, str(code))} is damaged: left out")
    return tags


def extent(file: IO[bytes], offset: int, dialect: Dialect, depth: int = 0) -> int:
    """Where the last of a directory, its values and the directories that it points to ends."""
    entries = list(_entries(file, offset, dialect))
    ends = [offset + dialect.count.size + len(entries) * dialect.entry.size + dialect.offset.size]
    for code, _, place, size in entries:
        with suppress(ValueError):
            leads_on = code in codes.POINTERS and depth < _DEEPEST
            ends.append(extent(file, place, dialect, depth + 1) if leads_on else place + size)
    return max(ends)


def _entries(file: IO[bytes], offset: int, dialect: Dialect) -> Iterator[tuple[int, int, int, int]]:
    """Each tag's code and type, and the place and size of its value; for a pointer, the place that it points to."""
    (count,) = dialect.count.unpack(read_exactly(file, offset, dialect.count.size))
    end = offset + dialect.count.size
    for code, kind, number, field in dialect.entry.iter_unpack(read_exactly(file, end, count * dialect.entry.size)):
        end, size = end + dialect.entry.size, number * struct.calcsize(_ITEM_FORMATS.get(kind, "I"))
        if code in codes.POINTERS:
            (place,) = struct.unpack_from(dialect.order + ("Q" if kind >= 16 and dialect.is_big else "I"), field)
        else:
            place = dialect.offset.unpack(field)[0] if size > len(field) else end - len(field)
        yield code, kind, place, size


def pack_directory(tags: Iterable[Tag], offset: int, dialect: Dialect) -> bytes:
    """A directory and its values, to be written at `offset`."""
    tags = sorted(tags, key=lambda tag: tag["code"])
    start = offset + dialect.count.size + len(tags) * dialect.entry.size + dialect.offset.size
    entries, values = [], b""
    for tag in tags:
        place = start + len(values)
        if tag["code"] in codes.POINTERS:
            kind, count, data = dialect.pointer_type, 1, pack_directory(tag["value"], place, dialect)
            is_inline = False
        else:
            kind, data = tag["type"], pack_value(tag, dialect)
            count, is_inline = len(data) // struct.calcsize(_ITEM_FORMATS[kind]), len(data) <= dialect.offset.size
        entries.append(dialect.entry.pack(tag["code"], kind, count, data if is_inline else dialect.offset.pack(place)))
        if not is_inline:
            values += data + bytes(len(data) % 2)
    return dialect.count.pack(len(tags)) + b"".join(entries) + dialect.offset.pack(0) + values


def read_exif(exif: bytes) -> list[Tag]:
    try:
        data, dialect, place = _open_exif(exif)
        if any(data[place + 2 + dialect.count.unpack_from(data, place)[0] * dialect.entry.size :][:4]):
            note("TIFF cannot hold the thumbnail in the EXIF: left out")
        return read_directory(BytesIO(data), place, dialect)
    except (ValueError, struct.error):
        note("the EXIF is damaged: left out")
        return []


def exif_of_part(exif: bytes, width: int, height: int, scale: int) -> bytes:
    """With the part's size and resolution. They are changed in place, since makers' notes must not move."""
    sides = dict(zip(codes.EXIF_SIZES, (width, height) * 2, strict=True))
    try:
        data, dialect, first = _open_exif(exif)
        entries = list(_entries(file := BytesIO(data), first, dialect))
        entries += [it for code, _, place, _ in entries if code == codes.EXIF for it in _entries(file, place, dialect)]
        for code, kind, place, size in entries:
            value = _unpack(kind, read_exactly(file, place, size), dialect) if code in codes.EXIF_RESOLUTIONS else []
            if kind == codes.RATIONAL and len(value) == 2:
                value = divided(value, scale)
            elif code in sides and kind in (codes.SHORT, codes.LONG):
                value = [sides[code]]
            else:
                continue
            file.seek(place)
            file.write(pack_value(make_tag(code, kind, value), dialect))
    except (ValueError, KeyError, struct.error):
        note("the EXIF is damaged, and may still tell of the whole image")
        return exif
    return exif.removesuffix(data) + file.getvalue()


def _open_exif(exif: bytes) -> tuple[bytes, Dialect, int]:
    """Its TIFF file, and where the first directory is."""
    data = exif.removeprefix(_EXIF_PREFIX)
    dialect = Dialect("<" if data.startswith(b"II") else ">")
    return data, dialect, dialect.offset.unpack_from(data, 4)[0]


def pack_exif(tags: Iterable[Tag], order: str) -> bytes:
    header = Dialect(order).header
    return _EXIF_PREFIX + header + pack_directory(tags, len(header), Dialect(order))


def pack_value(tag: Tag, dialect: Dialect) -> bytes:
    kind, value = tag["type"], tag["value"]
    if kind == codes.ASCII:
        return text.from_text(value) + b"\0"
    if kind in (codes.BYTE, codes.UNDEFINED):
        return text.from_base64(value)
    return struct.pack(f"{dialect.order}{len(value)}{_ITEM_FORMATS[kind][0]}", *value)


def _unpack(kind: int, data: bytes, dialect: Dialect) -> Any:
    if kind == codes.ASCII:
        return text.to_text(data.rstrip(b"\0"))
    if kind in (codes.BYTE, codes.UNDEFINED):
        return text.to_base64(data)
    return [number for item in struct.iter_unpack(dialect.order + _ITEM_FORMATS[kind], data) for number in item]
