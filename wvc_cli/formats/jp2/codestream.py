"""What the markers of a JPEG 2000 codestream say, and the numbers of the boxes around it."""

import struct
from typing import NamedTuple

START = b"\xff\x4f\xff\x51"
SIGNATURE = b"\0\0\0\x0cjP  \r\n\x87\n"
UNSPECIFIED, CMYK, SRGB, GREY, SYCC = 0, 12, 16, 17, 18
COLOUR, ALPHA, PREMULTIPLIED_ALPHA = range(3)
# How the `uuid` boxes of items begin.
ITEM_IDS = {"xmp": bytes.fromhex("be7acfcb97a942e89c71999491e3afac"), "exif": b"JpgTiffExif->JP2"}

_COMMENT, _TILE_PART, _END = b"\xff\x64", b"\xff\x90", b"\xff\xd9"


class Component(NamedTuple):
    bits: int
    is_signed: bool
    is_subsampled: bool


def components(stream: bytes) -> list[Component]:
    start = stream.index(START) + 42
    fields = stream[start : start + 3 * int.from_bytes(stream[start - 2 : start])]
    return [Component(depth % 128 + 1, depth >= 128, x * y > 1) for depth, x, y in struct.iter_unpack("BBB", fields)]


def comments(stream: bytes) -> list[bytes]:
    return [marker[6:] for marker in _main_header(stream) if marker.startswith(_COMMENT)]


def with_comments(stream: bytes, texts: list[bytes]) -> bytes:
    """In place of those that it has."""
    markers = _main_header(stream)
    kept = [marker for marker in markers if not marker.startswith(_COMMENT)]
    added = [_COMMENT + struct.pack(">HH", len(text) + 4, 1) + text for text in texts]
    return b"".join([*kept, *added, stream[sum(map(len, markers)) :]])


def trailer(stream: bytes) -> bytes:
    position = sum(map(len, _main_header(stream)))
    while stream.startswith(_TILE_PART, position):
        # The last part need not give its length.
        position += int.from_bytes(stream[position + 6 : position + 10]) or len(stream[position:].split(_END)[0])
    if position > len(stream):
        raise ValueError("the file is cut short")
    return stream[position:].removeprefix(_END)


def _main_header(stream: bytes) -> list[bytes]:
    markers, position = [stream[:2]], 2
    while position < len(stream) and not stream.startswith(_TILE_PART, position):
        markers.append(stream[position : position + 2 + int.from_bytes(stream[position + 2 : position + 4])])
        position += len(markers[-1])
    return markers
