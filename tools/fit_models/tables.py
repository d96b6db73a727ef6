"""Fits the rANS tables."""

from collections.abc import Iterator

import numpy as np

from tools.fit_models.recording import Model, Plane
from wvc.runtime.types import Array

SLOTS = 1024


def scales_of(model: Model) -> Array:
    """The mean magnitude that each table stands for."""
    octaves = np.arange(model["quiet_octave"], model["last_octave"] + 1) - 8
    within = 1 + (np.arange(model["grades_per_octave"]) + 0.5) / model["grades_per_octave"]
    return np.outer(2.0**octaves, within).repeat(model["leans"])


def open_tables(model: Model) -> list[list[int]]:
    """Tables that hold every token, so that the encoder records them all and no escapes."""
    return [[SLOTS - 253 * 4] + [4] * 253] * len(scales_of(model))


def make_table(counts: Array, scale: float) -> list[int]:
    """Frequencies for the escape and the tokens that earn a slot. `counts` run from token -128."""
    prior = np.exp(-np.abs(np.arange(-128, 128)) * np.arcsinh(1 / scale))
    shares = counts + 200 * prior / prior.sum()
    shares /= shares.sum()
    limit = min(max(np.count_nonzero((shares[129:] + shares[127:0:-1]) * SLOTS > 0.8), 1), 126)
    inside = shares[128 - limit : 129 + limit]
    shares = np.array([1 - inside.sum(), *inside])
    frequencies = np.maximum(np.floor(shares * SLOTS * 0.9), 1)
    while frequencies.sum() < SLOTS:
        frequencies[np.argmax(shares * np.log1p(1 / frequencies))] += 1
    return [int(frequency) for frequency in frequencies]


def fit_tables(model: Model, planes: Iterator[Plane]) -> list[list[int]]:
    scales = scales_of(model)
    counts = np.zeros((len(scales) + 1) * 256)
    for plane in planes:
        counts += np.bincount((plane.tables * 256 + plane.tokens + 128).ravel(), minlength=len(counts))
    return list(map(make_table, counts.reshape(-1, 256)[1:], scales))
