"""Between what TIFF says that samples mean, and a frame's mode."""

from dataclasses import replace

import numpy as np
from tifffile import TIFF

from wvc_cli.formats.tiff import codes
from wvc_cli.frames.frame import Array, Frame

Interpretation = tuple[int, tuple[int, ...]]


def mode_of(interpretation: Interpretation) -> str | None:
    """Only where the number of components does not say it all."""
    modes = (mode for mode, its in codes.INTERPRETATIONS.items() if its == interpretation)
    return next((mode for mode in modes if mode not in ("L", "LA", "RGB", "RGBA")), None)


def colour_samples(photometric: int) -> int:
    return int(TIFF.PHOTOMETRIC_SAMPLES.get(photometric, 0))


def usual_interpretation(frame: Frame) -> Interpretation:
    if frame.colours == "RGBX":
        return codes.RGB, (codes.UNSPECIFIED,)
    bands = codes.BLACK_IS_ZERO, (codes.UNSPECIFIED,) * (frame.components - 1)
    return codes.INTERPRETATIONS.get(frame.colours, bands)


def flipped(frame: Frame, photometric: int) -> Frame:
    """From TIFF's samples to those that Pillow shows, and back again."""
    if photometric == codes.WHITE_IS_ZERO and frame.components == 1 and frame.dtype in (bool, np.uint8):
        return replace(frame, strips=lambda: map(np.invert, frame.strips()))
    if frame.colours == "LAB" and frame.dtype.kind == "u":
        return replace(frame, strips=lambda: map(_flip_chroma_signs, frame.strips()))
    return frame


def _flip_chroma_signs(strip: Array) -> Array:
    sign = 1 << 8 * strip.itemsize - 1
    flipped: Array = strip ^ np.array([0, sign, sign], strip.dtype)
    return flipped
