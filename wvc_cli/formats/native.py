""".wvc itself, which holds everything, and can give a part of an image without reading the rest."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import filterfalse
from pathlib import Path
from typing import Any, BinaryIO

import wvc
from wvc_cli.formats.tiff import parts
from wvc_cli.frames import comparing
from wvc_cli.frames.frame import Frame, with_components

MAGIC = b"\x89WVC"

# The encoder chooses its method best when it sees the whole frame.
_WHOLE_FRAME_BYTES = 2**26


@dataclass(frozen=True)
class Part:
    """A scale, and a region at that scale."""

    reduce: int = 0
    region: tuple[int, int, int, int] | None = None


WHOLE = Part()


@contextmanager
def read(path: Path, part: Part = WHOLE, threads: int | None = None) -> Iterator[list[Frame]]:
    with wvc.Reader(path, reduce=part.reduce, threads=threads) as reader:
        frames = [_frame(image, part) for image in reader.frames()]
        yield frames if part == WHOLE else [frames[0], *filterfalse(parts.is_overview, frames[1:])]


def _frame(image: wvc.Reader, part: Part) -> Frame:
    height, width, *components = image.shape
    left, top, right, bottom = part.region or (0, 0, width, height)

    def strips() -> Iterator[Any]:
        return map(with_components, image.strips(part.region))

    shape = (bottom - top, right - left, *components)
    frame = Frame(shape, image.dtype, strips, image.header.mode, dict(image.info))
    if part == WHOLE:
        return frame
    scale = 2**part.reduce
    if scale > 1 and "dpi" in frame.info:
        frame = replace(frame, info=frame.info | {"dpi": tuple(dots / scale for dots in frame.info["dpi"])})
    return parts.moved(frame, left, top, scale)


def fit(frames: list[Frame]) -> list[Frame]:
    return frames


def write(file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
    first = frames[0]
    with wvc.Writer(file, first.shape, first.dtype, mode=first.mode, **first.info, **options) as writer:
        for number, frame in enumerate(frames):
            if number:
                writer.add_frame(frame.shape, frame.dtype, mode=frame.mode, **frame.info)
            for strip in [frame.array()] if frame.height * frame.row_bytes <= _WHOLE_FRAME_BYTES else frame.strips():
                writer.write(strip)


def compare(meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
    comparing.compare_samples(meant, found, math.inf if "quality" in options else options.get("max_error", 0))
    comparing.compare_info(meant, found)
