"""Other ways to store a frame's colours, for formats that lack its own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wvc_cli.frames.frame import Array, Frame
from wvc_cli.notes import note


def palette_of(frame: Frame) -> Array:
    """Rows of red, green, blue and alpha, with the frame's `transparency` applied."""
    stored = np.array(frame.info["palette"])
    dtype: np.dtype[Any] = np.dtype("u1" if stored.max() < 256 else "u2")
    palette = np.full((len(stored), 4), np.iinfo(dtype).max, dtype)
    palette[:, : stored.shape[1]] = stored
    transparency = frame.info.get("transparency")
    if isinstance(transparency, bytes):
        alphas = np.frombuffer(transparency, np.uint8)[: len(palette)]
        palette[: len(alphas), 3] = alphas.astype(dtype) * (np.iinfo(dtype).max // 255)
    elif isinstance(transparency, int):
        palette = padded(palette, min(transparency + 1, 2**16))
        palette[transparency : transparency + 1, 3] = 0
    return palette


def padded(palette: Array, length: int) -> Array:
    """Indices past the end of a palette show as black."""
    black = np.array([0, 0, 0, np.iinfo(palette.dtype).max], palette.dtype)
    return np.concatenate([palette, np.tile(black, (max(length - len(palette), 0), 1))])


def has_small_palette(frame: Frame) -> bool:
    """Whether this is the kind of palette image that most formats have."""
    if frame.colours != "P" or frame.dtype != np.uint8:
        return False
    palette = palette_of(frame)
    return palette.dtype == np.uint8 and len(palette) <= 256


def stored_bits(frame: Frame) -> int:
    """For a palette's indices, those of the file that they came from, if they still fit."""
    bits = frame.layout.get("bits", 0)
    may_fit = frame.colours == "P" and 0 < bits < frame.bits < bits + 8 and len(frame.info["palette"]) <= 2**bits
    if may_fit and all(strip.max() < 2**bits for strip in frame.strips()):
        return int(bits)
    return 8 * frame.dtype.itemsize if frame.dtype.kind == "f" else frame.bits


def has_translucent_palette(frame: Frame) -> bool:
    palette = palette_of(frame)
    return bool((palette[:, 3] < np.iinfo(palette.dtype).max).any())


def is_translucent(frame: Frame) -> bool:
    return has_translucent_palette(frame) if frame.colours == "P" else frame.has_alpha or "transparency" in frame.info


def spelled_out(frame: Frame) -> Frame:
    """The same picture with no palette and no colour key."""
    if frame.colours in ("P", "PA"):
        return _look_up(frame).without("palette", "transparency")
    if "transparency" in frame.info and frame.colours in ("L", "RGB") and frame.dtype.kind in "bu":
        if "sample_range" in frame.info:
            note("its transparent colour becomes alpha, for which the samples are rescaled")
        return _key_to_alpha(stretched(frame)).without("transparency")
    return frame


def _look_up(frame: Frame) -> Frame:
    palette = palette_of(frame)
    colours = "RGBA" if is_translucent(frame) else "RGB"
    table = padded(palette, len(palette) + 1)[:, : len(colours)]

    def look_up(strip: Array) -> Array:
        pixels = table.take(strip[:, :, 0].astype(np.intp), axis=0, mode="clip")
        if frame.colours == "PA":
            pixels[:, :, 3] = rescaled(strip[:, :, 1], table.dtype)
        return pixels

    return frame.mapped(look_up, colours, table.dtype)


def _key_to_alpha(frame: Frame) -> Frame:
    key = frame.info["transparency"]
    if frame.dtype == bool:
        frame, key = at_depth(frame, np.dtype(np.uint8)), 255 if np.any(key) else 0

    def add_alpha(strip: Array) -> Array:
        shows = (strip != np.array(key)).any(axis=2, keepdims=True)
        return np.concatenate([strip, rescaled(shows, strip.dtype)], axis=2)

    return frame.mapped(add_alpha, frame.colours + "A")


def rescaled(samples: Array, dtype: np.dtype[np.generic]) -> Array:
    """Unsigned samples at another depth, where white is still white."""
    if samples.dtype == dtype:
        return samples
    white = 1 if samples.dtype == bool else np.iinfo(samples.dtype).max
    return np.rint(samples * ((256.0**dtype.itemsize - 1) / white)).astype(dtype)


def at_depth(frame: Frame, dtype: np.dtype[np.generic]) -> Frame:
    return frame if frame.dtype == dtype else frame.mapped(lambda strip: rescaled(strip, dtype), frame.colours, dtype)


def stretched(frame: Frame) -> Frame:
    """An unsigned frame whose black and white are the ends of its type, if they were not."""
    if "sample_range" not in frame.info:
        return frame
    (black, white), full = frame.sample_range, _white(frame)
    picture, alpha = (
        np.rint((np.arange(full + 1) - low) * (full / (high - low))).clip(0, full).astype(frame.dtype)
        for low, high in [(black, white), (0, max(black, white))]
    )

    def stretch(strip: Array) -> Array:
        shown: Array = picture[strip]
        if frame.has_alpha:
            shown[:, :, -1] = alpha[strip[:, :, -1]]
        return shown

    if "transparency" in frame.info:
        frame = frame.with_items(transparency=picture.take(frame.info["transparency"], mode="clip").tolist())
    return frame.mapped(stretch, frame.colours).without("sample_range")


def within_range(frame: Frame) -> Frame:
    """For a format with no room beyond black and white, where a sample would wrap around."""
    lowest, highest = sorted(frame.sample_range)

    def check(strip: Array) -> Array:
        if strip.min() < lowest or strip.max() > highest:
            raise ValueError(f"it has samples outside its range of {lowest:,} to {highest:,}")
        return strip

    return replace(frame, strips=lambda: map(check, frame.strips())) if "sample_range" in frame.info else frame


def ycbcr_to_rgb(samples: Array, luma: Sequence[float] = (), levels: Sequence[float] = ()) -> Array:
    """`luma` weighs red, green and blue; `levels` has each component's zero and full value. The defaults are JPEG's."""
    white = int(np.iinfo(samples.dtype).max)
    red, green, blue = luma or (0.299, 0.587, 0.114)
    zeros, fulls = np.reshape(levels or (0, white, *(white // 2 + 1, white) * 2), (3, 2)).T
    to_red, to_blue = 2 - 2 * red, 2 - 2 * blue
    matrix = np.array([[1, 1, 1], [0, -to_blue * blue / green, to_blue], [to_red, -to_red * red / green, 0]])
    matrix *= (np.array([white, white // 2, white // 2]) / (fulls - zeros))[:, np.newaxis]
    rgb: Array = np.rint((samples - zeros) @ matrix).clip(0, white).astype(samples.dtype)
    return rgb


def widened(frame: Frame, colours: str) -> Frame:
    """Grey as colour, or an opaque frame with alpha; both frames are L, LA, RGB or RGBA."""

    def widen(strip: Array) -> Array:
        picture = strip[:, :, : frame.components - frame.has_alpha]
        parts = [picture] * (len(colours.rstrip("A")) // picture.shape[2])
        if colours.endswith("A"):
            parts.append(strip[:, :, -1:] if frame.has_alpha else np.full_like(parts[0][:, :, :1], _white(frame)))
        return np.concatenate(parts, axis=2)

    return frame if frame.colours == colours else frame.mapped(widen, colours)


def on_white(frame: Frame) -> Frame:
    """An LA or RGBA frame as it looks on a white page."""

    def flatten(strip: Array) -> Array:
        alpha = strip[:, :, -1:] / np.float32(_white(frame))
        flat: Array = np.rint(strip[:, :, :-1] * alpha + _white(frame) * (1 - alpha)).astype(frame.dtype)
        return flat

    return frame.mapped(flatten, frame.colours[:-1])


def unmultiplied(frame: Frame) -> Frame:
    """An La or RGBa frame with alpha no longer multiplied into its colours."""

    def divide(strip: Array) -> Array:
        alpha = strip[:, :, -1:]
        picture = np.rint(strip[:, :, :-1] * (_white(frame) / np.maximum(alpha, 1))).clip(0, _white(frame))
        return np.concatenate([picture.astype(frame.dtype), alpha], axis=2)

    return frame.mapped(divide, frame.colours.upper())


def _white(frame: Frame) -> int:
    return int(np.iinfo(frame.dtype).max)
