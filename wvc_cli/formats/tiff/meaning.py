"""Between what TIFF says that samples mean, and a frame's mode."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from tifffile import TIFF

from wvc_cli.formats.tiff import codes
from wvc_cli.formats.tiff.tags import is_inverted, value_of
from wvc_cli.frames.frame import Array, Frame

Interpretation = tuple[int, tuple[int, ...]]


def mode_of(interpretation: Interpretation, components: int) -> str | None:
    """Only where the number of components does not say it all."""
    photometric, extra_samples = interpretation
    as_grey = codes.BLACK_IS_ZERO if photometric == codes.WHITE_IS_ZERO else photometric
    mode = next((mode for mode, its in codes.INTERPRETATIONS.items() if its == (as_grey, extra_samples)), None)
    # GDAL calls three bands grey unless it is told otherwise, though they are mostly red, green and blue.
    is_taken_for_rgb = photometric == codes.BLACK_IS_ZERO and extra_samples in ((0, 0), (0, 0, codes.ALPHA))
    if mode in ("L", "LA", "RGB", "RGBA") or is_taken_for_rgb or not 1 < components <= 4:
        return mode if mode == "P" else None
    return mode if mode and components == _colour_samples(photometric) + len(extra_samples) else "bands"


def completed(photometric: int, extra_samples: Sequence[int], components: int) -> Interpretation:
    """Samples that a page says nothing of are data."""
    unnamed = components - _colour_samples(photometric) - len(extra_samples) if _colour_samples(photometric) else 0
    return photometric, (*map(int, extra_samples), *(codes.UNSPECIFIED,) * unnamed)


def interpretation(frame: Frame) -> Interpretation:
    """That of the TIFF which the frame came from, if it still fits."""
    (photometric,), extra_samples = value_of(frame, codes.PHOTOMETRIC, [None]), value_of(frame, codes.EXTRA_SAMPLES, ())
    if photometric is not None and "palette" not in frame.info:
        fits = _colour_samples(photometric) + len(extra_samples) <= frame.components
        if fits and (photometric != codes.PALETTE or value_of(frame, codes.COLOUR_MAP)):
            return completed(photometric, extra_samples, frame.components)
    return codes.INTERPRETATIONS.get(frame.colours) or completed(codes.BLACK_IS_ZERO, (), frame.components)


def _colour_samples(photometric: int) -> int:
    return int(TIFF.PHOTOMETRIC_SAMPLES.get(photometric, 0))


def flipped(frame: Frame) -> Frame:
    """From TIFF's samples to those that Pillow shows, and back again."""
    if is_inverted(frame):
        return replace(frame, strips=lambda: map(np.invert, frame.strips()))
    if frame.colours == "LAB" and frame.dtype.kind == "u":
        return replace(frame, strips=lambda: map(_flip_chroma_signs, frame.strips()))
    return frame


def _flip_chroma_signs(strip: Array) -> Array:
    sign = 1 << 8 * strip.itemsize - 1
    flipped: Array = strip ^ np.array([0, sign, sign], strip.dtype)
    return flipped
