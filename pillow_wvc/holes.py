"""Pillow's filters know no holes, so wherever one would reach a hole, the nearest pixel is taken instead."""

from collections.abc import Callable

import numpy as np
from PIL import Image

from pillow_wvc.frames import samples_of
from pillow_wvc.modes import Array


def around_holes(
    image: Image.Image, smooth: Callable[[Image.Image], Image.Image], box: tuple[float, float, float, float] | None
) -> Image.Image:
    """Holes are the `nodata` samples, NaN, and the pixels of a colour key."""
    result = smooth(image)
    may_have_holes = image.mode == "F" or image.info.keys() & {"nodata", "transparency"}
    if not may_have_holes or image.mode in ("1", "P") or not (holes := _find_holes(image)).any():
        return result
    # NaN spreads as far as the filter reaches. A filter's overshoot may also land on the value of a hole.
    reached = smooth(Image.fromarray(np.where(holes, np.float32("nan"), np.float32(0))))
    nearest = image.resize(result.size, Image.Resampling.NEAREST, box)
    result.paste(nearest, mask=Image.fromarray(np.isnan(np.asarray(reached)) | _find_holes(result)))
    return result


def _find_holes(image: Image.Image) -> Array:
    samples = np.atleast_3d(samples_of(image)[:])
    holes: Array = ((samples != samples) | (samples == image.info.get("nodata", np.nan))).any(axis=2)
    key = image.info.get("transparency")
    if isinstance(key, int | tuple) and np.size(key) == samples.shape[2]:
        holes |= (samples == key).all(axis=2)
    return holes
