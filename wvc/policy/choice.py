"""Judges from a glance, and if need be from trials on a small sample, how a frame is best stored."""

import numpy as np

from wvc.methods.direct import predicted, traits
from wvc.methods.interface import Recipe
from wvc.methods.trial import try_recipe
from wvc.methods.words import PADDING_MARGIN, SampleCodec
from wvc.policy.look import Look
from wvc.policy.plan import Plan
from wvc.runtime.types import Array

_PADDING_GAP = 256
_WAVELET_SHARE = 0.9  # of its size, below which the wavelet and its cheap smaller scales are given up
_PREDICTED_SAMPLES = 2**20  # of a tile, at most
_PREDICTED_STRIP_BYTES = 2**24


def choose_method(plan: Plan, look: Look) -> list[Recipe]:
    usual = _usual_recipe(plan, look)
    if plan.options.effort < 3 or plan.quality or plan.settled_method == "wavelet":
        return [usual]
    if plan.is_wide and not usual.header.predicted:
        return [usual]
    # Tiles of the same shape as zstd's can each be the smaller of the two.
    smallest = _predicted(plan, like=usual if usual.header.method == "direct" else None)
    if smallest is None:
        return [usual]
    smallest = smallest._replace(effort=3)
    if look.allows_trials:
        return [usual, smallest]
    if usual.header.method == "direct":
        return [smallest]
    sample = look.squares()
    is_smaller = _size(smallest, look, sample) <= _size(usual, look, sample)
    return [smallest if is_smaller or _is_blank(sample, look) else usual]


def _usual_recipe(plan: Plan, look: Look) -> Recipe:
    """The same for efforts 2 and 3."""
    if plan.settled_method == "wavelet":
        return _wavelet(plan, look)
    if plan.header.indexed:
        return plan.direct()
    pixels, is_hasty = plan.height * plan.width, plan.options.effort == 1
    if plan.settled_method or (plan.is_wide and not _is_narrow(plan, look)):
        return _direct(plan, look, traits.glance(look.rows, pixels))
    seen = traits.glance(look.rows, pixels, is_hasty)
    if not seen and (is_hasty or not plan.max_error):
        return _wavelet(plan, look)

    sample, wavelet = _sample(plan, look, seen), _wavelet(plan, look)
    if _is_blank(sample, look):
        is_map = plan.components == 1 and plan.dtype.itemsize > 1 and sample.flat[0] != 0 and not plan.quality
        return (is_map and _predicted(plan)) or wavelet  # such a margin is the value for "no data"
    (direct, direct_size), wavelet_size = _try_direct(plan, look, sample, seen), _size(wavelet, look, sample)
    if direct_size < wavelet_size * (_WAVELET_SHARE if wavelet_size < sample.nbytes else 1):
        return direct
    if seen & traits.HOLES and plan.may_pad and look.is_whole:
        return plan.wavelet(padding=_find_padding(sample[::3, ::3], look))
    return wavelet


def _wavelet(plan: Plan, look: Look) -> Recipe:
    narrowed = plan.is_wide and not plan.settled_method
    return plan.wavelet(narrowed, look.sample_range() if plan.needs_range else 255)


def _direct(plan: Plan, look: Look, seen: int) -> Recipe:
    if plan.dtype.kind == "f" and not seen and not plan.max_error:
        return plan.direct()
    sample = _sample(plan, look, seen)
    if plan.is_wide and _is_blank(sample, look):
        return _predicted(plan) or plan.direct()  # its tiles fall back on zstd
    return _try_direct(plan, look, sample, seen)[0]


def _is_narrow(plan: Plan, look: Look) -> bool:
    return look.sees_all and SampleCodec(plan.header, plan.dtype).is_narrow(look.extremes())


def _is_drawing(plan: Plan, seen: int) -> bool:
    return bool(seen & traits.PATTERNS) and plan.dtype.itemsize == 1


def _sample(plan: Plan, look: Look, seen: int) -> Array:
    """Repeats show in long rows."""
    return look.patches() if _is_drawing(plan, seen) and plan.options.effort > 1 else look.squares(least_side=48)


def _is_blank(sample: Array, look: Look) -> bool:
    """A blank margin at the top of a photograph or a scan says nothing about the rest."""
    return not look.is_fair and bool((sample == sample[0, 0]).mean() > 0.999)


def _try_direct(plan: Plan, look: Look, sample: Array, seen: int) -> tuple[Recipe, int]:
    """The better kind of direct frame, and the size that it gives the sample."""
    packed, is_drawing = plan.direct(), _is_drawing(plan, seen)
    hasty = packed._replace(effort=1)
    # The colours of a drawing are packed well by zstd, and unpacked much sooner.
    rival = None if is_drawing and plan.components > 1 else _predicted(plan)
    if rival is None:
        return packed, _size(hasty, look, sample, may_be_final=hasty == packed)
    size = _size(rival, look, sample)
    is_doubtful = seen & traits.SUIT_ZSTD or plan.is_wide or plan.settled_method
    if is_drawing or seen & traits.QUANTISED or (is_doubtful and _may_pack_smaller(sample, size)):
        packed_size = _size(hasty, look, sample, may_be_final=hasty == packed)
        # On whole tiles, and with more time, zstd gains on what it makes of a sample.
        if packed_size * (0.8 if is_drawing else 0.95) < size:
            return packed, packed_size
    return rival, size


def _may_pack_smaller(sample: Array, size: int) -> bool:
    """Where zstd wins, it does so by repeats, which it finds without any filter too."""
    from wvc.methods.direct.tiles import quick_size

    return quick_size(sample.tobytes()) < 1.2 * size


def _predicted(plan: Plan, like: Recipe | None = None) -> Recipe | None:
    """None if its tiles would be too slim to fill vectors, or do not fit in memory."""
    if min(plan.height, plan.width) < 8:
        return None
    rows, columns = 256, 1024 if plan.components == 1 else 512
    while rows > 32 and rows * plan.row_bytes > _PREDICTED_STRIP_BYTES:
        rows //= 2
    while rows * columns > 32 * 32 and rows * columns * plan.components > _PREDICTED_SAMPLES:
        rows, columns = (rows, columns // 2) if columns > rows else (rows // 2, columns)
    header = like.header if like else plan.direct().header._replace(block_span=rows, block_size=columns)
    recipe = Recipe(header._replace(predicted=True), min(plan.options.effort, 2))
    return recipe if plan.fits(recipe) else None


def _size(recipe: Recipe, look: Look, sample: Array, may_be_final: bool = True) -> int:
    """Direct tiles take the patches together, as they would take as many samples of the frame."""
    if look.is_whole and sample is look.rows and may_be_final:
        look.trials[recipe] = trial = try_recipe(recipe, sample)
        return trial.size
    if recipe.header.method == "direct":
        recipe = recipe._replace(header=recipe.header._replace(block_span=predicted.LONGEST_SIDE))
    return try_recipe(recipe, sample).size


def _find_padding(sample: Array, look: Look) -> tuple[int, int] | None:
    """A common lowest or highest value that lies far from all others, and the value to store in its place."""
    for side, outermost in ((-1, np.min), (1, np.max)):
        padding = int(outermost(sample))
        others = sample[sample != padding]
        if not 0 < others.size < 0.99 * sample.size or abs(int(outermost(others)) - padding) < _PADDING_GAP:
            continue
        edge = int(outermost([outermost(strip, initial=others[0], where=strip != padding) for strip in look.strips()]))
        if (padding - edge) * side >= _PADDING_GAP:
            return padding, edge + side * PADDING_MARGIN
    return None
