"""Which Pillow mode shows a frame, and how its samples become that mode's pixels."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import ImagePalette

import wvc

Array = NDArray[Any]

_USUAL_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_OTHER_BYTE_MODES = {"P", "PA", "La", "RGBa", "RGBX", "CMYK", "YCbCr", "LAB", "HSV"}
_LAB_SIGN_BITS = np.array([0, 128, 128], np.uint8)
_WAY_OUT = "wvc.read() or imageio.v3.imread()"


class Appearance(NamedTuple):
    mode: str
    convert: Callable[[Array], Array]  # from rows of samples to rows in the raw mode
    loss: str | None = None

    @property
    def raw_mode(self) -> str:
        return "1;8" if self.mode == "1" else self.mode

    def to_raw(self, rows: Array) -> Array:
        rows = self.convert(rows)
        return np.ascontiguousarray(flip_lab_signs(rows) if self.mode == "LAB" else rows)


def flip_lab_signs(rows: Array) -> Array:
    """Pillow's raw a and b wrap around at neutral grey. A file has neutral at 128, where a wavelet can smooth it."""
    return rows ^ _LAB_SIGN_BITS


def choose_appearance(header: wvc.Header, has_palette: bool) -> Appearance:
    """Raises WvcError if no mode can serve."""
    sample_type, components = header.dtype.char, header.components
    if has_palette:
        if sample_type in "B?" and components <= 2:
            return Appearance("P" if components == 1 else "PA", _as_type("u1"))
    elif components == 1 and sample_type != "B":
        return _grey_appearance(header.dtype)
    elif components <= 4:
        mode = header.mode if header.mode in _OTHER_BYTE_MODES else _USUAL_MODES[components]
        if sample_type == "B":
            return Appearance(mode, np.asarray)
        if sample_type == "?":
            return Appearance(mode, lambda rows: rows * np.uint8(255))
        if sample_type == "H":
            return Appearance(mode, _high_bytes, f"no 16-bit {mode} mode, so it gets 8 bits of each sample's 16")
    what = f"a palette with {header.dtype} indices" if has_palette else f"{components} components of {header.dtype}"
    raise wvc.WvcError(f"Pillow has no mode for {what}: use {_WAY_OUT}")


def make_palette(colours: list[list[int]] | None) -> ImagePalette.ImagePalette:
    if not colours:
        return ImagePalette.ImagePalette()
    table = np.array(colours[:256])
    if table.max() > 255:
        warn_of_loss("no 16-bit palettes, so it gets 8 bits of each colour's 16")
        table >>= 8
    palette = ImagePalette.ImagePalette("RGBA"[: table.shape[1]], table.astype(np.uint8).tobytes())
    palette.dirty = 1
    return palette


def warn_of_loss(loss: str) -> None:
    warnings.warn(f"Pillow has {loss}; {_WAY_OUT} gives them all", stacklevel=2)


def _grey_appearance(dtype: np.dtype[Any]) -> Appearance:
    if dtype.kind == "b":
        return Appearance("1", np.asarray)
    if dtype == np.uint16:  # whatever the byte order was: Pillow resamples I;16B wrongly
        return Appearance("I;16", _as_type("<u2"))
    if dtype == np.float64:
        return Appearance("F", _as_type("f4"), "no float64 mode, so it gets 32 bits of each sample's 64")
    if dtype.kind == "f":
        return Appearance("F", _as_type("f4"))
    return Appearance("I", _as_type("i4") if np.can_cast(dtype, np.int32) else _checked_int32)


def _as_type(code: str) -> Callable[[Array], Array]:
    return lambda rows: rows.astype(code, copy=False)


def _high_bytes(rows: Array) -> Array:
    return (rows >> 8).astype(np.uint8)


def _checked_int32(rows: Array) -> Array:
    if int(rows.min()) < -(2**31) or int(rows.max()) >= 2**31:
        raise wvc.WvcError(f"Pillow has no mode for {rows.dtype} samples as large as these: use {_WAY_OUT}")
    return rows.astype(np.int32)
