"""A frame's header: all that a decoder must know before its first tile."""

import math
import struct
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from wvc.container.fields import Fields, pack_numbers, pack_string
from wvc.runtime import limits
from wvc.runtime.errors import WvcError, needs_upgrade
from wvc.runtime.types import Data

# Each of these is stored by its place: a number, or for a flag a bit.
DTYPES = tuple(np.dtype(code) for code in ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"])
WAVELETS = ("9/7", "9/7m", "5/3", "haar")
_METHODS = (("direct", False), ("wavelet", False), ("wavelet", True), ("bounded", False))  # is it quantised?
_FLAGS = (
    *("component_axis", "alpha", "indexed", "colour", "narrowed", "max_error", "padding"),
    *("holes", "nodata", "rice", "predicted", "revised"),
)


class Quantiser(NamedTuple):
    """The steps and the colour axes of a lossy frame."""

    step: float
    axes: bytes  # 3 x 3 signed 64ths, from components to red, green and blue; empty without colour
    exponents: bytes  # four for each level, finest first, and then for the base image


class FrameHeader(NamedTuple):
    width: int
    height: int
    components: int
    dtype: np.dtype[Any]
    mode: str | None
    method: str
    block_size: int  # the width of a block
    block_span: int  # the most image rows that one block row should span
    wavelet: str | None = None
    levels: int = 0
    quality: int | None = None
    quantiser: Quantiser | None = None
    component_axis: bool = False  # one component, but the array was (H, W, 1); see also `weighs_alpha`
    alpha: bool = False  # the last component stays exact
    indexed: bool = False  # samples are labels, which cannot be averaged
    colour: bool = False  # the first three components are red, green and blue
    narrowed: bool = False  # wide samples are small enough to be transformed as 32-bit numbers
    max_error: float | None = None
    padding: tuple[int, int] | None = None  # a value far from all others, and the nearer one that stands in for it
    holes: bytes = b""  # three samples: that of holes, and the two that others become which would decode to it
    nodata: bool = False  # the writer named the holes' value; otherwise they are merely NaN
    rice: bool = False  # exact wavelet tiles have the quick coder
    predicted: bool = False  # direct tiles may be predicted
    revised: bool = False  # wavelet tiles have the block coder's second edition

    @property
    def has_component_axis(self) -> bool:
        return self.components > 1 or self.component_axis

    @property
    def has_small_integers(self) -> bool:
        return self.dtype.kind in "iu" and self.dtype.itemsize <= 2

    @property
    def has_plain_alpha(self) -> bool:
        """The last component says how much the others show, and they have not been multiplied by it."""
        is_picture = self.has_small_integers and self.dtype.kind == "u"
        return self.alpha and is_picture and not (self.mode or "").endswith(("a", "X"))

    @property
    def weighs_alpha(self) -> bool:
        """At reduced size. The flag is otherwise idle beside alpha, so the first release still reads such frames."""
        return self.component_axis and self.has_plain_alpha

    @property
    def has_mask(self) -> bool:
        """Holes need none where they do no harm among the samples, or where the method keeps them by itself."""
        if self.method == "bounded" and self.holes == 3 * self.holes[: self.dtype.itemsize]:
            return False
        return bool(self.holes and (self.wavelet or self.max_error)) and not self.indexed and self.dtype.kind != "b"


def pack_header(header: FrameHeader) -> bytes:
    flags = sum(1 << bit for bit, name in enumerate(_FLAGS) if getattr(header, name))
    method = _METHODS.index((header.method, bool(header.quantiser)))
    packed = pack_numbers(header.width, header.height, header.components, DTYPES.index(header.dtype), flags, method)
    packed += pack_numbers(header.block_size.bit_length() - 1, header.block_span.bit_length() - 1)
    packed += pack_string((header.mode or "").encode("ascii"))
    if header.max_error:
        packed += struct.pack("<d", header.max_error)
    if header.padding:
        packed += struct.pack("<ii", *header.padding)
    packed += header.holes
    if header.wavelet:
        packed += pack_numbers(WAVELETS.index(header.wavelet), header.levels)
    if quantiser := header.quantiser:
        packed += struct.pack("<Bf", header.quality, quantiser.step) + quantiser.axes + quantiser.exponents
    return packed


def parse_header(head: Data, place: str) -> FrameHeader:
    return (_parse_usual if len(head) < 256 else _parse)(bytes(head), place)


def _parse(head: bytes, place: str) -> FrameHeader:
    fields = Fields(head, place)
    width, height, components, sample_type, flags, method_number, size_shift, span_shift = fields.numbers(8)
    if sample_type >= len(DTYPES) or flags >> len(_FLAGS) or method_number >= len(_METHODS):
        raise needs_upgrade("a sample type or a coding tool")
    if max(size_shift, span_shift) >= 32:
        raise fields.malformed("its blocks are too large")
    dtype, (method, is_quantised) = DTYPES[sample_type], _METHODS[method_number]
    mode = str(fields.string(), "latin-1") or None
    found: dict[str, Any] = {name: True for bit, name in enumerate(_FLAGS) if flags >> bit & 1}
    if "max_error" in found:
        (found["max_error"],) = struct.unpack("<d", fields.take(8))
    if "padding" in found:
        found["padding"] = struct.unpack("<ii", fields.take(8))
    if "holes" in found:
        found["holes"] = bytes(fields.take(3 * dtype.itemsize))
    levels = 0
    if method == "wavelet":
        wavelet, levels = fields.numbers(2)
        if wavelet >= len(WAVELETS):
            raise needs_upgrade("a wavelet")
        found.update(wavelet=WAVELETS[wavelet], levels=levels)
    _check_limits(width, height, components, levels)
    if is_quantised:
        found["quality"], step = struct.unpack("<Bf", fields.take(5))
        axes = bytes(fields.take(9 if "colour" in found else 0))
        found["quantiser"] = Quantiser(step, axes, bytes(fields.take(4 * levels + 4)))
    fields.finish()

    header = FrameHeader(width, height, components, dtype, mode, method, 1 << size_shift, 1 << span_shift, **found)
    for holds, fault in _rules(header):
        if not holds:
            raise fields.malformed(fault)
    return header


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


def _rules(header: FrameHeader) -> Iterator[tuple[bool, str]]:
    """Whether each rule holds, and what is wrong if not. A rule may rely on those before it."""
    dtype, is_small = header.dtype, header.has_small_integers
    is_exact_wavelet = bool(header.wavelet) and not header.quantiser
    yield header.width > 0 < header.height, "its width or its height is 0"
    yield header.components > header.alpha, "it has no components, or none but alpha"
    yield header.block_size <= limits.MAX_BLOCK_SIZE, "its blocks are too large"
    yield header.block_size >= 16 or not header.wavelet, "its blocks are too narrow for a wavelet"
    yield (header.mode or "").isascii(), "its mode is not ASCII"
    if header.colour:
        yield header.components - header.alpha == 3, "it claims colour, but has not three components for it"
    if header.max_error is not None:
        yield 0 < header.max_error < math.inf, "its error bound is not a finite number above 0"
        yield dtype.kind != "b", "it has an error bound for bool samples"
        yield not header.quantiser, "it has both an error bound and a quality"
    if header.narrowed:
        yield is_exact_wavelet, "it narrows samples without an exact wavelet"
        yield not is_small and dtype.kind != "b", "it narrows samples that are narrow already"
        yield dtype.kind != "f" or bool(header.max_error), "it narrows floats without an error bound"
    if header.padding:
        yield is_exact_wavelet and not header.max_error, "it has padding without a lossless wavelet"
        yield is_small, f"it has padding for {dtype} samples"
        low, high = sorted(header.padding)
        yield np.iinfo(dtype).min <= low < high <= np.iinfo(dtype).max, f"its padding is not two values of {dtype}"
    yield bool(header.holes) or not header.nodata, "it names a value for holes, but has none"
    yield bool(header.wavelet) or not (header.rice or header.revised), "it has a wavelet's coder without a wavelet"
    yield header.method == "direct" or not header.predicted, "it has predicted tiles outside the direct method"
    if header.method == "bounded":
        yield bool(header.max_error), "it has the bounded method without an error bound"
        yield max(header.block_size, header.block_span) <= 512, "its blocks are too large"
    if header.quantiser:
        yield 1 <= (header.quality or 0) <= 100, "its quality is not from 1 to 100"
        yield is_small and not header.indexed, "it has a quality for labels, or for other than small integers"
        yield 2**-20 <= header.quantiser.step <= 2**20, "its quantiser's step is out of range"
