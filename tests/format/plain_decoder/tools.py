"""A count of the coding tools that the decoder meets, to show what a set of files exercises."""

from collections import Counter
from contextlib import contextmanager

_counts = []


@contextmanager
def counting_tools():
    _counts.append(Counter())
    try:
        yield _counts[-1]
    finally:
        _counts.pop()


def meet(tool, *, when=True):
    if when:
        for count in _counts:
            count[tool] += 1
