"""The arithmetic that the specification defines under "Conventions"."""

import numpy as np

T = (4096, 4277, 4467, 4664, 4871, 5087, 5312, 5547, 5793, 6049, 6317, 6597, 6889, 7194, 7512, 7845)


def require(condition, rule):
    if not condition:
        raise ValueError(f"the file breaks the rule that {rule}")


def wrap(v, bits):
    half = 1 << (bits - 1)
    return ((v + half) & (2 * half - 1)) - half


def clip_to(v, dtype):
    return np.clip(v, np.iinfo(dtype).min, np.iinfo(dtype).max)


def reduced(n, j):
    return -(-n >> j)


def round_float(v):
    nearest = np.rint(v).astype(np.float64)
    return np.where((nearest >= -(2**31)) & (nearest < 2**31), nearest, -(2**31)).astype(np.int64)


def power(e):
    """P(e)."""
    return T[e & 15] << (e >> 4) if e >= 0 else T[e & 15] >> -(e >> 4)
