"""Fits the taps over signed values: an exact plane's usual predictor, and a lossy plane's guess at signs."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from tools.fit_models.recording import PAD, SAMPLES_PER_FIT, Place, Plane
from wvc.runtime.types import Array

MOST_SIGN_TAPS = 5


def predictor_places(component: int, phase: int) -> list[Place]:
    own = [(-2, 0), (-1, 0), *([(0, -1), (0, 1)] if phase else [])]
    return [(0, back, 0, 0) for back in range(1, component + 1)] + [(0, 0, *place) for place in own]


def usual_predictor(planes: list[Plane], component: int, phase: int) -> list[list[int]]:
    """The mean of the weights that the encoder chose."""
    usual = np.average([p.weights[phase] for p in planes], axis=0, weights=[p.tokens.size**0.5 for p in planes])
    places = predictor_places(component, phase)
    return [[*place, round(weight) * bool(abs(weight) > 1.5)] for place, weight in zip(places, usual, strict=False)]


def sign_taps(planes: list[Plane], phase: int) -> list[list[int]]:
    places = [(dy, dx) for dy in (-2, -1) for dx in range(-2, 3)] + [(0, dx) for dx in (-3, -1, 1, 3) if phase]
    agreeing = gather_agreements(planes, phase, np.array(places))
    kept = np.sort(np.argsort(-np.abs(fit_signs(agreeing)) * agreeing.std(axis=0))[:MOST_SIGN_TAPS])
    weights = np.rint(48 * fit_signs(agreeing[:, kept])).astype(int).tolist()
    return [[0, 0, *places[i], weight] for i, weight in zip(kept, weights, strict=True) if weight]


def gather_agreements(planes: list[Plane], phase: int, places: Array) -> Array:
    """For a random sample of residuals other than zero: their neighbours' values, times their own sign."""
    share = SAMPLES_PER_FIT / (1 + sum(np.count_nonzero(plane.residuals[:, phase::2]) for plane in planes))
    random = np.random.default_rng(0)
    rows = []
    for plane in planes:
        own = plane.residuals[:, phase::2]
        y, x = np.argwhere((own != 0) & (random.random(own.shape) < share)).T[:, :, np.newaxis]
        near = plane.around(0, 0)[0][PAD + y + places[:, 0], PAD + 2 * x + phase + places[:, 1]]
        rows.append(near.clip(-3, 3) * np.sign(own[y, x]))
    return np.concatenate(rows)


def fit_signs(agreeing: Array) -> Array:
    """Logistic regression: the weighted sum is the log-odds of a positive sign."""

    def cost(weights: Array) -> tuple[float, Array]:
        odds = agreeing @ weights
        return np.logaddexp(0, -odds).sum() + weights @ weights, 2 * weights - agreeing.T @ expit(-odds)

    weights: Array = minimize(cost, np.zeros(agreeing.shape[1]), jac=True, method="L-BFGS-B").x
    return weights
