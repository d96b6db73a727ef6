"""What a codec spends on an image, and how that adds up over a folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.compare.peers import SPEED_REFERENCE


class Cost(NamedTuple):
    pixels: float
    bytes: float
    encode_seconds: float
    decode_seconds: float


Costs = Mapping[str, Mapping[Path, Cost]]  # by codec and image

SPEED_HEADINGS = ["Encode, x OpenJPH", "Decode, x OpenJPH", "Encode, MP/s", "Decode, MP/s"]


def total(costs: Mapping[Path, Cost]) -> Cost:
    return Cost(*np.sum(list(costs.values()), axis=0))


def relative(costs: Costs, codec: str, reference: str) -> Cost | None:
    """The ratio of the totals, over the images that both codecs have."""
    shared = costs[codec].keys() & costs[reference].keys()
    if not shared:
        return None
    tested, base = (total({path: costs[name][path] for path in shared}) for name in (codec, reference))
    return Cost(*np.divide(tested, base))


def speed_cells(costs: Costs, codec: str) -> list[str]:
    if not costs[codec]:
        return ["-"] * len(SPEED_HEADINGS)
    own, ratio = total(costs[codec]), relative(costs, codec, SPEED_REFERENCE)
    ratios = [f"{1 / ratio.encode_seconds:.3g}", f"{1 / ratio.decode_seconds:.3g}"] if ratio else ["-", "-"]
    return [*ratios, *(f"{own.pixels / seconds / 1e6:.1f}" for seconds in (own.encode_seconds, own.decode_seconds))]
