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


def require_picture(frame: Frame, format_name: str) -> None:
    """Measurements have no black and white, so any picture of them would be a guess."""
    if frame.dtype.kind not in "bu" or frame.dtype.itemsize > 2:
        raise ValueError(f"{format_name} cannot hold {frame.dtype} samples: convert to tiff or npy")
    if frame.colours == "bands":
        raise ValueError(f"{format_name} cannot hold {frame.components} components: convert to tiff or npy")


def in_plain_colours(frame: Frame, format_name: str) -> Frame:
    """The frame as L, LA, RGB or RGBA."""
    frame = colours.spelled_out(frame)
    if frame.colours in ("L", "LA", "RGB", "RGBA"):
        return frame
    if frame.colours in ("La", "RGBa"):
        note(f"{format_name} cannot hold premultiplied alpha: it is divided out")
        return colours.unmultiplied(frame)

    from wvc_cli.formats.pillow.bridge import in_rgb

    note(f"{format_name} cannot hold {frame.colours} colours: they are converted to 8-bit RGB")
    return in_rgb(colours.at_depth(frame, np.dtype(np.uint8)))


def in_common_colours(frames: list[Frame]) -> list[Frame]:
    """Frames in plain colours, all with the depth and the components of the richest."""
    wanted = "RGB" if any(frame.components > 2 for frame in frames) else "L"
    wanted += "A" if any(frame.has_alpha for frame in frames) else ""
    dtype = np.result_type(np.uint8, *{frame.dtype for frame in frames})
    return [colours.widened(colours.at_depth(frame, dtype), wanted) for frame in frames]
