"""libpng compresses the pixels, and the chunks around them are put together here.

Pillow's writer has no 16-bit colour, and merges the frames of an animation that look alike at 8 bits.
"""

import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import count
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from wvc_cli.formats import text
from wvc_cli.formats.png import chunks
from wvc_cli.formats.png.chunks import Chunk, Layout
from wvc_cli.formats.raw import pack_bits
from wvc_cli.frames import colours, comparing, fitting, metadata
from wvc_cli.frames.frame import METRES_AN_INCH, Array, Frame

_ITEMS = "icc_profile", "exif", "xmp", "dpi", "comment", "palette", "transparency", "sample_range"
_COLOUR_TYPES = {
    "L": chunks.GREY,
    "LA": chunks.GREY_ALPHA,
    "P": chunks.PALETTE,
    "RGB": chunks.RGB,
    "RGBA": chunks.RGB_ALPHA,
}
_FROM_PALETTE_ON = {"PLTE": 1, "bKGD": 3, "hIST": 3}  # the order of chunks, with our own palette and tRNS at 2


def fit(frames: list[Frame]) -> list[Frame]:
    frames = [_fit_colours(frame) for frame in fitting.of_one_size(frames, "PNG")]
    if any(_kind(frame) != _kind(frames[0]) for frame in frames):
        frames = fitting.in_common_colours([colours.spelled_out(fitting.as_picture(it, "PNG")) for it in frames])
    items = (*_ITEMS, "duration", "loop") if len(frames) > 1 else _ITEMS
    return metadata.keeping_once([metadata.with_true_profile(frame) for frame in frames], items, "PNG", "png")


def _fit_colours(frame: Frame) -> Frame:
    if frame.colours == "L" and frame.dtype == np.uint8 and frame.sample_range in ((0, 1), (0, 3), (0, 15)):
        return colours.within_range(frame)
    frame = fitting.as_picture(frame, "PNG")
    if frame.dtype == bool and frame.colours != "L":
        frame = colours.at_depth(colours.spelled_out(frame), np.dtype(np.uint8))
    if frame.colours in ("L", "RGB") or colours.has_small_palette(frame):
        return frame
    return fitting.in_plain_colours(frame, "PNG").without("transparency")


def _kind(frame: Frame) -> tuple[object, ...]:
    return frame.colours, frame.dtype, *map(frame.info.get, ("palette", "transparency", "sample_range"))


def write(file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
    file.write(chunks.SIGNATURE)
    for chunk in _chunks(frames):
        file.write(chunk.packed())


def compare(meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
    if found[0].dtype == bool:
        meant = [frame.mapped(lambda strip: strip != 0, "L", bool) for frame in meant]
    comparing.compare_samples(meant, found)


def _chunks(frames: list[Frame]) -> Iterator[Chunk]:
    first = frames[0]
    layout = Layout(_depth(frames), _COLOUR_TYPES[first.colours])
    entries = metadata.section_of(first, "png")
    early, late = ([entry for entry in entries if entry.get("after", False) == is_late] for is_late in (False, True))
    placed = [(_FROM_PALETTE_ON.get(chunk.kind, 0), chunk) for chunk in chunks.from_entries(early, layout)]
    placed += [(2, chunk) for chunk in _colour_chunks(frames, layout)]
    yield Chunk("IHDR", struct.pack(">IIBB3x", first.width, first.height, *layout))
    yield from _item_chunks(first)
    yield from (chunk for _, chunk in sorted(placed, key=lambda it: it[0]))
    yield from _animation_chunks(frames, layout) if len(frames) > 1 else _pixel_chunks(first, layout)
    yield from chunks.from_entries(late, layout)
    yield Chunk("IEND", b"")


def _depth(frames: list[Frame]) -> int:
    bits = max(map(colours.stored_bits, frames))
    return bits if bits in (1, 2, 4, 16) else 8


def _item_chunks(frame: Frame) -> Iterator[Chunk]:
    info = frame.info
    if "icc_profile" in info:
        yield Chunk("iCCP", b"ICC Profile\0\0" + zlib.compress(info["icc_profile"]))
    if "exif" in info:
        yield Chunk("eXIf", info["exif"].removeprefix(b"Exif\0\0"))
    if "dpi" in info:
        across, down = (min(round(dots / METRES_AN_INCH), 2**31 - 1) for dots in info["dpi"])
        yield Chunk("pHYs", struct.pack(">IIB", across, down, 1))
    for item, keyword in ("xmp", chunks.XMP_KEYWORD), ("comment", frame.layout.get("comment_keyword", "Comment")):
        if item in info:
            yield chunks.text_chunk(keyword, text.to_text(info[item]))


def _colour_chunks(frames: list[Frame], layout: Layout) -> Iterator[Chunk]:
    first = frames[0]
    if first.colours == "P":
        highest = max(int(strip.max()) for frame in frames for strip in frame.strips())
        palette = colours.padded(colours.palette_of(first), highest + 1)[: 2**layout.depth]
        yield Chunk("PLTE", palette[:, :3].tobytes())
        if alphas := palette[:, 3].tobytes().rstrip(b"\xff"):
            yield Chunk("tRNS", alphas)
    elif "transparency" in first.info:
        key = np.broadcast_to(first.info["transparency"], first.components)
        yield Chunk("tRNS", key.astype(first.dtype).astype(">u2").tobytes())


def _animation_chunks(frames: list[Frame], layout: Layout) -> Iterator[Chunk]:
    # An untimed image before timed ones is the still that viewers without APNG show.
    has_still = "duration" not in frames[0].info and "duration" in frames[1].info
    yield Chunk("acTL", struct.pack(">II", len(frames) - has_still, frames[0].info.get("loop", 1)))
    sequence = count()
    for number, frame in enumerate(frames):
        if number or not has_still:
            delay = _delay(frame.info.get("duration", 0))
            yield Chunk("fcTL", struct.pack(">III8xHH2x", next(sequence), frame.width, frame.height, *delay))
        for chunk in _pixel_chunks(frame, layout):
            yield Chunk("fdAT", struct.pack(">I", next(sequence)) + chunk.data) if number else chunk


def _delay(milliseconds: float) -> tuple[int, int]:
    """Seconds, as a ratio of two 16-bit numbers."""
    seconds = min(Fraction(milliseconds) / 1000, Fraction(65535))
    return seconds.limit_denominator(65535 // max(math.ceil(seconds), 1)).as_integer_ratio()


def _pixel_chunks(frame: Frame, layout: Layout) -> Iterator[Chunk]:
    # Indices and packed bits are filtered just as 8-bit grey is, but best left unfiltered.
    samples: Array = frame.array()
    if layout.depth < 8:
        samples = pack_bits(samples, layout.depth)[:, :, np.newaxis]
    is_smooth = layout.depth >= 8 and frame.colours != "P"
    png = imagecodecs.png_encode(
        np.ascontiguousarray(samples[:, :, 0] if frame.components == 1 else samples),
        filter=None if is_smooth else imagecodecs.PNG.FILTER.NONE,
    )
    return (chunk for chunk in chunks.split(bytes(png))[0] if chunk.kind == "IDAT")
