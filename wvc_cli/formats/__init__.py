"""Each file format, read into frames and written from them. A format's libraries load when it is first used."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, BinaryIO, Protocol

from wvc_cli.formats import native, npy
from wvc_cli.frames.frame import Frame

# What can be written, by suffix.
TARGETS = {
    **{name: name for name in ("wvc", "png", "tiff", "npy", "jpeg", "webp", "avif", "gif", "bmp", "jp2", "ppm", "tga")},
    "tif": "tiff",
    "jpg": "jpeg",
}
TAKE_QUALITY = ("wvc", "jpeg", "webp", "avif")

_MAGIC = {
    native.MAGIC: "wvc",
    b"\x93NUMPY": "npy",
    b"\x89PNG": "png",
    b"\xff\xd8\xff": "jpeg",
    **dict.fromkeys([b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"], "tiff"),
}
_APPLE_DOUBLE = b"\0\5\x16\7"  # macOS leaves a "._a.png" beside "a.png" on foreign disks
# These are TIFF inside, but show only a preview until they are developed.
_CAMERA_RAW = {".3fr", ".arw", ".cr2", ".dcr", ".dng", ".erf", ".iiq", ".kdc", ".mef", ".nef", ".nrw", ".pef", ".srw"}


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
        head = file.read(16)
    if head.startswith(_APPLE_DOUBLE) or path.suffix.lower() in _CAMERA_RAW:
        return None
    for magic, name in _MAGIC.items():
        if head.startswith(magic):
            return None if name == "npy" and not npy.is_image(path) else name

    from wvc_cli.formats.pillow import reading

    return "other" if target_of(path) or reading.is_image(path) else None


def read(path: Path, name: str) -> AbstractContextManager[list[Frame]]:
    if name == "wvc":
        return native.read(path)
    if name == "npy":
        return npy.read(path)
    if name == "tiff":
        from wvc_cli.formats.tiff import reading as tiff

        return tiff.read(path)
    if name == "png":
        from wvc_cli.formats.png import reading as png

        return png.read(path)
    from wvc_cli.formats.pillow import reading as pillow

    return pillow.read(path)


def target(name: str) -> Target:
    if name == "wvc":
        return native
    if name == "npy":
        return npy
    if name == "tiff":
        from wvc_cli.formats.tiff import writing as tiff

        return tiff
    if name == "png":
        from wvc_cli.formats.png import writing as png

        return png
    from wvc_cli.formats.pillow.writing import FORMATS

    return FORMATS[name]
