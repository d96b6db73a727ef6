import math
import struct
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from wvc_cli.formats import leftovers, text
from wvc_cli.formats.boxes import Box
from wvc_cli.formats.jp2 import codestream as jp2
from wvc_cli.frames import colours, comparing, fitting, metadata
from wvc_cli.frames.frame import METRES_AN_INCH, Frame

_NAME = "JPEG 2000"
_ITEMS = "icc_profile", "exif", "xmp", "dpi", "comment", "palette", "sample_range"
_SPACES = {"RGB": jp2.SRGB, "P": jp2.SRGB, "YCbCr": jp2.SYCC, "CMYK": jp2.CMYK}
_MOST_BITS = 24
_MOST_COMMENT_BYTES = 65531


def fit(frames: list[Frame]) -> list[Frame]:
    (frame,) = fitting.first_only(frames, _NAME)
    if frame.dtype.kind == "f" or frame.bits > _MOST_BITS:
        raise ValueError(f"{_NAME} cannot hold {frame.dtype} samples: convert to tiff or npy")
    # Few readers get a palette right, so only an image that came with one gets it back.
    if not ("colour_space" in frame.layout and colours.has_small_palette(frame) and not colours.is_translucent(frame)):
        frame = colours.spelled_out(frame)
    if frame.colours in ("LAB", "HSV") or frame.sample_range[0] > frame.sample_range[1]:
        frame = fitting.in_plain_colours(fitting.as_picture(frame, _NAME), _NAME)
    if frame.dtype == bool:
        frame = colours.at_depth(frame, np.dtype(np.uint8))
    frame = metadata.within_bytes(frame, "comment", _MOST_COMMENT_BYTES, _NAME)
    return [metadata.keeping(metadata.with_true_profile(fitting.in_whole_bits(frame, _NAME)), _ITEMS, _NAME, "jp2")]


def write(file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
    (frame,) = frames
    parts = leftovers.parts_of(frame, "jp2")
    comments = [text.from_text(frame.info["comment"])] if "comment" in frame.info else []
    # OpenJPEG overflows on stark images, with its colour transform or with a wavelet on few bits.
    settings: dict[str, Any] = {"reversible": True, "mct": False, "resolutions": 1 if frame.bits < 8 else None}
    samples = np.ascontiguousarray(frame.array())
    stream = imagecodecs.jpeg2k_encode(samples, codecformat="j2k", planar=False, bitspersample=frame.bits, **settings)
    file.write(jp2.SIGNATURE + Box(b"ftyp", b"jp2 \0\0\0\0jp2 ").packed())
    file.write(Box(b"jp2h", b"".join(box.packed() for box in _header(frame))).packed())
    for item, its_id in jp2.ITEM_IDS.items():
        if item in frame.info:
            file.write(Box(b"uuid", its_id + text.from_text(frame.info[item]).removeprefix(b"Exif\0\0")).packed())
    comments += [data for name, data in parts if name == "comment"]
    # Some readers look no further than the codestream, and all take the first one for the image.
    file.writelines(data for name, data in parts if name not in ("comment", "jp2c"))
    file.write(Box(b"jp2c", jp2.with_comments(bytes(stream), comments)).packed())
    file.writelines(data for name, data in parts if name == "jp2c")


def compare(meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
    comparing.compare_samples(meant, found)


def _header(frame: Frame) -> Iterator[Box]:
    depth = frame.bits - 1 + 128 * (frame.dtype.kind == "i")
    yield Box(b"ihdr", struct.pack(">IIHBB2x", frame.height, frame.width, frame.components, depth, 7))
    if "icc_profile" in frame.info:
        yield Box(b"colr", b"\2\0\0" + frame.info["icc_profile"])
    else:
        space = _SPACES.get(frame.colours.rstrip("AaX"), jp2.GREY)
        space = frame.layout.get("colour_space", space) if frame.components > 2 else space
        yield Box(b"colr", b"\1\0\0" + struct.pack(">I", space))
    if frame.colours == "P":
        palette = colours.palette_of(frame)[:, :3]
        yield Box(b"pclr", struct.pack(">HB", len(palette), 3) + b"\7\7\7" + palette.tobytes())
        yield Box(b"cmap", b"".join(struct.pack(">HBB", 0, 1, column) for column in range(3)))
    if frame.has_alpha:
        last = frame.components - 1
        channels = [number for channel in range(last) for number in (channel, jp2.COLOUR, channel + 1)]
        channels += last, jp2.ALPHA if frame.colours.endswith("A") else jp2.PREMULTIPLIED_ALPHA, 0
        yield Box(b"cdef", struct.pack(f">{len(channels) + 1}H", frame.components, *channels))
    if min(frame.info.get("dpi", [0])) > 0:
        (*across, across_power), (*down, down_power) = map(_per_metre, frame.info["dpi"])
        yield Box(b"res ", Box(b"resc", struct.pack(">4H2b", *down, *across, down_power, across_power)).packed())


def _per_metre(dpi: float) -> tuple[int, int, int]:
    """A ratio of 16-bit numbers, and a power of ten."""
    power = math.ceil(math.log10(dpi / METRES_AN_INCH))
    return *Fraction(dpi / METRES_AN_INCH / 10**power).limit_denominator(65535).as_integer_ratio(), power
