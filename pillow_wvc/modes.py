"""Which Pillow mode shows a frame, and how its samples become that mode's pixels."""

import contextlib
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import ImagePalette

import wvc

Array = NDArray[Any]

_USUAL_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_MODES_WITHOUT_ALPHA = {1: "L", 3: "RGB", 4: "RGBX"}
_OTHER_BYTE_MODES = {"P", "PA", "La", "RGBa", "RGBX", "CMYK", "YCbCr", "LAB", "HSV"}
_LAB_SIGN_BITS = np.array([0, 128, 128], np.uint8)
_WAY_OUT = "wvc.read() or imageio.v3.imread()"


class Appearance(NamedTuple):
    mode: str
    convert: Callable[[Array], Array]  # from rows of samples to rows in the raw mode
    loss: str | None = None
    sample_range: tuple[int, int] | None = None  # that is left to the user, since the mode has no white of its own

    @property
    def raw_mode(self) -> str:
        return "1;8" if self.mode == "1" else self.mode

    def adapt(self, info: dict[str, Any], dtype: np.dtype[Any]) -> None:
        """Makes the items that name sample values true of the pixels that Pillow gets."""
        info.pop("sample_range", None)
        if self.sample_range:
            info["sample_range"] = self.sample_range
        if self.loss and dtype.kind == "u":
            info.pop("nodata", None)  # many other values share its 8 bits
        for name in info.keys() & {"nodata", "transparency"} if self.mode not in ("1", "P", "PA") else ():
            with contextlib.suppress(ValueError, OverflowError, wvc.WvcError):  # a value that no pixel has
                values = self.convert(np.array(info[name], dtype, ndmin=3)).ravel().tolist()
                info[name] = tuple(values) if isinstance(info[name], tuple) else values[0]

    def to_raw(self, rows: Array) -> Array:
        rows = self.convert(rows)
        return np.ascontiguousarray(flip_lab_signs(rows) if self.mode == "LAB" else rows)


def flip_lab_signs(rows: Array) -> Array:
    """Pillow's raw a and b wrap around at neutral grey. A file has neutral at 128, where a wavelet can smooth it."""
    return rows ^ _LAB_SIGN_BITS


def choose_appearance(header: wvc.Header, info: dict[str, Any]) -> Appearance:
    """Raises WvcError if no mode can serve."""
    sample_type, components = header.dtype.char, header.components
    has_palette, ends = "palette" in info, info.get("sample_range")
    if has_palette:
        if sample_type in "B?" and components <= 2:
            return Appearance("P" if components == 1 else "PA", _as_type("u1"))
    elif components == 1 and sample_type != "B":
        return _grey_appearance(header.dtype, ends)
    elif mode := _byte_mode(header):
        if sample_type == "B":
            return Appearance(mode, _stretching(mode, *ends) if ends else np.asarray)
        if sample_type == "?":
            return Appearance(mode, lambda rows: rows * np.uint8(255))
        if sample_type == "H":
            loss = f"no 16-bit {mode} mode, so it gets 8 bits of each sample's 16"
            return Appearance(mode, _stretching(mode, *ends) if ends else _high_bytes, loss)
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


def _byte_mode(header: wvc.Header) -> str | None:
    if header.mode in _OTHER_BYTE_MODES:
        return header.mode
    return (_MODES_WITHOUT_ALPHA if header.mode == "bands" else _USUAL_MODES).get(header.components)


def _grey_appearance(dtype: np.dtype[Any], ends: tuple[int, int] | None) -> Appearance:
    if dtype.kind == "b":
        return Appearance("1", np.logical_not if ends == (1, 0) else np.asarray)
    if dtype == np.uint16 and ends and 2**16 > ends[0] > ends[1] >= 0:  # white is zero
        black, white = ends
        return Appearance(
            "I;16", lambda rows: (black - rows.clip(white, black) + white).astype("<u2"), None, (white, black)
        )
    if dtype == np.uint16:  # whatever the byte order was: Pillow resamples I;16B wrongly
        return Appearance("I;16", _as_type("<u2"), None, ends)
    if dtype == np.float64:
        return Appearance("F", _as_type("f4"), "no float64 mode, so it gets 32 bits of each sample's 64")
    if dtype.kind == "f":
        return Appearance("F", _as_type("f4"), None, ends)
    return Appearance("I", _as_type("i4") if np.can_cast(dtype, np.int32) else _checked_int32, None, ends)


def _as_type(code: str) -> Callable[[Array], Array]:
    return np.errstate(over="ignore")(lambda rows: rows.astype(code, copy=False))


def _stretching(mode: str, black: int, white: int) -> Callable[[Array], Array]:
    """To 0..255, as Pillow shows other formats' samples of an unusual depth. Alpha is never the wrong way round."""

    def table(low: int, high: int) -> Array:
        return np.asarray(((np.arange(2.0**16) - low) * 255 / (high - low) + 0.5).clip(0, 255), np.uint8)

    shades, alphas = table(black, white), table(0, max(black, white, 1))

    def stretch(rows: Array) -> Array:
        pixels: Array = shades[rows]
        if mode[-1] in "Aa":
            pixels[..., -1] = alphas[rows[..., -1]]
        return pixels

    return stretch


def _high_bytes(rows: Array) -> Array:
    return (rows >> 8).astype(np.uint8)


def _checked_int32(rows: Array) -> Array:
    if int(rows.min()) < -(2**31) or int(rows.max()) >= 2**31:
        raise wvc.WvcError(f"Pillow has no mode for {rows.dtype} samples as large as these: use {_WAY_OUT}")
    return rows.astype(np.int32)
