"""A frame's header: all that a decoder must know before its first tile."""

import struct
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from wvc.container.fields import Fields, pack_numbers, pack_string
from wvc.runtime import limits
from wvc.runtime.errors import WvcError, needs_upgrade
from wvc.runtime.types import Data

DTYPES = tuple(np.dtype(code) for code in ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"])
WAVELETS = ("9/7", "9/7m", "5/3", "haar")

_DIRECT, _EXACT_WAVELET, _LOSSY_WAVELET = range(3)
_COMPONENT_AXIS, _ALPHA, _INDEXED, _COLOUR, _NARROWED, _BOUNDED, _PADDED = (1 << bit for bit in range(7))


@dataclass(frozen=True)
class Quantiser:
    """The step sizes and the colour axes of a lossy frame."""

    step: float
    axes: bytes  # 3 x 3 signed 64ths, from components to red, green and blue; empty without colour
    exponents: bytes  # four for each level, finest first, and then for the base image


@dataclass(frozen=True)
class Coding:
    """The header's fields that concern only the codec."""

    component_axis: bool = False  # one component, but the array was (H, W, 1)
    alpha: bool = False  # the last component stays exact
    indexed: bool = False  # samples are labels, which cannot be averaged
    colour: bool = False  # the first three components are red, green and blue
    narrowed: bool = False  # wide samples are small enough to be transformed as 32-bit numbers
    block_rows: int = 0  # the most image rows that one row of blocks should span
    quantiser: Quantiser | None = None
    padding: tuple[int, int] | None = None  # a value far from all others, and the nearer one that stands in for it


@dataclass(frozen=True)
class Header:
    """How one frame is stored, at its full size."""

    width: int
    height: int
    components: int
    dtype: np.dtype[Any]
    mode: str | None
    method: Literal["wavelet", "direct"]
    wavelet: str | None
    levels: int
    block_size: int
    quality: int | None
    max_error: float | None
    version: int = 1
    _coding: Coding = field(default=Coding(), repr=False)

    @property
    def lossless(self) -> bool:
        return self.quality is None and self.max_error is None

    @property
    def shape(self) -> tuple[int, ...]:
        planar = self.components == 1 and not self._coding.component_axis
        return (self.height, self.width) if planar else (self.height, self.width, self.components)


def pack_header(header: Header) -> bytes:
    coding = header._coding
    switches = coding.component_axis, coding.alpha, coding.indexed, coding.colour, coding.narrowed, header.max_error
    flags = sum(1 << bit for bit, switch in enumerate([*switches, coding.padding]) if switch)
    method = _DIRECT if header.method == "direct" else _LOSSY_WAVELET if coding.quantiser else _EXACT_WAVELET
    packed = pack_numbers(header.width, header.height, header.components, DTYPES.index(header.dtype), flags, method)
    packed += pack_numbers(header.block_size.bit_length() - 1, coding.block_rows.bit_length() - 1)
    packed += pack_string((header.mode or "").encode("ascii"))
    if header.max_error:
        packed += struct.pack("<d", header.max_error)
    if coding.padding:
        packed += struct.pack("<ii", *coding.padding)
    if header.wavelet:
        packed += pack_numbers(WAVELETS.index(header.wavelet), header.levels)
    if quantiser := coding.quantiser:
        packed += struct.pack("<Bf", header.quality, quantiser.step) + quantiser.axes + quantiser.exponents
    return packed


def parse_header(head: Data, place: str) -> Header:
    return (_parse_usual if len(head) < 256 else _parse)(bytes(head), place)


def _parse(head: bytes, place: str) -> Header:
    fields = Fields(head, place)
    width, height, components, sample_type, flags, method, block_shift, rows_shift, mode_size = fields.numbers(9)
    if sample_type >= len(DTYPES) or flags >= 2 * _PADDED or method > _LOSSY_WAVELET:
        raise needs_upgrade("a sample type or a coding tool")
    dtype = DTYPES[sample_type]
    mode = bytes(fields.take(mode_size))
    max_error = struct.unpack("<d", fields.take(8))[0] if flags & _BOUNDED else None
    padding = struct.unpack("<ii", fields.take(8)) if flags & _PADDED else None
    wavelet, levels = fields.numbers(2) if method != _DIRECT else (0, 0)
    if wavelet >= len(WAVELETS):
        raise needs_upgrade("a wavelet")
    _check_limits(width, height, components, levels)
    quality, quantiser = None, None
    if method == _LOSSY_WAVELET:
        quality, step = struct.unpack("<Bf", fields.take(5))
        axes = bytes(fields.take(9 if flags & _COLOUR else 0))
        quantiser = Quantiser(step, axes, bytes(fields.take(4 * levels + 4)))
    fields.finish()

    picture_components = components - bool(flags & _ALPHA)
    is_small_integer = dtype.kind in "iu" and dtype.itemsize <= 2
    if not (
        width > 0 < height
        and picture_components > 0
        and (4 if method != _DIRECT else 0) <= block_shift < limits.MAX_BLOCK_SIZE.bit_length()
        and rows_shift < 32
        and mode.isascii()
        and (picture_components == 3 or not flags & _COLOUR)
        and not (flags & _NARROWED and (is_small_integer or dtype.kind == "b" or method != _EXACT_WAVELET))
        and not (flags & _NARROWED and dtype.kind == "f" and max_error is None)
        and (max_error is None or (0 < max_error < float("inf") and dtype.kind != "b" and not quantiser))
        and (not padding or (is_small_integer and method == _EXACT_WAVELET and max_error is None))
        and (not padding or (np.iinfo(dtype).min <= min(padding) < max(padding) <= np.iinfo(dtype).max))
        and (quality is None or 1 <= quality <= 100)
        and (not quantiser or (is_small_integer and not flags & _INDEXED and 2**-20 <= quantiser.step <= 2**20))
    ):
        raise fields.malformed("its fields do not fit together")
    coding = Coding(
        bool(flags & _COMPONENT_AXIS),
        bool(flags & _ALPHA),
        bool(flags & _INDEXED),
        bool(flags & _COLOUR),
        bool(flags & _NARROWED),
        1 << rows_shift,
        quantiser,
        padding,
    )
    return Header(
        width,
        height,
        components,
        dtype,
        mode.decode() or None,
        "direct" if method == _DIRECT else "wavelet",
        None if method == _DIRECT else WAVELETS[wavelet],
        levels,
        1 << block_shift,
        quality,
        max_error,
        _coding=coding,
    )


_parse_usual = lru_cache(64)(_parse)  # a data set's images often share one header


def _check_limits(width: int, height: int, components: int, levels: int) -> None:
    for name, value, most in (
        ("width", width, limits.MAX_WIDTH),
        ("height", height, limits.MAX_HEIGHT),
        ("number of components", components, limits.MAX_COMPONENTS),
        ("number of levels", levels, limits.MAX_LEVELS),
    ):
        if value > most:
            raise WvcError(f"the header's {name}, {value:,}, is over the limit of {most:,}")
