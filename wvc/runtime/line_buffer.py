"""Holds rows between a producer and a consumer that work in different portions."""

from collections.abc import Iterable, Iterator

import numpy as np

from wvc.runtime.types import Array


class LineBuffer:
    """Regroups a stream of rows into the portions that end at `ends`.

    Rows come as parallel arrays, one for each layer. They are copied unless `owned` says that
    nobody will change them.
    """

    def __init__(self, start: int, ends: Iterable[int], owned: bool = True) -> None:
        self._ends = iter(ends)
        self._owned = owned
        self._top = start
        self._end = next(self._ends, None)
        self._portion: list[Array] = []
        self._filled = 0

    def push(self, layers: list[Array]) -> Iterator[tuple[int, list[Array]]]:
        """Yields the first row number and the arrays of each portion that these rows complete."""
        while self._end is not None:
            size = self._end - self._top
            count = min(size - self._filled, len(layers[0]))
            if count == size and self._owned:
                self._portion = [layer[:size] for layer in layers]
            elif count or not size:
                self._portion = self._portion or [np.empty((size, *a.shape[1:]), a.dtype) for a in layers]
                for index, layer in enumerate(layers):
                    self._portion[index][self._filled : self._filled + count] = layer[:count]
            layers = [layer[count:] for layer in layers]
            self._filled += count
            if self._filled < size:
                return
            yield self._take(self._end)

    def _take(self, end: int) -> tuple[int, list[Array]]:
        taken = self._top, self._portion
        self._top, self._end = end, next(self._ends, None)
        self._portion, self._filled = [], 0
        return taken


def join_strips(strips: Iterable[Array], image: Array) -> None:
    top = 0
    for strip in strips:
        image[top : top + len(strip)] = strip
        top += len(strip)
