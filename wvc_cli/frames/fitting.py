"""Steps that make frames fit a format. Each says what it gives up, and refuses where no picture would be left."""

import math

import numpy as np

from wvc_cli.frames import colours
from wvc_cli.frames.frame import Frame
from wvc_cli.notes import note


def first_only(frames: list[Frame], format_name: str, reason: str = "several frames") -> list[Frame]:
    if len(frames) > 1:
        note(f"{format_name} cannot hold {reason}: only the first of {len(frames):,} is written; --frame picks another")
    return [frames[0].without("stack")]


def of_one_size(frames: list[Frame], format_name: str) -> list[Frame]:
    if all(frame.shape[:2] == frames[0].shape[:2] for frame in frames):
        return frames
    return first_only(frames, format_name, "frames of different sizes")


def stack_of(frames: list[Frame]) -> tuple[int, ...]:
    """The axes that count these frames, were they one array."""
    stack: tuple[int, ...] = frames[0].info.get("stack", ())
    return stack if math.prod(stack) == len(frames) else (len(frames),)


def as_picture(frame: Frame, format_name: str, keeps_range: bool = False) -> Frame:
    """Measurements have no black and white, so any picture of them would be a guess."""
    if frame.dtype.kind not in "bu" or frame.dtype.itemsize > 2:
        raise ValueError(f"{format_name} cannot hold {frame.dtype} samples: convert to tiff or npy")
    if frame.colours == "bands":
        raise ValueError(f"{format_name} cannot hold {frame.components} components of data: convert to tiff or npy")
    if frame.colours == "RGBX":
        note(f"{format_name} cannot hold a fourth band of data: left out")
        frame = frame.mapped(lambda strip: strip[:, :, :3], "RGB")
    if "sample_range" not in frame.info or (keeps_range and frame.sample_range[0] == 0):
        return frame
    black, white = frame.sample_range
    note(f"{format_name} cannot record that black is {black:,} and white {white:,}: the samples are rescaled")
    return colours.stretched(frame)


def in_whole_bits(frame: Frame, format_name: str) -> Frame:
    """For a format that knows a range only as a number of bits. The samples stay as they are."""
    if "sample_range" not in frame.info:
        return frame
    lowest = -(2 ** (frame.bits - 1)) if frame.dtype.kind == "i" else 0
    ends, whole = sorted(frame.sample_range), [lowest, lowest + 2**frame.bits - 1]
    # So few bits that a narrower type would hold them would be read back as that type.
    fits = frame.dtype.kind in "iu" and (frame.dtype.itemsize == 1 or frame.bits > 4 * frame.dtype.itemsize)
    if not fits or ends != whole:
        note(f"{format_name} cannot record that the samples run from {ends[0]:,} to {ends[1]:,}")
    return colours.within_range(frame) if fits and ends[0] == lowest else frame.without("sample_range")


def in_plain_colours(frame: Frame, format_name: str) -> Frame:
    """The frame as L, LA, RGB or RGBA."""
    frame = colours.spelled_out(frame)
    if frame.colours in ("L", "LA", "RGB", "RGBA"):
        return frame
    if frame.colours in ("La", "RGBa"):
        note(f"{format_name} cannot hold premultiplied alpha: it is divided out")
        return colours.unmultiplied(frame)

    from wvc_cli.formats.pillow.bridge import in_rgb

    frame = as_picture(frame, format_name)
    note(f"{format_name} cannot hold {frame.colours} colours: they are converted to 8-bit RGB")
    return in_rgb(colours.at_depth(frame, np.dtype(np.uint8)))


def in_8_bits(frame: Frame, format_name: str) -> Frame:
    if frame.dtype == np.uint16:
        note(f"{format_name} is written with 8 bits a sample, not 16")
    return colours.at_depth(frame, np.dtype(np.uint8))


def opaque(frame: Frame, format_name: str) -> Frame:
    """A frame in plain colours, without its alpha."""
    if not frame.has_alpha:
        return frame
    note(f"{format_name} cannot hold transparency: the image is put on white")
    return colours.on_white(frame)


def in_common_colours(frames: list[Frame]) -> list[Frame]:
    """Frames in plain colours, all with the depth and the components of the richest."""
    wanted = "RGB" if any(frame.components > 2 for frame in frames) else "L"
    wanted += "A" if any(frame.has_alpha for frame in frames) else ""
    dtype = np.result_type(np.uint8, *{frame.dtype for frame in frames})
    return [colours.widened(colours.at_depth(frame, dtype), wanted) for frame in frames]
