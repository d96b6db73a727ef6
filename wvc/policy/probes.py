"""A quick yes for the commonest case under an error bound: measurements that lossless coding cannot come near."""

import numpy as np

from wvc.policy.look import scatter
from wvc.policy.plan import Plan
from wvc.runtime.types import Array

_FEW_SAMPLES = 2**12  # where headers and tables decide
_FEW_COMPONENTS = 4  # the direct method predicts from more of them than the bounded one
_PROBES, _PROBE_COLUMNS, _PHRASE = 6, 1024, 4
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)


def is_measured_finely(plan: Plan, rows: Array) -> bool:
    """Whether the bound merges values, and the samples hardly repeat but for one plateau. Judged by pairs of rows."""
    height, width = rows.shape[:2]
    if rows.size < _FEW_SAMPLES or width < 4 * _PHRASE or plan.components > _FEW_COMPONENTS:
        return False
    columns, components = min(width, _PROBE_COLUMNS), plan.components - plan.header.alpha
    count = min(_PROBES * max(256 // columns, 1), (height + 1) // 2)
    places = enumerate(scatter(count, height - 1, width - columns))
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
