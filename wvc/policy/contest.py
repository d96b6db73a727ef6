"""Finds the smallest of several recipes, without coding those that stand no chance."""

import math
from collections.abc import Callable

from wvc.container.header import FrameHeader
from wvc.methods.interface import Recipe
from wvc.methods.trial import Trial, try_recipe
from wvc.runtime.types import Array

_EXACT_DISCOUNT = 0.8  # a sample overrates tables of values, and losing to an exact file would break a promise
_FEW_BITS = 1.5  # a sample; where the bounded method needs fewer, the wavelet needs at least a tenth more


def smallest(
    recipes: list[Recipe], samples: Array, code: Callable[[Recipe, Array], Trial], size_of: Callable[[Trial], int]
) -> tuple[Recipe, Trial]:
    """Recipes that differ only in their bound come from the loosest down, and are tried while luck may save them."""
    least, latest = math.inf, dict[Recipe, int]()
    bounded_bits = math.inf
    for recipe in recipes:
        header = recipe.header
        if header.wavelet and header.max_error and bounded_bits < _FEW_BITS:
            continue
        kind = recipe._replace(header=header._replace(max_error=bool(header.max_error), holes=b""))
        if latest.get(kind, 0) <= _within_reach(least, samples.size):
            latest[kind] = size = size_of(trial := code(recipe, samples))
            if header.method == "bounded":
                bounded_bits = 8 * size / samples.size
            if size < least:
                least, best = size, (recipe, trial)
    return best


def promising(recipes: list[Recipe], sample: Array, may_repeat: bool) -> list[Recipe]:
    """Those that may be the smallest for the frame."""
    sizes = [try_recipe(recipe, sample).size for recipe in recipes]
    least = min(sizes)

    def has_a_chance(header: FrameHeader, size: int) -> bool:
        if header.method == "bounded":  # seams cost it up to half a bit a sample, and it is the one that needs no luck
            return size <= least + min(max(sample.size / 16, least / 20), 2 * least)
        if may_repeat and header.method == "direct" and not header.predicted:
            return True  # repeats that the sample cuts apart can make zstd any better
        return size * (1 if header.max_error else _EXACT_DISCOUNT) <= _within_reach(least, sample.size)

    return [recipe for recipe, size in zip(recipes, sizes, strict=True) if has_a_chance(recipe.header, size)]


def _within_reach(size: float, samples: int) -> float:
    """What luck can make up for: an eighth of a bit for each sample, but between a twentieth and all of the size."""
    return size + min(max(samples / 64, size / 20), size)
