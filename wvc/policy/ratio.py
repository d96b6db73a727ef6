"""`ratio=`: finds the finest coding that fits in so many bytes, in few trials."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from wvc.methods.interface import Recipe
from wvc.methods.trial import Trial, try_recipe
from wvc.policy import probes
from wvc.policy.bounds import usual_recipes
from wvc.policy.choice import choose_method
from wvc.policy.forecast import Forecast
from wvc.policy.look import Look
from wvc.policy.plan import Plan
from wvc.policy.tuning import QUALITIES, TUNINGS

_NEAR_ENOUGH, _AIM = 0.95, 0.975  # of the target
_COARSEST_NEAR_EXACT = 2.5  # with coarser steps, lossy files are much smaller than the exact wavelet's
_MOST_TRIALS = 16
_GRAIN = 2**-10  # of a coarseness: no maths library's last digit may reach the file


class _Dial:
    """Recipes by their coarseness: the binary logarithm of a quantiser's step or of an error bound."""

    def __init__(self, plan: Plan, look: Look) -> None:
        self._plan, self._look = plan, look
        self._known_range = 0.0
        self.by_quality = plan.header.has_small_integers and plan.settled_method != "direct"

    def clamp(self, coarseness: float) -> float:
        """To where it makes a difference."""
        dtype = self._plan.dtype
        if self.by_quality:
            finest, coarsest = -2, min(14 + math.log2(self._range / 255), 19)
        elif dtype.kind == "f":
            finest, coarsest = np.finfo(dtype).minexp - np.finfo(dtype).nmant, np.finfo(dtype).maxexp - 1
        else:
            finest, coarsest = 0, 8 * dtype.itemsize
        return round(min(max(coarseness, finest), coarsest) / _GRAIN) * _GRAIN

    def recipe(self, coarseness: float) -> Recipe:
        if not self.by_quality:
            return usual_recipes(self.bounded(coarseness), self._look)[0]
        octaves = np.log2(TUNINGS[self._plan.tune].steps)
        quality = round(float(np.interp(math.log2(self._range / 255) - coarseness, -octaves, QUALITIES)))
        stretch = 2 ** (coarseness - float(np.interp(quality, QUALITIES, octaves)))
        return self._plan.with_options(quality=quality).wavelet(sample_range=255 * stretch)

    def bounded(self, coarseness: float) -> Plan:
        bound = math.ldexp(np.float32(2 ** (coarseness % 1)), math.floor(coarseness))
        if self._plan.dtype.kind != "f":
            return self._plan.with_options(max_error=round(bound))
        plan = self._plan.with_options(max_error=bound)
        # All but the bounded method round floats to a power of two.
        return plan.with_options(max_error=2.0 ** math.floor(coarseness)) if plan.settled_method else plan

    @property
    def _range(self) -> float:
        self._known_range = self._known_range or self._look.sample_range()  # slow, and needless for an exact file
        return self._known_range


class _Point(NamedTuple):
    coarseness: float
    foretold: float  # the size, as a logarithm
    excess: float  # of the true size over the aim, likewise


class _Curve:
    """What trials have shown of the true size against the foretold one."""

    def __init__(self, forecast: Forecast, aim: float) -> None:
        self._forecast, self._aim = forecast, math.log2(aim)
        self._points: list[_Point] = []
        self.guess = forecast.coarseness_for(self._aim)

    def learn(self, coarseness: float, size: int) -> None:
        """The next guess lies along the latest slope, but never past what is known to be too fine or too coarse."""
        earlier, now = self._points, _Point(coarseness, self._forecast.size_at(coarseness), math.log2(size) - self._aim)
        self._points = [*earlier, now]
        slope = 1.0
        if earlier and (moved := now.foretold - earlier[-1].foretold):
            slope = min(max((now.excess - earlier[-1].excess) / moved, 0.1), 4)
        self.guess = self._forecast.coarseness_for(now.foretold - now.excess / slope)

        too_fine = max((point.coarseness for point in self._points if point.excess > 0), default=-math.inf)
        too_coarse = min((point.coarseness for point in self._points if point.excess <= 0), default=math.inf)
        is_stalled = len(earlier) > 1 and abs(now.excess) > 0.8 * min(abs(point.excess) for point in earlier)
        if is_stalled or not too_fine + _GRAIN < self.guess < too_coarse - _GRAIN:  # the forecast is of no use here
            stride = 2.0 ** max(len(earlier) - 2, 0)
            self.guess = (too_fine + too_coarse) / 2
            if math.isinf(self.guess):
                self.guess = too_fine + stride if now.excess > 0 else too_coarse - stride

    def levels_off(self, rise: float) -> bool:
        """Whether the sizes stay below the aim, though not far, and a much finer trial added at most `rise`."""
        if len(self._points) < 2 or any(point.excess > 0 for point in self._points):
            return False
        before, now = self._points[-2:]
        return now.coarseness <= before.coarseness - 1 and now.excess > -1.5 and now.excess - before.excess <= rise


