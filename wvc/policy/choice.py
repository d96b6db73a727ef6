"""method="auto": judges from a small sample which method will store a frame in fewer bytes."""

import numpy as np

from wvc.methods.interface import Recipe
from wvc.methods.trial import try_recipe
from wvc.methods.words import PADDING_MARGIN, SampleCodec
from wvc.policy.look import Look, spread
from wvc.policy.plan import Plan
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
    is_photograph = _looks_photographic(look.rows)
    if is_photograph and not plan.may_pad:
        return [plan.wavelet(plan.is_wide, sample_range)]
    sample = look.patches()
    padding = _find_padding(sample[::5, ::5], look) if plan.may_pad and look.is_whole else None
    wavelet = plan.wavelet(plan.is_wide, sample_range, padding)
    # A blank margin at the top of a photograph or a scan says nothing about the rest.
    if is_photograph or (not look.is_fair and (sample == sample[0, 0]).mean() > 0.999):
        return [wavelet]
    return [plan.direct() if _direct_is_smaller(sample, wavelet, plan.direct()) else wavelet]


def _looks_photographic(rows: Array) -> bool:
    """A quick yes for the commonest case: samples that change smoothly and hardly ever repeat."""
    from wvc.methods.direct.tiles import quick_size

    if rows.dtype.kind not in "iu" or rows.itemsize > 2 or rows.shape[1] < 64 or len(rows) < 32:
        return False
    height, width, components = rows.shape
    length = min(width, max(1024 // components, 64))
    places = zip(np.linspace(0, height - 2, 14)[1:-1], spread(12, width - length), strict=True)
    pairs = np.stack([rows[int(top) : int(top) + 2, left : left + length] for top, left in places])
    down = np.subtract(pairs[:, 1], pairs[:, 0], dtype=np.int32).reshape(len(pairs), -1)
    twist = np.abs(down[:, components:] - down[:, :-components])
    if np.count_nonzero(twist) < 0.4 * twist.size:
        return False
    if rows.itemsize > 1:  # deep samples that repeat more often than they differ by one were scaled or enlarged
        across = np.abs(np.subtract(pairs[:, :, 1:], pairs[:, :, :-1], dtype=np.int32))
        if np.count_nonzero(across == 0) > 2 * np.count_nonzero(across == 1):
            return False
    wavelet_bits = 1 + np.frexp(np.square(twist, dtype=np.float64))[1].mean() / 2  # roughly log2 of the differences
    return bool(8 * quick_size(pairs.tobytes()) / pairs.size > wavelet_bits + 1)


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
