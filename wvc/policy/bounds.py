"""Which recipe keeps an error bound in the fewest bytes.

For measurements that is the bounded method. Drawings, repeats and coarse values may be smaller if they are only
rounded, or even kept exact, so anything that might be such is put to the test.
"""

import numpy as np

from wvc.methods.interface import Recipe
from wvc.methods.trial import try_recipe
from wvc.methods.words import SampleCodec
from wvc.policy.choice import choose_method
from wvc.policy.look import Look, spread
from wvc.policy.plan import Plan
from wvc.runtime.types import Array

_LARGEST_TILE = 256, 512  # rows, columns
_STRIP_BYTES, _TILE_BYTES = 2**24, 2**21
_FEW_SAMPLES = 2**12  # where headers and tables decide
_FEW_COMPONENTS = 4  # the direct method predicts from more of them than the bounded one
_REHEARSAL_BYTES = 2**22
_PROBES, _PROBE_COLUMNS, _PHRASE = 6, 1024, 4
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)


def choose_within_bound(plan: Plan, look: Look) -> list[Recipe]:
    if plan.settled_method == "wavelet" and (plan.dtype.kind == "f" or not look.is_whole):
        return [_wavelet(plan, look)]  # exact floats would have no smaller scales, and a stream is not looked at
    is_in_doubt = (plan.options.effort == 3 and look.allows_trials) or not _is_measured_finely(plan, look.rows)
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
    recipes = list(dict.fromkeys(recipes))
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


def _is_measured_finely(plan: Plan, rows: Array) -> bool:
    """Whether the bound merges values, and the samples hardly repeat but for one plateau. Judged by pairs of rows."""
    height, width = rows.shape[:2]
    if rows.size < _FEW_SAMPLES or width < 4 * _PHRASE or plan.components > _FEW_COMPONENTS:
        return False
    columns, components = min(width, _PROBE_COLUMNS), plan.components - plan.header.alpha
    count = min(_PROBES * max(256 // columns, 1), (height + 1) // 2)
    tops = ((height - 1) * (2 * index + 1) // (2 * count) for index in range(count))
    places = enumerate(zip(tops, spread(count, width - columns), strict=True))
    probes = [rows[top : top + 2, left : left + columns, index % components] for index, (top, left) in places]
    sample = np.concatenate(probes, dtype=plan.dtype).ravel()
    words = sample.view(f"u{sample.itemsize}")
    some, counts = np.unique(words, return_counts=True)
    commonest = some[counts.argmax()]
    return _merges_values(sample[words != commonest], plan.max_error or 0) and _is_varied(words, commonest)


def _merges_values(sample: Array, bound: float) -> bool:
    """Whether enough samples share a step, and seldom one that has nearly a single value or an empty neighbour."""
    with np.errstate(all="ignore"):
        values, counts = np.unique(sample.astype(np.float64), return_counts=True)
        steps = np.floor(values / (2 * bound if sample.dtype.kind == "f" else 2 * (bound // 1) + 1))
        leaps = np.diff(steps, prepend=np.nan)
    starts = np.flatnonzero(leaps)
    totals, largest = np.add.reduceat(counts, starts), np.maximum.reduceat(counts, starts)
    is_shared, is_coarse = totals > 1, (4 * largest > 3 * totals) | ((leaps[starts] > 1) & (totals > 4))
    return bool(totals[is_shared & is_coarse].sum() + 8 < totals[is_shared].sum() / 8)


def _is_varied(words: Array, commonest: Array) -> bool:
    """Whether most phrases of a few samples are unique. Those within the commonest value do not count."""
    phrases, common = words.astype(np.uint64), (words == commonest).view(np.uint8)
    for reach in (1, _PHRASE // 2):
        phrases = (phrases[:-reach] ^ phrases[:-reach] >> 29) * _HASH_FACTOR + phrases[reach:]
        common = common[:-reach] + common[reach:]
    phrases = np.sort(phrases[common == 0])
    return bool(np.count_nonzero(phrases[1:] != phrases[:-1]) > 0.7 * np.count_nonzero(common < _PHRASE) + 16)


def _likely_smallest(recipes: list[Recipe], look: Look) -> Recipe:
    sample = look.rows if look.rows.nbytes <= _REHEARSAL_BYTES else look.patches()
    # A blank margin at the top says nothing about the rest.
    if not look.is_fair and ((sample == sample[0, 0]) | (sample != sample)).mean() > 0.999:
        return recipes[0]
    return min(recipes, key=lambda recipe: try_recipe(recipe, sample).size)
