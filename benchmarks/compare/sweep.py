"""One lossy codec on one image, up and down its ladder of settings."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

from benchmarks.compare.metrics import Curve, Metric, make_curve
from benchmarks.compare.peers import Lossy, in_shape_of
from wvc.runtime.types import Array


class Sweep:
    """Encodes and scores only the settings that a question needs, because both can take seconds."""

    def __init__(self, codec: Lossy, image: Array) -> None:
        self._codec = codec
        self._image = image
        self._pixels: int = image.shape[0] * image.shape[1]
        self.file = cache(lambda setting: bytes(codec.encode(image, setting)))

    def curve(self, metric: Metric) -> Curve | None:
        decode = self._codec.decode_to_score or self._codec.decode

        def score(setting: float) -> float:
            return metric.score(self._image, in_shape_of(self._image, decode(self.file(setting))))

        scores = self._cover(score, metric.low, metric.high)
        return make_curve({score: self._rate(setting) for setting, score in scores.items()})

    def weights_at(self, rate: float) -> dict[float, float]:
        """The settings on either side of so many bits a pixel, with weights to interpolate by; empty if none are."""
        for (lower, below), (upper, above) in pairwise(self._cover(self._rate, rate, rate).items()):
            if below <= rate < above:
                share = (rate - below) / (above - below)
                return {lower: 1 - share, upper: share}
        return {}

    def _rate(self, setting: float) -> float:
        return 8 * len(self.file(setting)) / self._pixels

    def _cover(self, measure: Callable[[float], float], low: float, high: float) -> dict[float, float]:
        """Goes outwards from the ladder's middle until the values reach past `low` and `high`, or the ladder ends."""
        ladder, measure = self._codec.ladder, cache(measure)
        first = last = len(ladder) // 2
        while first > 0 and measure(ladder[first]) > low:
            first -= 1
        while last < len(ladder) - 1 and measure(ladder[last]) <= high:
            last += 1
        return {setting: measure(setting) for setting in ladder[first : last + 1]}
