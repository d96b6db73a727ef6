"""AVIF and its boxes, with the samples of 10 and 12 bits that Pillow would narrow."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from wvc_cli.formats import boxes, leftovers
from wvc_cli.formats.boxes import Box
from wvc_cli.formats.pillow.opening import frames_of
from wvc_cli.formats.pillow.writing import PHOTO_ITEMS, PillowFormat
from wvc_cli.frames import colours, metadata
from wvc_cli.frames.frame import Frame
from wvc_cli.notes import note

_COLOUR_TAGS = "the primaries and the transfer curve (CICP)"
_COLOUR_BOX = b"colrnclx"
_PLAIN_COLOURS = {b"\0\1\0\x0d", b"\0\2\0\2", b"\0\1\0\2", b"\0\2\0\x0d"}  # sRGB, or not said
_LOSSLESS = 100
_TOP = {b"ftyp", b"meta", b"mdat", b"moov"}
# The boxes, properties, references and kinds of items that Pillow reads, or that tell only how the image is coded.
_READ = set(b"hdlr pitm iloc iinf iref iprp idat dinf ispe pixi av1C colr auxC irot imir a1op a1lx lsel".split())
_READ |= set(b"dimg auxl cdsc prem av01 grid Exif mime".split())
_MEANINGS = {"tmap": "an HDR gain map", "thmb": "a thumbnail", "clap": "a crop", "clli": "HDR light levels"}


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    data = path.read_bytes()
    found, trailer = boxes.split(data)
    with frames_of(data) as frames:
        if unread := dict.fromkeys(_unread(found)):
            note(f"the AVIF has {', '.join(_MEANINGS.get(name, f'a {name} box') for name in unread)}: left out")
        if (flags := data[data.find(b"av1C") + 6]) & 0x40:
            frames = _deep(frames, data, 4095 if flags & 0x20 else 1023)
        parts = [(box.name, box.packed()) for box in found if box.kind not in _TOP and box.data.strip(b"\0")]
        if (tags := data.partition(_COLOUR_BOX)[2][:4]) and tags not in _PLAIN_COLOURS:
            parts.append((_COLOUR_TAGS, tags))
        yield [leftovers.carrying(frames[0], "avif", parts, trailer), *frames[1:]]


def _unread(found: list[Box]) -> Iterator[str]:
    meta = boxes.within(found, b"meta", 4)
    properties, references = boxes.within(boxes.within(meta, b"iprp"), b"ipco"), boxes.within(meta, b"iref", 4)
    items = [Box(entry.data[8:12], entry.data) for entry in boxes.within(meta, b"iinf", 6)]
    for box in meta + properties + references + items:
        if box.kind not in _READ and not (box.kind == b"pasp" and box.data[:4] == box.data[4:]):
            yield box.name
        elif (box.kind == b"auxC" and b"alpha" not in box.data) or (box.kind == b"mime" and b"rdf+xml" not in box.data):
            yield f"further {box.name}"
    # Every image but the main one is a part of another, such as a tile or its alpha.
    parts = sum(int.from_bytes(it.data[2:4]) if it.kind == b"dimg" else it.kind != b"cdsc" for it in references)
    if sum(item.kind in (b"av01", b"grid") for item in items) > 1 + parts:
        yield "further av01"
    tracks = [box.data for box in boxes.within(found, b"moov") if box.kind == b"trak"]
    if sum(b"auxv" not in track for track in tracks) > 1:
        yield "further trak"


def _deep(frames: list[Frame], data: bytes, white: int) -> list[Frame]:
    import imagecodecs

    decoded = imagecodecs.avif_decode(data).reshape(len(frames), *frames[0].shape[:2], -1)
    return [Frame.of(its, **frame.info).with_range(0, white) for frame, its in zip(frames, decoded, strict=True)]


def _is_deep(frames: list[Frame]) -> bool:
    first = frames[0]
    is_plain = len(frames) == 1 and first.dtype == np.uint16 and first.colours in ("L", "LA", "RGB", "RGBA")
    return is_plain and first.sample_range in ((0, 1023), (0, 4095))


class _Avif(PillowFormat):
    def fit(self, frames: list[Frame]) -> list[Frame]:
        if _is_deep(frames):
            return [metadata.keeping(colours.within_range(frames[0]), ["sample_range"], "AVIF of over 8 bits", "avif")]
        if len(frames) > 1 and frames[0].info.get("loop"):
            note("AVIF is written without the loop count")
        return super().fit(frames)

    def encode(self, frames: list[Frame], settings: dict[str, Any]) -> bytes:
        parts = leftovers.parts_of(frames[0], "avif")
        tags = dict(parts).get(_COLOUR_TAGS)
        if _is_deep(frames):
            import imagecodecs

            samples = np.ascontiguousarray(frames[0].array())
            quality = _LOSSLESS if settings is self.defaults else settings["quality"]
            data = bytes(imagecodecs.avif_encode(samples, quality, bitspersample=frames[0].bits))
        else:
            data = super().encode(frames, settings)
        if tags:
            # The box overrides what the coded image says. An animation has a second one.
            head, mark, pixels = data.partition(b"mdat")
            first, *others = head.split(_COLOUR_BOX)
            data = _COLOUR_BOX.join([first, *(tags + other[4:] for other in others)]) + mark + pixels
        return data + b"".join(box for name, box in parts if name != _COLOUR_TAGS)


TARGET = _Avif(
    "AVIF",
    ("L", "RGB", "RGBA"),
    PHOTO_ITEMS,
    is_animated=True,
    is_exact=False,
    defaults={"quality": 90, "subsampling": "4:4:4"},
)
