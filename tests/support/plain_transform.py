"""The wavelet transform of a whole image at once, as a textbook has it."""

import numpy as np

_CDF_FACTORS = -1.586134342, -0.052980119, 0.882911076, 0.443506852
CDF_LOW_GAIN = 1.149604398 / np.sqrt(2)

# Steps change the odd samples and the even ones in turn; `at(n)` is the neighbour n places on.
REVERSIBLE = {
    "haar": [lambda at: -at(-1), lambda at: at(1) >> 1],
    "5/3": [lambda at: -(at(-1) + at(1) >> 1), lambda at: at(-1) + at(1) + 2 >> 2],
    "9/7m": [lambda at: -(9 * (at(-1) + at(1)) - at(-3) - at(3) + 8 >> 4), lambda at: at(-1) + at(1) + 2 >> 2],
    "9/7": [lambda at, factor=factor: int(factor * 4096) * (at(-1) + at(1)) + 2048 >> 12 for factor in _CDF_FACTORS],
}
REAL_9_7 = [lambda at, factor=factor: factor * (at(-1) + at(1)) for factor in _CDF_FACTORS]


def _lift_down(signal, steps, sign):
    signal, size = signal.copy(), len(signal)
    for index, step in list(enumerate(steps))[::sign] if size > 1 else []:
        mirrored = signal[np.pad(np.arange(size), 3, "reflect")]
        changed = slice(1 - index % 2, None, 2)
        signal[changed] += sign * step(lambda n, mirrored=mirrored: mirrored[3 + n : 3 + n + size])[changed]
    return signal


def _lift_across(signal, steps, sign):
    return _lift_down(signal.swapaxes(0, 1), steps, sign).swapaxes(0, 1)


def analyse(image, steps):
    """One level. The bands stay interleaved, with LL at the even rows and columns."""
    return _lift_across(_lift_down(image, steps, 1), steps, 1)


def synthesise(bands, steps):
    return _lift_down(_lift_across(bands, steps, -1), steps, -1)
