"""libpng compresses the pixels, and the chunks around them are put together here.

Pillow's writer has no 16-bit colour, and merges the frames of an animation that look alike at 8 bits.
"""

import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from fractions import Fraction
from io import BytesIO
from itertools import count
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from wvc_cli.formats import text
from wvc_cli.formats.png import chunks
from wvc_cli.formats.png.chunks import Chunk, Layout
from wvc_cli.frames import colours, comparing, fitting, metadata
from wvc_cli.frames.frame import Array, Frame

_ITEMS = "icc_profile", "exif", "xmp", "dpi", "comment", "palette", "transparency"
_COLOUR_TYPES = {
    "L": chunks.GREY,
    "LA": chunks.GREY_ALPHA,
    "P": chunks.PALETTE,
    "RGB": chunks.RGB,
    "RGBA": chunks.RGB_ALPHA,
}
_AFTER_PALETTE = "bKGD", "hIST"
_METRES_AN_INCH = 0.0254


def fit(frames: list[Frame]) -> list[Frame]:
    frames = [_fit_colours(frame) for frame in fitting.of_one_size(frames, "PNG")]
    if any(_kind(frame) != _kind(frames[0]) for frame in frames):
        frames = fitting.in_common_colours([colours.spelled_out(frame) for frame in frames])
    items = (*_ITEMS, "duration", "loop") if len(frames) > 1 else _ITEMS
    return metadata.keeping_once([metadata.with_true_profile(frame) for frame in frames], items, "PNG", "png")


def _fit_colours(frame: Frame) -> Frame:
    fitting.require_picture(frame, "PNG")
    if frame.dtype == bool and frame.colours != "L":
        frame = colours.at_depth(colours.spelled_out(frame), np.dtype(np.uint8))
    if frame.colours in ("L", "RGB") or colours.has_small_palette(frame):
        return frame
    return fitting.in_plain_colours(frame, "PNG").without("transparency")


def _kind(frame: Frame) -> tuple[object, ...]:
    return frame.colours, frame.dtype, frame.info.get("palette"), frame.info.get("transparency")


def write(file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
    file.write(chunks.SIGNATURE)
    for chunk in _chunks(frames):
        file.write(chunk.packed())


def compare(meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
    comparing.compare_samples(meant, found)


def _chunks(frames: list[Frame]) -> Iterator[Chunk]:
    first = frames[0]
    layout = Layout(1 if first.dtype == bool else 8 * first.dtype.itemsize, _COLOUR_TYPES[first.colours])
    kept = list(chunks.from_entries(metadata.section_of(first, "png"), layout))
    yield Chunk("IHDR", struct.pack(">IIBB3x", first.width, first.height, *layout))
    yield from _item_chunks(first.info)
    yield from (chunk for chunk in kept if chunk.kind not in _AFTER_PALETTE)
    yield from _colour_chunks(frames)
    yield from (chunk for chunk in kept if chunk.kind in _AFTER_PALETTE)
    yield from _animation_chunks(frames) if len(frames) > 1 else _pixel_chunks(first)
    yield Chunk("IEND", b"")


def _item_chunks(info: Mapping[str, Any]) -> Iterator[Chunk]:
    if "icc_profile" in info:
        yield Chunk("iCCP", b"ICC Profile\0\0" + zlib.compress(info["icc_profile"]))
    if "exif" in info:
        yield Chunk("eXIf", info["exif"].removeprefix(b"Exif\0\0"))
    if "dpi" in info:
        across, down = (min(round(dots / _METRES_AN_INCH), 2**31 - 1) for dots in info["dpi"])
        yield Chunk("pHYs", struct.pack(">IIB", across, down, 1))
    for item, keyword in ("xmp", chunks.XMP_KEYWORD), ("comment", "Comment"):
        if item in info:
            yield chunks.text_chunk(keyword, text.to_text(info[item]))


def _colour_chunks(frames: list[Frame]) -> Iterator[Chunk]:
    first = frames[0]
    if first.colours == "P":
        highest = max(int(strip.max()) for frame in frames for strip in frame.strips())
        palette = colours.padded(colours.palette_of(first), highest + 1)
        yield Chunk("PLTE", palette[:, :3].tobytes())
        if alphas := palette[:, 3].tobytes().rstrip(b"\xff"):
            yield Chunk("tRNS", alphas)
    elif "transparency" in first.info:
        key = np.broadcast_to(first.info["transparency"], first.components)
        yield Chunk("tRNS", key.astype(first.dtype).astype(">u2").tobytes())


def _animation_chunks(frames: list[Frame]) -> Iterator[Chunk]:
    # An untimed image before timed ones is the still that viewers without APNG show.
    has_still = "duration" not in frames[0].info and "duration" in frames[1].info
    yield Chunk("acTL", struct.pack(">II", len(frames) - has_still, frames[0].info.get("loop", 1)))
    sequence = count()
    for number, frame in enumerate(frames):
        if number or not has_still:
            delay = _delay(frame.info.get("duration", 0))
            yield Chunk("fcTL", struct.pack(">III8xHH2x", next(sequence), frame.width, frame.height, *delay))
        for chunk in _pixel_chunks(frame):
            yield Chunk("fdAT", struct.pack(">I", next(sequence)) + chunk.data) if number else chunk


def _delay(milliseconds: float) -> tuple[int, int]:
    """Seconds, as a ratio of two 16-bit numbers."""
    seconds = min(Fraction(milliseconds) / 1000, Fraction(65535))
    return seconds.limit_denominator(65535 // max(math.ceil(seconds), 1)).as_integer_ratio()


def _pixel_chunks(frame: Frame) -> Iterator[Chunk]:
    # Indices and packed bits are filtered just as 8-bit grey is, but best left unfiltered.
    samples: Array = np.packbits(frame.array(), axis=1) if frame.dtype == bool else frame.array()
    is_smooth = frame.dtype != bool and frame.colours != "P"
    png = imagecodecs.png_encode(
        np.ascontiguousarray(samples[:, :, 0] if frame.components == 1 else samples),
        filter=None if is_smooth else imagecodecs.PNG.FILTER.NONE,
    )
    return (chunk for chunk in chunks.read_chunks(BytesIO(png), with_pixels=True) if chunk.kind == "IDAT")
