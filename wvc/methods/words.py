"""Between a frame's samples and the integer words that its method codes.

With `max_error`, samples are first rounded to codes: integers to multiples of 2e + 1, floats to multiples of a
power of two, which is exact in floating point and so keeps the guarantee without a margin.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from wvc.container.header import FrameHeader
from wvc.runtime.line_buffer import join_strips
from wvc.runtime.types import Array

# Decodes strips of words; into their places in an array, if it is given one.
WordRun = Callable[[Array | None], Iterator[Array]]

NARROW_LIMIT = 2**24  # codes below this leave 32-bit lifting room to grow
PADDING_MARGIN = 32  # between the value that stands in for padding and the nearest real one


class _IntegerCodes:
    def __init__(self, dtype: np.dtype[Any], max_error: float) -> None:
        self._range = np.iinfo(dtype)
        self._error = min(math.floor(max_error), self._range.max // 2)
        self._step = dtype.type(2 * self._error + 1)
        self.linear_limit = NARROW_LIMIT

    def encode(self, samples: Array) -> Array:
        quotient = samples // self._step  # many times faster than divmod
        codes: Array = quotient + (samples - quotient * self._step > self._error)
        return codes

    def decode(self, codes: Array) -> Array:
        lowest, highest = -(-self._range.min // int(self._step)), self._range.max // int(self._step)
        samples: Array = codes * self._step
        samples[codes < lowest] = self._range.min
        samples[codes > highest] = self._range.max
        return samples


class _FloatCodes:
    """Small values are counted in steps. Larger ones are whole steps already, and go on by their bit patterns."""

    def __init__(self, dtype: np.dtype[Any], max_error: float) -> None:
        kind = np.finfo(dtype)
        self._dtype, self._integer = dtype, np.dtype(f"i{dtype.itemsize}")
        self._exponent = min(max(math.frexp(max_error)[1], kind.minexp - kind.nmant), kind.maxexp - kind.nmant - 2)
        self._first_large = 2 ** (kind.nmant + 1)
        self._large_bits = int(np.array(math.ldexp(self._first_large, self._exponent), dtype).view(self._integer))
        self.linear_limit = min(self._first_large, NARROW_LIMIT)

    def encode(self, samples: Array) -> Array:
        signed = samples.view(self._integer)
        bits = signed & np.iinfo(self._integer).max
        small = np.minimum(bits, self._large_bits).view(self._dtype).astype(np.float64)
        with np.errstate(under="ignore"):
            codes = np.rint(np.ldexp(small, -self._exponent)).astype(self._integer)
        codes += np.maximum(bits - self._large_bits, 0)
        np.negative(codes, out=codes, where=signed < 0)
        return np.asarray(codes).view(self._dtype)

    def decode(self, codes: Array) -> Array:
        signed = codes.view(self._integer)
        sizes = np.abs(signed) & np.iinfo(self._integer).max
        small = np.ldexp(np.minimum(sizes, self._first_large).astype(np.float64), self._exponent).astype(self._dtype)
        bits = small.view(self._integer) + np.maximum(sizes - self._first_large, 0)
        samples: Array = (bits | signed & np.iinfo(self._integer).min).view(self._dtype)
        return samples


class _PaddingCodes:
    """Scans and maps are often padded with a value far from their data. Moving it near spares the wavelet a cliff."""

    linear_limit = NARROW_LIMIT

    def __init__(self, padding: int, stand_in: int) -> None:
        self._padding, self._stand_in = padding, stand_in

    def encode(self, samples: Array) -> Array:
        return (np.maximum if self._padding < self._stand_in else np.minimum)(samples, self._stand_in)

    def decode(self, codes: Array) -> Array:
        # At reduced size the border is blurred, and is drawn halfway through the margin.
        if self._padding < self._stand_in:
            np.copyto(codes, self._padding, where=codes < self._stand_in + PADDING_MARGIN // 2)
        else:
            np.copyto(codes, self._padding, where=codes > self._stand_in - PADDING_MARGIN // 2)
        return codes


def bounded_codes(header: FrameHeader) -> _IntegerCodes | _FloatCodes | None:
    if not header.max_error:
        return None
    return (_FloatCodes if header.dtype.kind == "f" else _IntegerCodes)(header.dtype, header.max_error)


class SampleCodec:
    """Arrays are (rows, columns, components)."""

    def __init__(self, header: FrameHeader, word_type: np.dtype[Any]) -> None:
        self._header = header
        self._narrowed = header.narrowed
        self._rounded = slice(0, header.components - header.alpha)
        self._codes: _IntegerCodes | _FloatCodes | _PaddingCodes | None = (
            _PaddingCodes(*header.padding) if header.padding else bounded_codes(header)
        )
        self.word_type = word_type
        # The words can be decoded straight into the caller's array.
        self._is_view = not self._narrowed and header.dtype.kind != "b"

    def _integer_view(self, codes: Array) -> Array:
        return codes.view(f"i{codes.itemsize}") if codes.dtype.kind == "f" else codes

    def _round(self, samples: Array) -> Array:
        samples = (
            samples
            if samples.flags.carray and samples.dtype == self._header.dtype
            else np.require(samples, self._header.dtype, ["C", "A"])
        )
        if self._codes and not self._header.alpha:
            return self._codes.encode(samples)
        if self._codes:
            samples = samples.copy()
            samples[:, :, self._rounded] = self._codes.encode(samples[:, :, self._rounded])
        return samples

    def is_narrow(self, samples: Array) -> bool:
        if samples.dtype.kind == "f" and not self._codes:
            return False
        limit = self._codes.linear_limit if self._codes else NARROW_LIMIT
        codes = self._integer_view(self._round(samples))
        return -limit < int(codes.min()) and int(codes.max()) < limit

    def to_words(self, samples: Array) -> Array:
        codes = self._round(samples)
        if codes.dtype.kind == "b":  # NumPy takes any byte but 0 for True
            return np.asarray(codes.view(np.uint8) != 0).view(np.uint8)
        return self._integer_view(codes).astype(np.int32) if self._narrowed else codes.view(self.word_type)

    def from_words(self, words: Array) -> Array:
        dtype = self._header.dtype
        if dtype.kind == "b":
            return words.astype(bool)
        if self._narrowed:
            # At reduced size the filters overshoot.
            integer = np.iinfo(f"i{dtype.itemsize}" if dtype.kind == "f" else dtype)
            limit = self._codes.linear_limit if self._codes else NARROW_LIMIT
            words = words.clip(max(integer.min, -limit), limit).astype(integer.dtype)
        samples = words.view(dtype)
        if self._codes:
            samples[:, :, self._rounded] = self._codes.decode(samples[:, :, self._rounded])
        return samples

    def strips(self, run: WordRun) -> Iterator[Array]:
        return map(self.from_words, filter(len, run(None)))  # which, unlike a loop, hold no earlier strip

    def read_into(self, image: Array, run: WordRun) -> None:
        if self._is_view:
            for words in run(image.view(self.word_type)):
                if self._codes:
                    self.from_words(words)  # in place
        else:
            join_strips(self.strips(run), image)
