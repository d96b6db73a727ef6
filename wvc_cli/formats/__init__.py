"""Each file format, read into frames and written from them. A format's libraries load when it is first used."""

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, BinaryIO, NamedTuple, Protocol, cast

from wvc_cli.formats import npy, unread
from wvc_cli.frames.frame import Frame


class _Format(NamedTuple):
    signature: bytes  # a pattern for the start of its files
    reader: str  # the module with its `read`
    target: str  # the module that is its Target, or "module:name"
    aliases: tuple[str, ...] = ()


_OTHERS = "pillow.others"
_FORMATS = {
    "wvc": _Format(rb"\x89WVC", "native", "native"),
    "png": _Format(rb"\x89PNG", "png.reading", "png.writing"),
    "tiff": _Format(rb"II[*+]\0|MM\0[*+]", "tiff.reading", "tiff.writing", ("tif", "svs")),
    "npy": _Format(rb"\x93NUMPY", "npy", "npy"),
    "jpeg": _Format(rb"\xff\xd8\xff", "pillow.jpeg", "pillow.jpeg:TARGET", ("jpg",)),
    "webp": _Format(rb"RIFF....WEBP", "pillow.webp", "pillow.webp:TARGET"),
    "avif": _Format(rb"....ftyp(.{4}){0,8}avi[fs]", "pillow.avif", "pillow.avif:TARGET"),
    "gif": _Format(rb"GIF8[79]a", "pillow.gif", "pillow.gif"),
    "bmp": _Format(rb"(?!)", _OTHERS, "pillow.writing:BMP"),
    "jp2": _Format(rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", "jp2.reading", "jp2.writing"),
    "ppm": _Format(rb"P[1-6]\s*(\s\d+\s|#)", "pnm", "pnm", ("pgm", "pbm", "pnm")),
    "tga": _Format(rb"(?!)", _OTHERS, "pillow.writing:TGA"),
}
# What can be written, by suffix.
TARGETS = {suffix: name for name, its in _FORMATS.items() for suffix in (name, *its.aliases)}
TAKE_QUALITY = ("wvc", "jpeg", "webp", "avif")
LOSSY = ("jpeg", "avif")
HOLD_MASKS = ("wvc", "tiff", "npy")

_APPLE_DOUBLE = b"\0\5\x16\7"  # macOS leaves a "._a.png" beside "a.png" on foreign disks


class Target(Protocol):
    def fit(self, frames: list[Frame]) -> list[Frame]:
        """The nearest frames that the format can hold. What is lost is noted."""

    def write(self, file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None: ...

    def compare(self, meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
        """Raises if the frames that were read back are not what the format and the options promise."""


def target_of(path: Path) -> str | None:
    return TARGETS.get(path.suffix[1:].lower())


def identify(path: Path) -> str | None:
    """The format by its content, "other" for the rest of Pillow's, or None for a file that is no image.

    A file that is named like an image counts as one, so that it is reported if it is damaged.
    """
    with open(path, "rb") as file:
        head = file.read(64)
    if head.startswith(_APPLE_DOUBLE) or unread.named_kind(path) == unread.CAMERA_RAW:
        return None
    for name, its in _FORMATS.items():
        if re.match(its.signature, head, re.DOTALL):
            return None if name == "npy" and not npy.is_image(path) else name

    from wvc_cli.formats.pillow import opening

    return "other" if target_of(path) or opening.is_image(path) else None


def read(path: Path, name: str) -> AbstractContextManager[list[Frame]]:
    module = import_module(f"{__name__}.{_FORMATS[name].reader if name in _FORMATS else _OTHERS}")
    return cast(AbstractContextManager[list[Frame]], module.read(path))


def target(name: str) -> Target:
    return cast(Target, resolve_name(f"{__name__}.{_FORMATS[name].target}"))
