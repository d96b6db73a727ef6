"""A quick yes for the commonest case under an error bound: measurements that lossless coding cannot come near."""

import numpy as np

from wvc.policy.look import scatter
from wvc.policy.plan import Plan
from wvc.runtime.kernels import native
from wvc.runtime.types import Array

COARSE = 1  # few values share a step, so that exact coding may cost little more, or even less
REPEATS = 2  # phrases of a few samples come again
COPIES = 4  # steep slopes have terraces, which a median predicts and an interpolation does not

_FEW_SAMPLES = 2**12  # where headers and tables decide
_FEW_COLUMNS = 16
_FEW_COMPONENTS = 4  # the direct method predicts from more of them than the bounded one
_PROBES, _PROBE_COLUMNS = 6, 1024


def doubts(plan: Plan, rows: Array) -> int:
    """What speaks against the bounded method; 0 for finely measured samples. Judged by pairs of rows."""
    height, width = rows.shape[:2]
    if rows.size < _FEW_SAMPLES or width < _FEW_COLUMNS:
        return COARSE | REPEATS | COPIES
    columns, components = min(width, _PROBE_COLUMNS), plan.components - plan.header.alpha
    count = min(_PROBES * max(256 // columns, 1), (height + 1) // 2)
    places = enumerate(scatter(count, height - 1, width - columns))
    probes = [rows[top : top + 2, left : left + columns, index % components] for index, (top, left) in places]
    with np.errstate(invalid="ignore"):
        values = np.ascontiguousarray(np.concatenate(probes, dtype=np.float64))
    bound = plan.max_error or 0
    found = native.probe(values, 2 * bound if plan.dtype.kind == "f" else 2 * (bound // 1) + 1)
    return found | COPIES if plan.components > _FEW_COMPONENTS else found


def least_gap(samples: Array) -> float:
    """Between two different values; infinite if there is but one."""
    with np.errstate(all="ignore"):
        gaps = np.diff(np.sort(samples.astype(np.float64), axis=None))
    return float(gaps.min(initial=np.inf, where=gaps > 0))
