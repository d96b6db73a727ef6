"""How a frame comes to a smaller size: so many levels that it holds ready, and so many halvings after them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from wvc.container.header import FrameHeader
from wvc.frame import shrinking
from wvc.methods import method_of
from wvc.methods.holes.values import holes_of
from wvc.runtime.types import Array


class Scale(NamedTuple):
    level: int = 0
    halvings: int = 0
    merge: Callable[[shrinking.Corners], Array] = shrinking.first
    mends_outlines: bool = False
    origin: float = 0.5  # where the first sample's centre lies, in full-size pixels from the image's edge


FULL_SIZE = Scale()


def scale_of(header: FrameHeader, reduce: int, resample: str | None) -> Scale:
    if resample == "nearest" or header.indexed or header.dtype.kind == "b":
        return Scale(0, reduce)
    level = min(reduce, method_of(header).ready_levels(header))
    # A low band is centred on even samples; a mean, and Haar's low band, between the two.
    origin = (2**reduce - (0 if header.wavelet == "haar" else 2**level - 1)) / 2
    holes = holes_of(header) if header.holes or header.dtype.kind == "f" else None
    if header.weighs_alpha or (resample == "smooth" and header.has_plain_alpha):
        return Scale(level, reduce - level, partial(shrinking.mean_by_alpha, holes), level > 0, origin)
    return Scale(
        level, reduce - level, partial(shrinking.mean_around, holes) if holes else shrinking.mean, False, origin
    )
