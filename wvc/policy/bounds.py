"""Which recipe keeps an error bound in the fewest bytes.

For measurements that is the bounded method. Drawings, repeats and coarse values may be smaller if they are only
rounded, or even kept exact, so anything that might be such is put to the test.
"""

import numpy as np

from wvc.methods.direct import traits
from wvc.methods.interface import Recipe
from wvc.methods.trial import try_recipe
from wvc.methods.words import SampleCodec
from wvc.policy import contest, probes
from wvc.policy.choice import choose_method
from wvc.policy.look import Look
from wvc.policy.plan import Plan

_LARGEST_TILE = 256, 512  # rows, columns
_STRIP_BYTES, _TILE_BYTES = 2**24, 2**21
_REHEARSAL_BYTES = 2**22
_REHEARSAL_SHARE = 3  # a frame must be so many times its sample for a rehearsal to pay
_RUNGS = 12


def choose_within_bound(plan: Plan, look: Look) -> list[Recipe]:
    if plan.settled_method == "wavelet" and (plan.dtype.kind == "f" or not look.is_whole):
        return [_wavelet(plan, look)]  # exact floats would have no smaller scales, and a stream is not looked at
    doubts = probes.doubts(plan, look.rows)
    recipes = usual_recipes(plan, look)
    if doubts or (plan.options.effort == 3 and look.allows_trials):
        exact = choose_method(plan.with_options(max_error=None), look)
        recipes += [*_rounded(plan, look, doubts), *map(_without_needless_mask, exact)]
    recipes = [recipe for recipe in dict.fromkeys(recipes) if plan.fits(recipe)] or choose_method(plan, look)
    if len(recipes) == 1:
        return recipes
    if doubts and look.allows_trials and _REHEARSAL_SHARE * (sample := look.squares()).size <= look.rows.size:
        recipes = contest.promising(recipes, sample, bool(doubts & probes.REPEATS))
    if doubts and plan.options.effort > 1:
        recipes = [tighter for recipe in recipes for tighter in _down_the_ladder(plan, look, recipe)]
    return recipes if look.allows_trials else [_likely_smallest(recipes, look)]


def bounded_recipe(plan: Plan) -> Recipe:
    rows, columns = _LARGEST_TILE
    while rows > 8 and min(rows, plan.height) * plan.row_bytes > _STRIP_BYTES:
        rows //= 2
    while columns > 16 and min(rows, plan.height) * columns * plan.row_bytes > _TILE_BYTES * plan.width:
        columns //= 2
    header = plan.header._replace(method="bounded", block_size=columns, block_span=rows)
    return _without_needless_mask(Recipe(header, plan.options.effort))


def _unmasked_if_safe(recipe: Recipe, look: Look) -> Recipe:
    """The bounded method keeps holes for less than a mask and a filling cost, if no sample can turn into one."""
    header = recipe.header
    if not (header.has_mask and header.max_error and look.sees_all):
        return recipe
    hole = np.frombuffer(header.holes, header.dtype, 1)
    low, high = look.extremes().ravel().tolist()
    # Small integers are not rounded to a coarser unit, and so decode to within their own range.
    margin = 0 if header.has_small_integers and header.max_error < 256 else 2 * header.max_error
    if low - hole.item() > margin or hole.item() - high > margin:
        return recipe._replace(header=header._replace(holes=hole.tobytes() * 3))
    return recipe


def usual_recipes(plan: Plan, look: Look) -> list[Recipe]:
    """For finely measured samples; the likeliest first."""
    if plan.settled_method == "wavelet":
        return [_wavelet(plan, look)]
    if plan.settled_method or (plan.options.effort == 1 and plan.dtype.kind != "f"):
        return choose_method(plan, look)
    bounded = _unmasked_if_safe(bounded_recipe(plan), look)
    # Where steps are small against the noise, the wavelet can be ahead.
    return [bounded] if plan.is_wide else [bounded, plan.wavelet()]


def _rounded(plan: Plan, look: Look, doubts: int) -> list[Recipe]:
    """For the direct method, where the choice is free."""
    if plan.settled_method or (plan.options.effort == 1 and plan.dtype.kind != "f"):
        return []
    if plan.is_wide and doubts == probes.COARSE and not traits.glance(look.rows, plan.height * plan.width):
        return []  # the bound is merely tight
    return choose_method(
        plan.with_options(method="direct", max_error=_rungs(plan)[0] if doubts else plan.max_error), look
    )


def _down_the_ladder(plan: Plan, look: Look, recipe: Recipe) -> list[Recipe]:
    """Rounding keeps or breaks repeats by luck. So it takes fixed bounds, which every larger one can fall back on."""
    header = recipe.header
    if header.method != "direct" or not header.max_error:
        return [recipe]
    top, *lower = _rungs(plan)
    if header.predicted and lower:  # such tiles have tables of values, and so gain nothing unless some merge
        gap = probes.least_gap(look.squares())
        lower = [rung for rung in lower if 2 * rung + (plan.dtype.kind != "f") >= gap]
    tighter = (plan.with_options(max_error=bound).header for bound in [top, *lower])
    return [recipe._replace(header=header._replace(max_error=each.max_error, holes=each.holes)) for each in tighter]


def _rungs(plan: Plan) -> list[float]:
    """Downwards from the bound. Floats are rounded to powers of two anyway; integers get two or four an octave."""
    assert plan.max_error
    if plan.dtype.kind == "f":
        return [rung for halvings in range(_RUNGS // 2) if (rung := plan.max_error / 2**halvings)]
    rungs, rung = list[float](), int(plan.max_error)
    while rung and len(rungs) < _RUNGS:
        dropped = max(rung.bit_length() - (2 if plan.dtype.itemsize == 1 else 3), 0)
        rungs.append(rung := rung >> dropped << dropped)
        rung -= 1
    return rungs


def _wavelet(plan: Plan, look: Look) -> Recipe:
    """With smaller scales if the rounded samples leave the transform room."""
    if not (plan.is_wide and look.sees_all and SampleCodec(plan.header, plan.dtype).is_narrow(look.extremes())):
        return plan.wavelet()
    has_nan = plan.dtype.kind == "f" and (not look.is_whole or any(np.isnan(part.min()) for part in look.strips()))
    return (plan.with_nan_holes() if has_nan else plan).wavelet(narrowed=True)


def _without_needless_mask(recipe: Recipe) -> Recipe:
    """For a recipe that keeps NaN anyway, at no cost to its neighbours."""
    return recipe if recipe.header.nodata else recipe._replace(header=recipe.header._replace(holes=b""))


def _likely_smallest(recipes: list[Recipe], look: Look) -> Recipe:
    sample = look.rows if look.rows.nbytes <= _REHEARSAL_BYTES else look.patches()
    # A blank margin at the top says nothing about the rest.
    if not look.is_fair and ((sample == sample[0, 0]) | (sample != sample)).mean() > 0.999:
        return recipes[0]
    return contest.smallest(recipes, sample, try_recipe, lambda trial: trial.size)[0]
