"""What the notebook's preview and the napari reader both need to know to show a frame."""

from typing import Any

import numpy as np

from wvc.api.header import Header
from wvc.runtime.types import Array

_USUAL_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_MOST_VALUES_FOR_CONTRAST = 2**18


def mode_of(header: Header) -> str:
    return header.mode or _USUAL_MODES.get(header.components, "bands")


def halvings_to_fit(header: Header, side: int) -> int:
    return ((max(header.width, header.height) - 1) // side).bit_length()


def find_holes(samples: Array, nodata: float | None) -> Array:
    """Infinities too, which no range of greys can show."""
    holes: Array = ~np.isfinite(samples)
    return holes if nodata is None else holes | (samples == np.array(nodata).astype(samples.dtype))


def black_and_white(samples: Array, info: dict[str, Any]) -> tuple[float, float]:
    """The values to show so. Bytes are shown as they are; deeper samples are stretched, but for a few hot pixels."""
    black, white = info.get("sample_range", (0, 255))
    if samples.dtype == np.uint8:
        return black, white
    low, high = _span(samples[~find_holes(samples, info.get("nodata"))])
    return (low, high) if black < white else (high, low)


def _span(values: Array) -> tuple[float, float]:
    if not values.size:
        return 0, 1
    values = values[:: values.size // _MOST_VALUES_FOR_CONTRAST | 1].astype(np.float64)
    for shares in (0.001, 0.999), (0, 1):
        low, high = np.quantile(values, shares, method="nearest").tolist()
        if low < high:
            return low, high
    return (min(low, 0), max(low, 0)) if low else (0, 1)


def palette_colours(info: dict[str, Any]) -> Array:
    """Red, green, blue and alpha from 0 to 1, for each index."""
    stored, key = np.array(info["palette"]), info.get("transparency")
    colours = np.ones((len(stored), 4))
    colours[:, : stored.shape[1]] = stored / (255 if stored.max() <= 255 else 65535)
    if isinstance(key, bytes):
        colours[: len(key), 3] = np.frombuffer(key[: len(colours)], np.uint8) / 255
    elif isinstance(key, int):
        colours[key : key + 1, 3] = 0
    return colours
