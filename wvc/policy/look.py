"""What the encoder has seen of a frame's samples when it must choose how to code them."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from wvc.methods.holes.values import holes_of
from wvc.methods.interface import Recipe
from wvc.methods.trial import Trial
from wvc.policy.plan import Plan
from wvc.runtime.strips import chunk_ends, portions, with_components
from wvc.runtime.types import Array

_PATCH_ROWS, _PATCH_COLUMNS = 32, 256
_GRID_SAMPLES = 2**16
_GOLDEN_RATIO = 0.6180339887
_TRIAL_BYTES = 2**26  # of a frame whose coded forms may be held side by side


class Look:
    """At `rows`, which are the whole frame or its first ones."""

    def __init__(self, plan: Plan, rows: Array) -> None:
        self._plan = plan
        self.rows = rows
        self.is_whole = len(rows) == plan.height  # `rows` is the frame
        self.is_fair = self.is_whole  # `rows` stands for all parts of the frame
        self.sees_all = self.is_whole  # `extremes` are those of the frame
        self.trials: dict[Recipe, Trial] = {}  # of the whole frame, which need not be coded again

    @property
    def allows_trials(self) -> bool:
        return self.is_whole and self.rows.nbytes <= min(_TRIAL_BYTES, self._plan.options.max_memory // 4)

    def adjust(self, plan: Plan) -> Plan:
        """Where the choice is free, NaN goes into a mask, so that it costs a lossy method nothing."""
        is_lossy = plan.max_error or plan.options.ratio
        if plan.dtype.kind != "f" or not is_lossy or plan.options.method != "auto":
            return plan
        return plan if self.allows_trials and not np.isnan(self.rows.min()) else plan.with_nan_holes()

    def strips(self) -> Iterator[Array]:
        return (strip for _, strip in portions(self.rows, self.rows[0].nbytes, 0))

    def patches(self) -> Array:
        """Small parts from all over `rows`, one under the other; or all of them if they are few."""
        places = _patch_places(self.rows.shape)
        return np.concatenate([self.rows[place] for place in places]) if places else self.rows

    def squares(self, least_side: int = 64) -> Array:
        """Like `patches`, but fewer and with fewer seams, which would cost bytes that the frame does not."""
        height, width = self.rows.shape[:2]
        side = least_side if height * width < 2**19 else 64 if height * width < 2**21 else 128
        count = min(max(height * width // (12 * side * side), 8), 32)
        if min(height, width) < side or height * width < 2 * count * side * side:
            return self.patches()
        corners = scatter(count, height - side, width - side)
        return np.concatenate([self.rows[top : top + side, left : left + side] for top, left in corners], axis=1)

    def extremes(self) -> Array:
        """The lowest and the highest sample that is no hole, as an image."""
        return self._extremes_of(self.strips())

    def sample_range(self) -> float:
        """The span of the values in use, so that 12-bit data in 16-bit samples is not treated as nearly black."""
        if self._plan.dtype.itemsize == 1:
            return 255
        low, high = self.usual_span()
        return max(high - low, 64)

    def usual_span(self) -> tuple[float, float]:
        """Of nearly all values. The extremes may be padding or hot pixels."""
        values = self._data(self._grid()[:, :, : self._plan.components - self._plan.header.alpha])
        values = values[np.isfinite(values)]
        if not values.size:
            return 0, 0
        inner = values[(values > values.min()) & (values < values.max())]
        low, high = np.percentile((inner if inner.size else values) / np.float64(2), [0.1, 99.9])
        return 2 * float(low), 2 * float(high)

    def _data(self, samples: Array) -> Array:
        """Those that are no holes."""
        if self._plan.header.holes:
            return samples[~holes_of(self._plan.header).among(samples)]
        return samples[~np.isnan(samples)] if samples.dtype.kind == "f" and np.isnan(samples.min()) else samples

    def _extremes_of(self, strips: Iterable[Array]) -> Array:
        ends = [end for data in map(self._data, strips) if data.size for end in (data.min(), data.max())] or [0]
        return np.array([min(ends), max(ends)], self._plan.dtype).reshape(1, 2, 1)

    def _grid(self) -> Array:
        pitch = _grid_pitch(self._plan)
        return self.rows[::pitch, ::pitch]


class Survey(Look):
    """Of a frame that is not in memory, made from strips as they pass. Its `rows` are patches."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.is_whole, self.is_fair = False, True
        self._places = _patch_places((plan.height, plan.width, plan.components)) or [np.s_[0 : plan.height, :]]
        self._patches: list[Array] = []
        self._grid_rows: list[Array] = []
        self._extremes: list[Array] = []
        self._rows_seen = 0

    @classmethod
    def of(cls, plan: Plan, image: Any) -> "Survey":
        """Fetches no chunk twice, and only what the plan depends on."""
        survey = cls(plan)
        if plan.needs_every_sample or chunk_ends(image):
            for top, strip in portions(image, plan.row_bytes, plan.options.max_memory // 4, survey._wants):
                survey.add(top, with_components(strip))
        else:
            survey._patches = [with_components(image[place]) for place in survey._places]
        return survey.finish()

    def add(self, top: int, strip: Array) -> None:
        self._patches += [strip[place].copy() for place in self._places_in(range(top, top + len(strip)))]
        if self._plan.needs_every_sample:
            pitch = _grid_pitch(self._plan)
            self._grid_rows.append(strip[-top % pitch :: pitch, ::pitch].copy())
            if (data := self._data(strip)).size:
                self._extremes.append(np.array([data.min(), data.max()]))
            self._rows_seen += len(strip)

    def finish(self) -> "Survey":
        self.rows = np.concatenate(self._patches)
        self.sees_all = self._rows_seen == self._plan.height
        return self

    def patches(self) -> Array:
        return self.rows

    def extremes(self) -> Array:
        return self._extremes_of(self._extremes)

    def _grid(self) -> Array:
        return np.concatenate(self._grid_rows)

    def _wants(self, span: range) -> bool:
        return self._plan.needs_every_sample or any(self._places_in(span))

    def _places_in(self, span: range) -> Iterator[tuple[slice, slice]]:
        for rows, columns in self._places:
            if rows.start < span.stop and span.start < rows.stop:
                yield slice(max(rows.start - span.start, 0), rows.stop - span.start), columns


def scatter(count: int, down: int, across: int) -> list[tuple[int, int]]:
    """Tops and lefts that cover so much room evenly, from the top down."""
    return [
        (down * (2 * index + 1) // (2 * count), int(across * ((0.5 + index * _GOLDEN_RATIO) % 1)))
        for index in range(count)
    ]


def _patch_places(shape: tuple[int, ...]) -> list[tuple[slice, slice]]:
    """None for an image that is no larger than its patches would be."""
    height, width, components = shape
    columns = min(width, _PATCH_COLUMNS, max(2**13 // components, 16))
    count = min(max(height * width // (16 * _PATCH_ROWS * columns), 8), 24)
    if height * width <= count * _PATCH_ROWS * columns:
        return []
    rows = min(height, _PATCH_ROWS)
    corners = scatter(count, height - rows, width - columns)
    return [(slice(top, top + rows), slice(left, left + columns)) for top, left in corners]


def _grid_pitch(plan: Plan) -> int:
    return max(int((plan.height * plan.width * plan.components / _GRID_SAMPLES) ** 0.5), 1)
