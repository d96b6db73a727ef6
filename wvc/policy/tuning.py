"""What `quality` and `tune` mean. The encoder may change any of this: files carry the outcome."""

import math
import struct
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from wvc.container.header import Quantiser
from wvc.methods.wavelet.quantiser import NEUTRAL_EXPONENT


class Rounding(NamedTuple):
    """See Rounding in native/engine.h."""

    bias: int
    lowest: int
    highest: int
    slope: int
    lean: int
    company: int
    bit_cost: int
    boost: int


class Tuning(NamedTuple):
    steps: tuple[float, ...]  # at QUALITIES, for 8-bit samples; they match JPEG's SSIMULACRA2 from 25 to 95
    axes: tuple[int, ...]
    # In sixteenths of an octave, from the finest level; the last row serves all coarser ones.
    # Columns: luma, the two chromas, and what the diagonal band adds.
    weights: tuple[tuple[int, int, int, int], ...]
    roundings: tuple[Rounding, ...]  # likewise by level


_GREY_OCTAVES = -math.log2(3) / 2  # luma sums three components, so its unit is larger than that of one alone

QUALITIES = (1, 10, 25, 40, 55, 70, 80, 90, 95, 100)
TUNINGS = {
    "psnr": Tuning(
        steps=(260, 130, 66, 42, 31, 22, 16, 10, 6.5, 1.5),
        axes=(37, 45, -26, 37, 0, 52, 37, -45, -26),  # orthonormal
        weights=((0, 0, 0, 0),),
        roundings=(Rounding(12, 128, 250, 11, 10, 6, 28, 0),),
    ),
    "visual": Tuning(
        steps=(300, 150, 74, 47, 35, 25, 18.5, 11.5, 7.5, 1.5),
        axes=(37, 33, -78, 37, -12, 40, 37, -57, -26),  # the chromas leave brightness alone
        weights=((18, 31, 22, 6), (2, 23, 8, 2), (-7, 15, 0, 2), (-14, 3, -12, 0), (-18, -4, -19, 0)),
        roundings=(
            Rounding(48, 128, 210, 6, 4, 12, 28, 12),
            Rounding(26, 128, 210, 9, 4, 6, 28, 12),
            Rounding(7, 128, 210, 8, 4, 6, 28, 0),
        ),
    ),
}

# The taps of each synthesis filter from its centre outwards: low-pass, high-pass.
_SYNTHESIS = {
    "9/7": ((1.115087, 0.591272, -0.057544, -0.091272), (0.741733, -0.328289, -0.096228, 0.020746, 0.032906)),
    "9/7m": ((1, 9 / 16, 0, -1 / 16), (46 / 64, -1 / 4, -1 / 8, 0, 1 / 64)),
    "5/3": ((1, 1 / 2), (3 / 4, -1 / 4, -1 / 8)),
}


@lru_cache(64)
def roundings(tune: str, levels: int, quality: int) -> tuple[Rounding, ...]:
    return tuple(rounding(tune, level, quality) for level in range(1, levels + 1))


def rounding(tune: str, level: int, quality: int) -> Rounding:
    usual = TUNINGS[tune].roundings[:level][-1]
    # A boost is an error that does not shrink with the step, so it fades out towards the top.
    return usual._replace(boost=usual.boost * min(100 - quality, 15) // 15)


@cache
def _basis_octaves(wavelet: str, level: int) -> tuple[float, float]:
    """The logarithms of the norms of a level's low and high basis functions, less level / 2."""
    if wavelet == "haar":
        return 0.0, -1.0
    low, high = (np.array([*taps[:0:-1], *taps]) for taps in _SYNTHESIS[wavelet])
    level = min(level, 4)  # by then they have settled
    octaves = []
    for basis in (low, high):
        for _ in range(level - 1):
            basis = np.convolve(np.kron(basis, [1, 0]), low)
        octaves.append((math.log2(basis @ basis) - level) / 2)
    return octaves[0], octaves[1]


@lru_cache(64)
def make_quantiser(quality: int, tune: str, wavelet: str, levels: int, colour: bool, sample_range: float) -> Quantiser:
    tuning = TUNINGS[tune]
    # Geometric interpolation, kept to ten bits so that no maths library's last digit reaches the file.
    octaves = float(np.interp(quality, QUALITIES, np.log2(tuning.steps))) + math.log2(sample_range / 255)
    octaves += 0 if colour else _GREY_OCTAVES
    step = math.ldexp(round(2 ** (octaves % 1 + 10)), math.floor(octaves) - 10)

    exponents = bytearray()
    for level in [*range(1, levels + 1), None]:
        luma, *chromas, diagonal = tuning.weights[min(level or levels + 1, len(tuning.weights)) - 1]
        low, high = _basis_octaves(wavelet, level or levels) if levels else (0.0, 0.0)
        # Equal steps in each basis function's own unit spread the error evenly.
        norm = round(16 * (low + (high if level else low)))
        row = [weight - norm for weight in (luma, *(chromas if colour else (luma, luma)))]
        row.append(diagonal + round(16 * (low - high)) if level else 0)
        exponents += bytes(NEUTRAL_EXPONENT + exponent for exponent in row)
    return Quantiser(step, struct.pack("9b", *tuning.axes) if colour else b"", bytes(exponents))
