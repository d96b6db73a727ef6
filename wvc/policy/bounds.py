"""Which recipe keeps an error bound in the fewest bytes.

For measurements that is the bounded method. Drawings, repeats and coarse values may be smaller if they are only
rounded, or even kept exact, so anything that might be such is put to the test.
"""

import numpy as np

from wvc.methods.interface import Recipe
from wvc.methods.trial import try_recipe
from wvc.methods.words import SampleCodec
from wvc.policy.choice import choose_method
from wvc.policy.look import Look
from wvc.policy.plan import Plan
from wvc.policy.probes import is_measured_finely

_LARGEST_TILE = 256, 512  # rows, columns
_STRIP_BYTES, _TILE_BYTES = 2**24, 2**21
_REHEARSAL_BYTES = 2**22


def choose_within_bound(plan: Plan, look: Look) -> list[Recipe]:
    if plan.settled_method == "wavelet" and (plan.dtype.kind == "f" or not look.is_whole):
        return [_wavelet(plan, look)]  # exact floats would have no smaller scales, and a stream is not looked at
    is_in_doubt = (plan.options.effort == 3 and look.allows_trials) or not is_measured_finely(plan, look.rows)
    if plan.settled_method == "wavelet":
        recipes = [_wavelet(plan, look)]
    elif plan.settled_method or (plan.options.effort == 1 and plan.dtype.kind != "f"):
        recipes = choose_method(plan, look)
    else:
        recipes = [_unmasked_if_safe(bounded_recipe(plan), look), *(choose_method(plan, look) if is_in_doubt else [])]
        if not plan.is_wide:  # where steps are small against the noise, the wavelet can be ahead
            recipes.append(plan.wavelet())
    if is_in_doubt:
        exact = choose_method(plan.with_options(max_error=None), look)
        recipes += [*map(_without_needless_mask, exact), *_tighter_for_drawing(plan, look, exact[0])]
    recipes = [recipe for recipe in dict.fromkeys(recipes) if plan.fits(recipe)] or choose_method(plan, look)
    return recipes if look.allows_trials or len(recipes) == 1 else [_likely_smallest(recipes, look)]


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


def _tighter_for_drawing(plan: Plan, look: Look, exact: Recipe) -> list[Recipe]:
    """Rounding may break the repeats of a drawing, by luck less with a smaller bound than with a larger one."""
    is_drawing = plan.dtype.itemsize == 1 and exact.header.method == "direct" and not exact.header.predicted
    if not is_drawing or plan.options.effort == 1 or not look.allows_trials:
        return []
    bounds = (bound for bound in (1, 2, 4, 8, 16, 32, 64) if bound < (plan.max_error or 0))
    return [plan.with_options(max_error=bound).direct() for bound in bounds]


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
    return min(recipes, key=lambda recipe: try_recipe(recipe, sample).size)
