"""The one way in which anything is timed."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.corpus import Array
from benchmarks.peers import Codec

_RUNS = 5
_ENOUGH_SECONDS = 0.5


class Cost(NamedTuple):
    bytes: float
    encoding: float  # seconds
    decoding: float


def best_time(call: Callable[[], Any]) -> tuple[Any, float]:
    """The result and the best of five runs in a row; of fewer, once they have taken half a second."""
    best, spent = math.inf, 0.0
    for _ in range(_RUNS):
        start = time.perf_counter()
        result = call()
        seconds = time.perf_counter() - start
        best, spent = min(best, seconds), spent + seconds
        if spent > _ENOUGH_SECONDS:
            break
    return result, best


def cost(codec: Codec, image: Array) -> Cost:
    data, encoding = best_time(partial(codec.encode, image))
    decoded, decoding = best_time(partial(codec.decode, data))
    if codec.max_error is not None and np.abs(np.subtract(decoded, image, dtype=float)).max() > codec.max_error:
        raise SystemExit(f"{codec} did not give the image back")
    return Cost(len(data), encoding, decoding)


def total(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(sum, zip(*costs, strict=True)))


def total_costs(codecs: Mapping[str, Codec], images: Iterable[Array]) -> dict[str, Cost]:
    """The codecs take turns on each image, so that a busy minute slows them alike."""
    turns = [{name: cost(codec, image) for name, codec in codecs.items()} for image in images]
    return {name: total(turn[name] for turn in turns) for name in codecs}
