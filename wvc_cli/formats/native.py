""".wvc itself, which holds everything, and can give a part of an image without reading the rest."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

import wvc
from wvc_cli.formats import missing
from wvc_cli.formats.tiff import tags
from wvc_cli.frames import comparing, holes
from wvc_cli.frames.frame import Array, Frame, Region, cell_starts, with_components

LOSSES = "quality", "max_error", "ratio"

# The encoder chooses its method best when it sees the whole frame.
_WHOLE_FRAME_BYTES = 2**26
_SAMPLES_A_CELL = 4  # along each side, which puts an overview within an eighth of its pixel of its true place


@contextmanager
def read(path: Path, threads: int | None = None, resample: str = "smooth") -> Iterator[list[Frame]]:
    with wvc.Reader(path, threads=threads, resample=resample) as reader:
        images = list(reader.frames())
        frames = list(map(_frame, images))
        masks = {number: images[mask] for image, mask in tags.masks_of(frames).items() for number in (image, mask)}
        scales = (_Scales(image, masks.get(number), resample == "nearest") for number, image in enumerate(images))
        yield [replace(frame, scales=its) for frame, its in zip(frames, scales, strict=True)]


def _frame(image: wvc.Reader, region: Region | None = None) -> Frame:
    height, width, *components = image.shape
    left, top, right, bottom = region or (0, 0, width, height)
    may_overshoot = image.dtype.kind in "iu" and (not image.header.lossless or image.shape != image.header.shape)

    def strips() -> Iterator[Array]:
        for strip in map(with_components, image.strips(region)):
            if may_overshoot and (ends := frame.info.get("sample_range")):
                strip = np.where(holes.among(strip, frame), strip, strip.clip(min(ends), max(ends)))
            yield strip

    frame = Frame((bottom - top, right - left, *components), image.dtype, strips, image.header.mode, dict(image.info))
    return frame


@dataclass(frozen=True)
class _Scales:
    image: wvc.Reader
    mask: wvc.Reader | None
    picks: bool

    def take(self, frame: Frame, reduce: int, region: Region | None) -> tuple[Frame, float]:
        if not reduce or self.picks or self._knows_the_holes(frame):
            small = self.image.at(reduce=reduce)
            return replace(_frame(small, region), info=frame.info), small.origin
        scale = 2**reduce
        left, top, right, bottom = (edge * scale for edge in region or (0, 0, frame.width, frame.height))
        region = left, top, min(right, frame.width), min(bottom, frame.height)
        rows, columns = np.arange(0, region[3] - top, scale), np.arange(0, region[2] - left, scale)
        return self._shrunk(frame, self.image, region, rows, columns), scale / 2

    def overview(self, frame: Frame, height: int, width: int) -> Frame:
        if self.picks or (self._has_labels(frame) and self.mask is None):
            return frame.resized(height, width)
        # A Reader's samples may lie off centre, and past the image's edge. So a larger scale is cut into cells.
        spare = min(frame.height // height, frame.width // width) // _SAMPLES_A_CELL
        reduce = max(spare.bit_length() - 1, 0) if self._knows_the_holes(frame) else 0
        larger = self.image.at(reduce=reduce)
        sides = (frame.height, height), (frame.width, width)
        rows, columns = (cell_starts(*side, 2**reduce, larger.origin) for side in sides)
        return self._shrunk(frame, larger, None, rows, columns)

    def _shrunk(self, frame: Frame, larger: wvc.Reader, region: Region | None, rows: Array, columns: Array) -> Frame:
        mask = None if self.mask is None else _frame(self.mask, region)
        whole = replace(_frame(larger, region), info=frame.info)
        return holes.shrunk(whole, mask, rows, columns, self._has_labels(frame))

    def _knows_the_holes(self, frame: Frame) -> bool:
        """If the Reader does not, it would blend them in."""
        return self.mask is None and str(frame.info.get("nodata")) == str(self.image.info.get("nodata"))

    def _has_labels(self, frame: Frame) -> bool:
        return frame.dtype == bool or frame.colours in ("P", "PA") or self.image is self.mask


def fit(frames: list[Frame]) -> list[Frame]:
    return missing.with_masks_as_nodata(frames)


def write(file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
    def settings(frame: Frame) -> dict[str, Any]:
        exact = dict.fromkeys(LOSSES if tags.is_mask(frame) else ())
        return {"mode": frame.mode, "nodata": None, **frame.info, **options, **exact}

    first = frames[0]
    with wvc.Writer(file, first.shape, first.dtype, **settings(first)) as writer:
        for number, frame in enumerate(frames):
            if number:
                writer.add_frame(frame.shape, frame.dtype, **settings(frame))
            is_held = "ratio" in options or frame.height * frame.row_bytes <= _WHOLE_FRAME_BYTES
            for strip in [frame.array()] if is_held else frame.strips():
                writer.write(strip)


def compare(meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
    bound = math.inf if options.keys() & {"quality", "ratio"} else options.get("max_error", 0)
    comparing.compare_samples(meant, found, bound)
    comparing.compare_info(meant, found)
