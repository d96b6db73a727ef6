"""From a frame's shape, type and options to the recipe of each method."""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from wvc.container.header import FrameHeader
from wvc.container.layout import layout_of, reduced
from wvc.methods import method_of
from wvc.methods.holes.values import pack_holes
from wvc.methods.interface import Recipe
from wvc.policy.tuning import make_quantiser, roundings
from wvc.runtime import limits

_USUAL_MODES = {2: "LA", 3: "RGB", 4: "RGBA"}
_STRIP_BYTES = 2**24  # that one block row of the finest stage should stay within
_SPAN_BYTES = 3 * 2**23  # of the image that one row of coarse blocks should stand for
_DIRECT_TILE_BYTES = 2**20
_LOOK_AHEAD_BYTES, _LOOK_AHEAD_ROWS = 2**24, 256


class Options(NamedTuple):
    """What the caller asked for, checked."""

    quality: int | None
    tune: str | None
    max_error: float | None
    ratio: float | None
    nodata: float | None
    effort: int
    wavelet: str | None
    levels: int | None
    block_size: int | None
    method: str
    mode: str | None
    threads: int
    max_memory: int
    info: dict[str, Any]


class Plan:
    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any], options: Options, nan_holes: bool = False) -> None:
        if options.quality is not None and options.method == "direct":
            raise ValueError("quality needs the wavelet method: with method='direct', use max_error")
        self.options = options
        self._shape, self._nan_holes = shape, nan_holes
        self.height, self.width, self.components = (*shape, 1)[:3]
        self.dtype = dtype
        self.row_bytes = self.width * self.components * dtype.itemsize
        mode = options.mode or _USUAL_MODES.get(self.components, "")
        is_picture = dtype.kind == "u" and dtype.itemsize <= 2
        indexed = mode in ("P", "PA") or "palette" in options.info or dtype.kind == "b"
        # A nearby index or colour key would mean something else altogether.
        self.must_be_exact = must_be_exact = indexed or "transparency" in options.info
        self.quality = None if must_be_exact else options.quality
        self.max_error = None if must_be_exact else options.max_error or None
        if self.max_error and self.max_error < 1 and dtype.kind != "f":
            self.max_error = None
        self.tune = options.tune or ("visual" if dtype.itemsize == 1 else "psnr")
        has_alpha = mode[-1:] in ("A", "a", "X") and is_picture
        self.colour = mode.startswith("RGB") and self.components - has_alpha == 3
        hole = math.nan if nan_holes and options.nodata is None else options.nodata
        # What the headers of all methods share.
        self.header = FrameHeader(
            *(self.width, self.height, self.components, dtype, options.mode, "", 0, 0),
            component_axis=len(shape) == 3 and (self.components == 1 or has_alpha),
            alpha=has_alpha,
            indexed=indexed,
            max_error=self.max_error,
            holes=b"" if hole is None else pack_holes(hole, dtype, self.max_error),
            nodata=options.nodata is not None,
        )
        self.info = options.info
        if hole is not None and hole == hole and np.array(hole, dtype).item() != hole:
            self.info = self.info | {"nodata": hole}  # the header has only the nearest sample

    def with_options(self, **changes: Any) -> "Plan":
        return Plan(self._shape, self.dtype, self.options._replace(**changes), self._nan_holes)

    def with_nan_holes(self) -> "Plan":
        return Plan(self._shape, self.dtype, self.options, nan_holes=True)

    @cached_property
    def is_wide(self) -> bool:
        """Whether the samples need checking before their wavelet transform can be trusted not to wrap."""
        return self.dtype.kind == "f" or self.dtype.itemsize > 2

    @cached_property
    def settled_method(self) -> str | None:
        options = self.options
        if options.method != "auto":
            return options.method
        if options.wavelet or options.levels is not None or options.block_size:
            return "wavelet"
        return "direct" if self.header.indexed or (self.dtype.kind == "f" and not self.max_error) else None

    @cached_property
    def needs_range(self) -> bool:
        return self.quality is not None and self.dtype.itemsize > 1

    @cached_property
    def needs_look(self) -> bool:
        is_foregone = self.settled_method == "wavelet" or (self.header.indexed and self.options.effort < 3)
        return self.needs_range or not is_foregone

    @cached_property
    def needs_every_sample(self) -> bool:
        return self.needs_range or (self.is_wide and not self.settled_method)

    @cached_property
    def first_rows(self) -> int:
        """How many rows of a stream wait for the choice of method."""
        most = min(max(_LOOK_AHEAD_BYTES // self.row_bytes, 1), self.height)
        if self.needs_range:
            return most
        return min(most, max(_LOOK_AHEAD_ROWS, _LOOK_AHEAD_BYTES // 4 // self.row_bytes) if self.needs_look else 1)

    def check_memory(self) -> None:
        """Refuses a frame that cannot fit, before anything is written."""
        self.threads(self.direct() if self.settled_method == "direct" else self.wavelet())

    def fits(self, recipe: Recipe) -> bool:
        return _working_bytes(recipe.header) <= self.options.max_memory

    def threads(self, recipe: Recipe) -> int:
        """As many as are wanted and fit in memory; an error if not even one does."""
        return _threads(recipe.header, self.options.threads, self.options.max_memory)

    @cached_property
    def quick(self) -> Recipe:
        """Lossless, for rows that are only kept for later."""
        return self.with_options(quality=None, nodata=None, effort=1, wavelet=None, levels=2, block_size=None).wavelet()

    @cached_property
    def may_pad(self) -> bool:
        is_plain = not (self.quality or self.max_error or self.header.alpha or self.header.holes)
        return self.dtype.itemsize == 2 and is_plain and not self.is_wide

    def direct(self) -> Recipe:
        pixel_bytes = self.components * self.dtype.itemsize
        rows = _power_of_two(_STRIP_BYTES // self.row_bytes, 1, 128)
        columns = _power_of_two(_DIRECT_TILE_BYTES // (rows * pixel_bytes), 16, 1024)
        return Recipe(self.header._replace(method="direct", block_size=columns, block_span=rows), self.options.effort)

    def wavelet(
        self, narrowed: bool = False, sample_range: float = 255, padding: tuple[int, int] | None = None
    ) -> Recipe:
        if narrowed or padding or sample_range != 255:
            return self._wavelet(narrowed, sample_range, padding)
        return self._plain_wavelet

    @cached_property
    def _plain_wavelet(self) -> Recipe:
        return self._wavelet(False, 255, None)

    def _wavelet(self, narrowed: bool, sample_range: float, padding: tuple[int, int] | None) -> Recipe:
        options = self.options
        wavelet = options.wavelet or ("9/7m" if self.quality is None else "9/7")
        block_size, block_span = self._blocks()
        levels = self._usual_levels() if options.levels is None else options.levels
        header = self.header._replace(
            method="wavelet",
            wavelet=wavelet,
            levels=levels,
            block_size=block_size,
            block_span=block_span,
            colour=self.colour and (narrowed or not self.is_wide),
            narrowed=narrowed,
            padding=padding,
            rice=options.effort == 1 and (self.quality is None or self.header.alpha),
            revised=self.quality is not None,
        )
        if self.quality is None:
            return Recipe(header, options.effort)
        if self.dtype.itemsize == 1 and (shown := options.info.get("sample_range")):
            sample_range *= min(abs(shown[1] - shown[0]), 255) / 255
        quantiser = make_quantiser(self.quality, self.tune, wavelet, levels, header.colour, sample_range)
        header = header._replace(quality=self.quality, quantiser=quantiser)
        return Recipe(header, options.effort, roundings(self.tune, levels, self.quality))

    def _blocks(self) -> tuple[int, int]:
        """Their width and span. Long rows get low blocks to save memory; narrow ones would take far longer."""
        side = self.options.block_size or _power_of_two(_STRIP_BYTES // (4 * self.row_bytes), 16, 128)
        if side < 64 and not self.options.block_size:
            return 128, 4 * side
        return side, max(_power_of_two(_SPAN_BYTES // self.row_bytes, 1, 2048), 4 * side)

    def _usual_levels(self) -> int:
        """Enough for a quick thumbnail. Without loss, further ones save no bytes; with it, they do."""
        side = max(self.width, self.height)
        if self.quality is None and side <= 64:
            return 0
        base_side = 128 if self.quality is None else 64
        return next((levels for levels in (2, 4) if reduced(side, levels) <= base_side), 6)


def _working_bytes(header: FrameHeader) -> int:
    return method_of(header).working_bytes(layout_of(header), header.width)


@lru_cache(64)
def _threads(header: FrameHeader, wanted: int, max_memory: int) -> int:
    return limits.affordable_threads(wanted, _working_bytes(header), max_memory)


def _power_of_two(most: int, lowest: int, highest: int) -> int:
    return 1 << min(max(most, lowest), highest).bit_length() - 1
