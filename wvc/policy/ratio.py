"""`ratio=`: finds the finest coding that fits in so many bytes, in few trials."""

import math
from collections.abc import Callable

import numpy as np

from wvc.methods.interface import Recipe
from wvc.methods.trial import Trial, try_recipe
from wvc.policy.bounds import choose_within_bound
from wvc.policy.choice import choose_method
from wvc.policy.look import Look
from wvc.policy.plan import Plan
from wvc.policy.tuning import QUALITIES, TUNINGS

_NEAR_ENOUGH, _AIM = 0.951, 0.975  # of the room
_MOST_TRIALS = 12


class _Dial:
    """Recipes by their coarseness: the logarithm of a quantiser's step or an error bound, in 255ths of the range."""

    def __init__(self, plan: Plan, look: Look) -> None:
        self._plan, self._look = plan, look
        self._by_quality = plan.header.has_small_integers and plan.settled_method != "direct"
        if self._by_quality:
            self._range = look.sample_range()
        else:
            low, high = look.usual_span()
            self._range = (high / 2 - low / 2) or 1
        self.unit = math.log2(255) - math.log2(self._range)  # the coarseness of one whole number
        self.finest = -60 if plan.dtype.kind == "f" else self.unit - 2 * self._by_quality
        self.coarsest = 14.0

    def recipe(self, coarseness: float) -> Recipe:
        coarseness = round(coarseness * 1024) / 1024  # so that no maths library's last digit reaches the file
        if not self._by_quality:
            bound = min(float(np.float32(2**coarseness / 255)) * self._range, 1e308)
            plan = self._plan.with_options(max_error=bound if self._plan.dtype.kind == "f" else max(round(bound), 1))
            return choose_within_bound(plan, self._look)[0]
        octaves = np.log2(TUNINGS[self._plan.tune].steps)
        quality = round(float(np.interp(-coarseness, -octaves, QUALITIES)))
        stretch = 2 ** (min(coarseness, self.unit + 19) - float(np.interp(quality, QUALITIES, octaves)))
        return self._plan.with_options(quality=quality).wavelet(sample_range=self._range * stretch)


class _Curve:
    """What trials have shown of the size against the coarseness, both as logarithms."""

    def __init__(self, aim: float, slope: float = -1) -> None:
        self._aim = math.log2(aim)
        self.slope = slope
        self.points: list[tuple[float, float]] = []  # a coarseness, and how far its size is above the aim

    def next_after(self, coarseness: float, size: float) -> float:
        """Along the latest slope, but never past what is known to be too fine or too coarse."""
        excess = math.log2(size) - self._aim
        if self.points and (moved := coarseness - self.points[-1][0]):
            self.slope = min(max((excess - self.points[-1][1]) / moved, -4), -0.03)
        self.points.append((coarseness, excess))
        guess = coarseness + min(max(-excess / self.slope, -5), 5)
        too_fine = max((place for place, excess in self.points if excess > 0), default=-math.inf)
        too_coarse = min((place for place, excess in self.points if excess < 0), default=math.inf)
        return guess if too_fine <= guess <= too_coarse else (too_fine + too_coarse) / 2


class RatioSearch:
    """`code` codes the whole frame, which `look` sees; `file_size` says what a file of the result takes."""

    def __init__(
        self, plan: Plan, look: Look, ratio: float, code: Callable[[Recipe], Trial], file_size: Callable[[Trial], int]
    ) -> None:
        self._plan, self._look, self._ratio = look.adjust(plan), look, ratio
        self._code, self._file_size = code, file_size
        self._room = math.floor(look.rows.nbytes / ratio)
        self._aim = max(_AIM * self._room, 1)
        self._sample = look.squares()
        self._best: Trial | None = None
        self._best_size, self._least_size = 0, math.inf

    def run(self) -> Trial:
        exact: Recipe | None = choose_method(self._plan, self._look)[0]
        if not self._plan.must_be_exact:
            dial = _Dial(self._plan, self._look)
            guess, slope = self._rehearse(dial)
            if exact and self._may_fit(exact, guess < dial.unit + 3):
                self._try(exact)
                exact = None
            if not self._best:
                self._search(dial, guess, _Curve(self._aim, slope))
        if exact and self._best_size < _NEAR_ENOUGH * self._room:
            self._best_size = 0  # an exact file that fits is the best, whatever its size
            self._try(exact)
        if self._best:
            return self._best
        reached = math.floor(100 * self._look.rows.nbytes / self._least_size) / 100
        raise ValueError(
            f"ratio={self._ratio:g} leaves {self._room:,} bytes, and the smallest file that wvc can make of this"
            f" image has {self._least_size:,} (a ratio of {reached:g})"
        )

    def _estimate(self, recipe: Recipe) -> float:
        return try_recipe(recipe, self._sample).size * self._look.rows.size / self._sample.size

    def _rehearse(self, dial: _Dial) -> tuple[float, float]:
        """A first guess and the slope there: from patches, if they are cheap, and else as for a usual photograph."""
        guess = 4.5 - math.log2(8 * self._aim / (self._plan.height * self._plan.width))
        curve = _Curve(self._aim)
        for _ in range(2 if 6 * self._sample.size <= self._look.rows.size else 0):
            guess = min(max(guess, dial.finest), dial.coarsest)
            guess = curve.next_after(guess, self._estimate(dial.recipe(guess)))
        return guess, curve.slope

    def _may_fit(self, exact: Recipe, is_room_for_fine_steps: bool) -> bool:
        if self._sample.size == self._look.rows.size:
            return True
        if not exact.header.wavelet:  # patches overrate the size of a drawing, whose repeats they cut apart
            return self._estimate(exact) < (4 if self._plan.dtype.itemsize == 1 else 1.5) * self._room
        return is_room_for_fine_steps and self._estimate(exact) < 1.1 * self._room

    def _search(self, dial: _Dial, guess: float, curve: _Curve) -> None:
        while self._best_size < _NEAR_ENOUGH * self._room or not self._best:
            guess = min(max(guess, dial.finest), dial.coarsest)
            tried = [coarseness for coarseness, _ in curve.points]
            if len(tried) >= _MOST_TRIALS or any(abs(guess - coarseness) < 0.001 for coarseness in tried):
                if self._best or dial.coarsest in tried:
                    return
                guess = dial.coarsest
            guess = curve.next_after(guess, self._try(dial.recipe(guess)))

    def _try(self, recipe: Recipe) -> int:
        size = self._file_size(trial := self._code(recipe))
        self._least_size = min(self._least_size, size)
        if self._best_size < size <= self._room:
            self._best, self._best_size = trial, size
        return size