class RatioSearch:
    """`code` codes the whole frame, which `look` sees; `file_size` says what a file of the result takes."""

    def __init__(
        self, plan: Plan, look: Look, ratio: float, code: Callable[[Recipe], Trial], file_size: Callable[[Trial], int]
    ) -> None:
        self._plan, self._look, self._ratio = plan, look, ratio
        self._code, self._file_size = code, file_size
        self._room = math.floor(look.rows.nbytes / ratio)
        self._enough = _NEAR_ENOUGH * look.rows.nbytes / ratio
        self._exact: list[Recipe] | None = None
        self._best: Trial | None = None
        self._best_size, self._least_size = 0, math.inf

    def run(self) -> Trial:
        if not self._plan.must_be_exact:
            dial = _Dial(self._look.adjust(self._plan), self._look)
            curve = _Curve(Forecast(self._plan, self._look.rows, dial.by_quality), max(_AIM * self._room, 1))
            if self._may_exact_fit(dial, curve.guess) and (trial := self._try_exact()):
                return trial
            if trial := self._search(dial, curve):
                return trial
        if self._best_size < self._enough and (trial := self._try_exact()):
            return trial
        if self._best:
            return self._best
        reached = math.floor(100 * self._look.rows.nbytes / self._least_size) / 100
        raise ValueError(
            f"ratio={self._ratio:g} leaves {self._room:,} bytes, and the smallest file that wvc can make of this"
            f" image has {self._least_size:,} (a ratio of {reached:g})"
        )

    def _untried_exact(self) -> list[Recipe]:
        if self._exact is None:
            self._exact = choose_method(self._plan, self._look)
        return self._exact

    def _try_exact(self) -> Trial | None:
        """One that fits is the best, whatever its size."""
        recipes, self._exact = self._untried_exact(), []
        return next((trial for trial, size in map(self._measure, recipes) if size <= self._room), None)

    def _may_exact_fit(self, dial: _Dial, guess: float) -> bool:
        rows = self._look.rows
        if not dial.by_quality and not probes.doubts(dial.bounded(dial.clamp(guess)), rows):
            return False
        exact = self._untried_exact()
        if exact[0].header.wavelet and guess > _COARSEST_NEAR_EXACT:
            return False
        # A sample overrates sizes by its seams, and that of a drawing far more: it cuts the repeats apart.
        margin = 1.35 if exact[0].header.wavelet else 4 if self._plan.dtype.itemsize == 1 else 1.5
        sample = self._look.squares()
        if 2 * sample.size > rows.size:
            return True
        return try_recipe(exact[-1], sample).size * rows.size / sample.size < margin * self._room

    def _search(self, dial: _Dial, curve: _Curve) -> Trial | None:
        """Leaves its result in `_best`, unless it comes upon an exact one."""
        tried: list[float] = []
        size_of = cache(self._try)  # whole bounds make many guesses the same
        while self._best_size < self._enough or not self._best:
            coarseness = dial.clamp(curve.guess)
            if len(tried) >= _MOST_TRIALS or coarseness in tried:
                coarseness = dial.clamp(math.inf)
                if self._best or coarseness in tried:
                    break
            tried.append(coarseness)
            curve.learn(coarseness, size_of(dial.recipe(coarseness)))
            if self._best_size < self._enough and curve.levels_off(0.15) and (trial := self._try_exact()):
                return trial
            if curve.levels_off(0):  # the samples may lie on a grid that is coarser than the bound
                curve.guess = -math.inf
        return None

    def _try(self, recipe: Recipe) -> int:
        trial, size = self._measure(recipe)
        if self._best_size < size <= self._room:
            self._best, self._best_size = trial, size
        return size

    def _measure(self, recipe: Recipe) -> tuple[Trial, int]:
        size = self._file_size(trial := self._code(recipe))
        self._least_size = min(self._least_size, size)
        return trial, size
