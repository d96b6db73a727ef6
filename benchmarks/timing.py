"""Times calls against each other."""

import math
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import TypeVar

Key = TypeVar("Key")


def best_seconds(calls: Mapping[Key, Callable[[], object]], repeat: int) -> dict[Key, float]:
    """The calls take turns, so that a slow spell of the machine falls on all of them alike."""
    best = dict.fromkeys(calls, math.inf)
    for _ in range(repeat):
        for key, call in calls.items():
            start = perf_counter()
            call()
            best[key] = min(best[key], perf_counter() - start)
    return best
