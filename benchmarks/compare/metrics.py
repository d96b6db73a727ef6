"""Scores of a lossy image, and the BD-rate between two curves of them."""

import io
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from PIL import Image
from scipy.interpolate import PchipInterpolator
from ssimulacra2 import compute_ssimulacra2

from wvc.runtime.types import Array

Curve: TypeAlias = PchipInterpolator  # from a score to the logarithm of the bits a pixel


class Metric(NamedTuple):
    title: str
    score: Callable[[Array, Array], float]
    low: float  # BD-rates are taken between these scores
    high: float
    reference: str


def make_curve(rates_by_score: Mapping[float, float]) -> Curve | None:
    scores = sorted(filter(math.isfinite, rates_by_score))
    if len(scores) < 2:
        return None
    return Curve(scores, [math.log(rates_by_score[score]) for score in scores], extrapolate=False)


def bd_rate(tested: Curve, reference: Curve, metric: Metric) -> float | None:
    """How much larger the files are at equal scores, as a fraction; None if the curves share none of the range."""
    low, high = max(metric.low, tested.x[0], reference.x[0]), min(metric.high, tested.x[-1], reference.x[-1])
    if low >= high:
        return None
    return math.expm1((tested.integrate(low, high) - reference.integrate(low, high)) / (high - low))


def _psnr(image: Array, decoded: Array) -> float:
    squared_error = np.square(np.subtract(image, decoded, dtype=float)).mean()
    return 10 * math.log10(255**2 / squared_error) if squared_error else math.inf


def _ssimulacra2(image: Array, decoded: Array) -> float:
    return float(compute_ssimulacra2(_as_file(image), _as_file(decoded)))


def _as_file(image: Array) -> io.BytesIO:
    stream = io.BytesIO()
    Image.fromarray(image).save(stream, "PPM")
    return stream


METRICS = {
    "psnr": Metric("PSNR", _psnr, 30, 42, "openjpeg"),
    "ssimulacra2": Metric("SSIMULACRA2", _ssimulacra2, 50, 85, "jpeg"),
}
