"""method="auto": judges from a small sample which method will store a frame in fewer bytes."""

import numpy as np

from wvc.methods.interface import Recipe
from wvc.methods.trial import try_recipe
from wvc.methods.words import PADDING_MARGIN, SampleCodec
from wvc.policy.look import Look
from wvc.policy.plan import Plan
from wvc.runtime.kernels import native
from wvc.runtime.types import Array

_PADDING_GAP = 256


def choose_method(plan: Plan, look: Look) -> list[Recipe]:
    if plan.settled_method == "direct":
        return [plan.direct()]
    sample_range = look.sample_range() if plan.needs_range else 255
    if plan.settled_method:
        return [plan.wavelet(sample_range=sample_range)]

    if plan.is_wide and not (look.sees_all and SampleCodec(plan.header, plan.dtype).is_narrow(look.extremes())):
        return [plan.direct()]
    if not plan.is_wide and not native.glance(look.rows, plan.height * plan.width):
        return [plan.wavelet(sample_range=sample_range)]
    sample = look.patches()
    padding = _find_padding(sample[::5, ::5], look) if plan.may_pad and look.is_whole else None
    wavelet = plan.wavelet(plan.is_wide, sample_range, padding)
    # A blank margin at the top of a photograph or a scan says nothing about the rest.
    if not look.is_fair and (sample == sample[0, 0]).mean() > 0.999:
        return [wavelet]
    return [plan.direct() if _direct_is_smaller(sample, wavelet, plan.direct()) else wavelet]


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


def _direct_is_smaller(sample: Array, wavelet: Recipe, direct: Recipe) -> bool:
    from wvc.methods.direct.tiles import pack_tile

    words = SampleCodec(direct.header, np.dtype(f"u{sample.itemsize}")).to_words(sample)
    wavelet_size = sum(16 + sum(map(len, tiles)) for _, _, tiles in try_recipe(wavelet, sample).block_rows)
    return len(pack_tile(words, quick=True)) < wavelet_size
