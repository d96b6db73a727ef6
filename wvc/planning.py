"""From a frame's shape, type and options, and a look at its samples, to its header."""

from dataclasses import replace
from typing import Any

import numpy as np

from wvc.container.header import Coding, Header
from wvc.container.layout import reduced
from wvc.options import Options
from wvc.types import Array
from wvc.wavelet.tuning import make_quantiser

_USUAL_MODES = {2: "LA", 3: "RGB", 4: "RGBA"}
_STRIP_BYTES = 2**24  # that one step of the finest stage should stay within
_SPAN_BYTES = 3 * 2**23  # of the image that one row of coarse blocks should stand for
_DIRECT_TILE_BYTES = 2**20


class Plan:
    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any], options: Options) -> None:
        self.options = options
        self.height, self.width, self.components = (*shape, 1)[:3]
        self.dtype = dtype
        self.row_bytes = self.width * self.components * dtype.itemsize
        mode = options.mode or _USUAL_MODES.get(self.components, "")
        is_picture = dtype.kind == "u" and dtype.itemsize <= 2
        indexed = mode in ("P", "PA") or "palette" in options.info or dtype.kind == "b"
        # A nearby index or colour key would mean something else altogether.
        must_be_exact = indexed or "transparency" in options.info
        self.quality = None if must_be_exact else options.quality
        self.max_error = None if must_be_exact else options.max_error or None
        if self.max_error and self.max_error < 1 and dtype.kind != "f":
            self.max_error = None
        self.tune = options.tune or ("visual" if dtype.itemsize == 1 else "psnr")
        has_alpha = mode[-1:] in ("A", "a", "X") and is_picture
        self._coding = Coding(
            component_axis=len(shape) == 3 and self.components == 1,
            alpha=has_alpha,
            indexed=indexed,
            colour=mode.startswith("RGB") and self.components - has_alpha == 3,
        )

    @property
    def is_wide(self) -> bool:
        """Whether the samples need checking before their wavelet transform can be trusted not to wrap."""
        return self.dtype.kind == "f" or self.dtype.itemsize > 2

    @property
    def settled_method(self) -> str | None:
        options = self.options
        if options.method != "auto":
            return options.method
        if options.wavelet or options.levels is not None or options.block_size:
            return "wavelet"
        return "direct" if self._coding.indexed or (self.dtype.kind == "f" and not self.max_error) else None

    @property
    def needs_range(self) -> bool:
        return self.quality is not None and self.dtype.itemsize > 1

    def direct_header(self) -> Header:
        pixel_bytes = self.components * self.dtype.itemsize
        rows = _power_of_two(_STRIP_BYTES // self.row_bytes, 1, 128)
        columns = _power_of_two(_DIRECT_TILE_BYTES // (rows * pixel_bytes), 16, 1024)
        coding = replace(self._coding, block_rows=rows, colour=False)
        return Header(*self._frame, "direct", None, 0, columns, None, self.max_error, _coding=coding)

    def wavelet_header(self, narrowed: bool = False, sample_range: float = 255) -> Header:
        options = self.options
        wavelet = options.wavelet or ("9/7m" if self.quality is None else "9/7")
        block_size = options.block_size or _power_of_two(_STRIP_BYTES // (4 * self.row_bytes), 16, 128)
        levels = self._usual_levels() if options.levels is None else options.levels
        colour = self._coding.colour and (narrowed or not self.is_wide)
        coding = replace(
            self._coding,
            colour=colour,
            narrowed=narrowed,
            block_rows=max(_power_of_two(_SPAN_BYTES // self.row_bytes, 1, 2048), 4 * block_size),
        )
        if self.quality is not None:
            quantiser = make_quantiser(self.quality, self.tune, wavelet, levels, colour, sample_range)
            coding = replace(coding, quantiser=quantiser)
        return Header(
            *self._frame, "wavelet", wavelet, levels, block_size, self.quality, self.max_error, _coding=coding
        )

    @property
    def _frame(self) -> tuple[int, int, int, np.dtype[Any], str | None]:
        return self.width, self.height, self.components, self.dtype, self.options.mode

    def _usual_levels(self) -> int:
        """Pairs of levels, until the base image is small."""
        small = 256 if self.quality is None else 16
        levels = 2
        while levels < 6 and reduced(max(self.width, self.height), levels) > small:
            levels += 2 if self.quality is None else 1
        return levels

    def sample_range(self, rows: Array) -> float:
        """The span of the values in use, so that 12-bit data in 16-bit samples is not treated as nearly black."""
        step = max(int((rows.size / 2**16) ** 0.5), 1)
        low, high = np.percentile(rows[::step, ::step, : self.components - self._coding.alpha], [0.1, 99.9])
        return max(float(high - low), 64)


def _power_of_two(most: int, lowest: int, highest: int) -> int:
    return 1 << min(max(most, lowest), highest).bit_length() - 1
