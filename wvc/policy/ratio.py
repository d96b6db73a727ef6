"""`ratio=`: finds the finest coding that fits in so many bytes, in few trials."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from wvc.methods.interface import Recipe
from wvc.methods.trial import Trial, try_recipe
from wvc.policy.bounds import choose_within_bound
from wvc.policy.choice import choose_method
from wvc.policy.look import Look
from wvc.policy.plan import Plan
from wvc.policy.tuning import QUALITIES, TUNINGS

_NEAR_ENOUGH = 0.955  # of the room
_AIM = 0.98
_MOST_TRIALS = 12

Point = tuple[float, float]  # a coarseness, and the logarithm of the size that it gives


class _Dial:
    """Recipes by their coarseness: the logarithm of a quantiser's step or of an error bound, in 255ths of the range."""

    def __init__(self, plan: Plan, look: Look) -> None:
        self._plan, self._look = plan, look
        self._by_quality = plan.header.has_small_integers and plan.settled_method != "direct"
        if self._by_quality:
            self._range = look.sample_range()
            self.finest, self.coarsest = -4.0, 12.0
        else:
            low, high = look.usual_span()
            self._range = (high / 2 - low / 2) or 1
            self.finest = -60 if plan.dtype.kind == "f" else math.log2(255 / self._range)
            self.coarsest = 9.0

    def recipe(self, coarseness: float) -> Recipe:
        coarseness = round(coarseness * 1024) / 1024  # so that no maths library's last digit reaches the file
        if not self._by_quality:
            bound = float(np.float32(2**coarseness / 255)) * self._range
            plan = self._plan.with_options(max_error=bound if self._plan.dtype.kind == "f" else max(round(bound), 1))
            return choose_within_bound(plan, self._look)[0]
        octaves = np.log2(TUNINGS[self._plan.tune].steps)
        quality = round(float(np.interp(-coarseness, -octaves, QUALITIES)))
        stretch = 2 ** (coarseness - float(np.interp(quality, QUALITIES, octaves)))
        return self._plan.with_options(quality=quality).wavelet(sample_range=self._range * stretch)


def fit_ratio(
    plan: Plan, look: Look, ratio: float, code: Callable[[Recipe], Trial], file_size: Callable[[Trial], int]
) -> Trial:
    """`code` codes the whole frame, which `look` sees."""
    plan = look.adjust(plan)
    room = math.floor(look.rows.nbytes / ratio)
    sample = look.patches()

    def estimate(recipe: Recipe) -> float:
        return try_recipe(recipe, sample).size * look.rows.size / sample.size

    exact = choose_method(plan, look)[0]
    sizes = []
    # Patches overrate the size of a drawing, whose repeats they cut apart.
    if plan.must_be_exact or estimate(exact) < room * (1.1 if exact.header.wavelet else 4):
        sizes.append(file_size(trial := code(exact)))
        if sizes[0] <= room:
            return trial
    if not plan.must_be_exact:
        dial = _Dial(plan, look)
        # A coding of one bit a pixel, and what each halving of the size takes, for a usual photograph.
        start, slope = 4.5 - math.log2(8 * max(room, 1) / (plan.height * plan.width)), -1.0
        if sample.size < look.rows.size / 4:
            start, slope = _rehearse(dial, start, estimate, room)
        if best := _search(dial, start, slope, room, code, file_size, sizes):
            return best
        if (size := file_size(trial := code(exact))) <= room:
            return trial
        sizes.append(size)
    least = min(sizes)
    raise ValueError(
        f"ratio={ratio:g} leaves {room:,} bytes, and the smallest file that wvc can make of this image has {least:,}"
        f" (a ratio of {math.floor(100 * look.rows.nbytes / least) / 100:g})"
    )


def _rehearse(dial: _Dial, start: float, estimate: Callable[[Recipe], float], room: int) -> tuple[float, float]:
    """A better start and slope, from patches."""
    points: list[Point] = []
    aim = math.log2(max(_AIM * room, 1))
    for _ in range(2):
        start = min(max(start, dial.finest), dial.coarsest)
        points.append((start, math.log2(estimate(dial.recipe(start)))))
        start = _next_guess(points, -1, aim, least_move=0.3 if len(points) == 1 else 0)
    return start, _slope(points, -1)


def _search(
    dial: _Dial,
    guess: float,
    slope: float,
    room: int,
    code: Callable[[Recipe], Trial],
    file_size: Callable[[Trial], int],
    sizes: list[int],
) -> Trial | None:
    """The largest trial that fits. The size of each is added to `sizes`."""
    points: list[Point] = []
    best, best_size = None, 0
    while len(points) < _MOST_TRIALS or best is None:
        guess = min(max(guess, dial.finest), dial.coarsest) if len(points) < _MOST_TRIALS else dial.coarsest
        if any(abs(guess - coarseness) < 0.001 for coarseness, _ in points):
            if best or guess == dial.coarsest:
                break
            guess = dial.coarsest
        sizes.append(size := file_size(trial := code(dial.recipe(guess))))
        if best_size < size <= room:
            best, best_size = trial, size
        if best_size >= _NEAR_ENOUGH * room:
            break
        points.append((guess, math.log2(size)))
        guess = _next_guess(points, slope, math.log2(max(_AIM * room, 1)))
    return best


def _slope(points: list[Point], usual: float) -> float:
    (before, size_before), (last, size) = points[-2:] if len(points) > 1 else (points[0], points[0])
    return usual if before == last else min(max((size - size_before) / (last - before), -4), -0.03)


def _next_guess(points: list[Point], usual_slope: float, aim: float, least_move: float = 0) -> float:
    """Between two neighbours on either side of the aim, or else along the latest slope."""
    for (fine, larger), (coarse, smaller) in pairwise(sorted(points)):
        if larger > aim > smaller:
            return fine + (coarse - fine) * min(max((larger - aim) / (larger - smaller), 0.05), 0.95)
    last, size = points[-1]
    move = (aim - size) / _slope(points, usual_slope)
    return last + math.copysign(min(max(abs(move), least_move), 6), move)
