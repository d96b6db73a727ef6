"""From a frame's shape, type and options, and a look at its samples, to its header."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wvc.api.options import Options
from wvc.container.header import Coding, Header
from wvc.container.layout import reduced
from wvc.policy.tuning import make_quantiser
from wvc.runtime.types import Array

_USUAL_MODES = {2: "LA", 3: "RGB", 4: "RGBA"}
_STRIP_BYTES = 2**24  # that one step of the finest stage should stay within
_SPAN_BYTES = 3 * 2**23  # of the image that one row of coarse blocks should stand for
_DIRECT_TILE_BYTES = 2**20
_PORTION_BYTES = 2**23  # rows are converted, and fetched from lazy arrays, this much at a time


def with_components(rows: Any) -> Array:
    array = np.asarray(rows)
    return array if array.ndim == 3 else array[:, :, np.newaxis]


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

    @property
    def may_pad(self) -> bool:
        return self.dtype.itemsize == 2 and not (self.is_wide or self.quality or self.max_error or self._coding.alpha)

    def strips(self, rows: Any) -> Iterator[Array]:
        """Slices rows of this frame into portions; whole chunks of a chunked array, so that none is fetched twice."""
        portion = max(_PORTION_BYTES // self.row_bytes, 1)
        chunks = getattr(rows, "chunksize", None) or getattr(rows, "chunks", None)
        chunk = chunks[0] if isinstance(chunks, tuple) and isinstance(chunks[0], int) else 1
        if 0 < chunk * self.row_bytes <= self.options.max_memory // 4:
            portion = max(portion // chunk, 1) * chunk
        for top in range(0, rows.shape[0], portion):
            bottom = min(top + portion, rows.shape[0])
            strip = with_components(rows[top:bottom])
            if strip.shape != (bottom - top, self.width, self.components):
                raise ValueError(f"slicing rows {top} to {bottom} of the array gave the shape {strip.shape}")
            yield strip

    def direct_header(self) -> Header:
        pixel_bytes = self.components * self.dtype.itemsize
        rows = _power_of_two(_STRIP_BYTES // self.row_bytes, 1, 128)
        columns = _power_of_two(_DIRECT_TILE_BYTES // (rows * pixel_bytes), 16, 1024)
        coding = replace(self._coding, block_rows=rows, colour=False)
        return Header(*self._frame, "direct", None, 0, columns, None, self.max_error, _coding=coding)

    def wavelet_header(
        self, narrowed: bool = False, sample_range: float = 255, padding: tuple[int, int] | None = None
    ) -> Header:
        options = self.options
        wavelet = options.wavelet or ("9/7m" if self.quality is None else "9/7")
        block_size = options.block_size or _power_of_two(_STRIP_BYTES // (4 * self.row_bytes), 16, 128)
        levels = self._usual_levels() if options.levels is None else options.levels
        colour = self._coding.colour and (narrowed or not self.is_wide)
        coding = replace(
            self._coding,
            colour=colour,
            narrowed=narrowed,
            padding=padding,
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
        """Enough for a quick thumbnail. Without loss, further ones save no bytes; with it, they do."""
        side = max(self.width, self.height)
        if self.quality is None and side <= 64:
            return 0
        base_side = 128 if self.quality is None else 64
        return next((levels for levels in (2, 4) if reduced(side, levels) <= base_side), 6)

    def sample_range(self, rows: Array) -> float:
        """The span of the values in use, so that 12-bit data in 16-bit samples is not treated as nearly black."""
        step = max(int((rows.size / 2**16) ** 0.5), 1)
        values = rows[::step, ::step, : self.components - self._coding.alpha]
        inner = values[(values > values.min()) & (values < values.max())]  # the extremes may be padding or hot pixels
        low, high = np.percentile(inner if inner.size else values, [0.1, 99.9])
        return max(float(high - low), 64)


def _power_of_two(most: int, lowest: int, highest: int) -> int:
    return 1 << min(max(most, lowest), highest).bit_length() - 1
