"""A JPEG's application segments that have no item of their own, such as IPTC captions."""

import struct
from typing import Any

from PIL import Image

from wvc_cli.formats import text

# These are items already, or describe how the old file was coded.
_NOT_KEPT = b"JFIF", b"JFXX", b"Exif\0", b"http://ns.adobe.com/xap/1.0/\0", b"ICC_PROFILE\0", b"MPF\0", b"Adobe"
MOST_BYTES = 65533


def read(image: Image.Image) -> list[dict[str, Any]]:
    return [
        {"name": name, "value": text.to_base64(data)}
        for name, data in getattr(image, "applist", ())
        if name.startswith("APP") and not data.startswith(_NOT_KEPT)
    ]


def pack(entries: list[dict[str, Any]]) -> bytes:
    packed = b""
    for entry in entries:
        data = text.from_base64(entry["value"])
        packed += struct.pack(">BBH", 0xFF, 0xE0 + int(entry["name"].removeprefix("APP")), len(data) + 2) + data
    return packed
