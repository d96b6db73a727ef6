""".wvc itself, which holds everything, and can give a part of an image without reading the rest."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

import wvc
from wvc_cli.formats import missing
from wvc_cli.formats.tiff import tags
from wvc_cli.frames import comparing, holes
from wvc_cli.frames.frame import Array, Frame, Region, with_components

LOSSES = "quality", "max_error", "ratio"

# The encoder chooses its method best when it sees the whole frame.
_WHOLE_FRAME_BYTES = 2**26
# A wavelet's scales are off centre by half a sample. After two halvings by means, that is an eighth.
_CENTRING_HALVINGS = 2


@contextmanager
def read(path: Path, threads: int | None = None, resample: str = "smooth") -> Iterator[list[Frame]]:
    with wvc.Reader(path, threads=threads, resample=resample) as reader:
        images = list(reader.frames())
        frames = list(map(_frame, images))
        masks = {number: images[mask] for image, mask in tags.masks_of(frames).items() for number in (image, mask)}
        takes = (partial(_take, image, masks.get(number), resample == "nearest") for number, image in enumerate(images))
        yield [replace(frame, take=take) for frame, take in zip(frames, takes, strict=True)]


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


def _take(
    image: wvc.Reader,
    mask: wvc.Reader | None,
    picks: bool,
    frame: Frame,
    reduce: int,
    region: Region | None,
    is_centred: bool,
) -> tuple[Frame, float]:
    are_labels = frame.dtype == bool or frame.colours in ("P", "PA") or image is mask
    ready = reduce  # the halvings that are left to the Reader
    if not picks and (mask is not None or str(frame.info.get("nodata")) != str(image.info.get("nodata"))):
        ready = 0  # it knows nothing of these holes, and would blend them in
    elif is_centred and not (picks or are_labels) and image.at(reduce=reduce).origin != 2**reduce / 2:
        ready = max(reduce - _CENTRING_HALVINGS, 0)
    larger, scale = image.at(reduce=ready), 2 ** (reduce - ready)
    if region:
        left, top, right, bottom = (edge * scale for edge in region)
        region = left, top, min(right, larger.shape[1]), min(bottom, larger.shape[0])
    taken = replace(_frame(larger, region), info=frame.info)
    if scale > 1:
        taken = holes.shrunk(taken, None if mask is None else _frame(mask, region), scale, are_labels)
    return taken, larger.origin + (2**reduce - 2**ready) / 2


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
