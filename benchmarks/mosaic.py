"""An 8-bit RGB image of any size, made of photos."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.images import load_rgb
from wvc.runtime.types import Array


class Mosaic:
    """Cuts the photos to one size and lays them out in turn, mirrored so that no cell repeats its neighbour."""

    def __init__(self, paths: list[Path]) -> None:
        photos = [load_rgb(path) for path in paths]
        self._cell_height, self._cell_width, _ = np.min([photo.shape for photo in photos], axis=0).tolist()
        cells = [photo[: self._cell_height, : self._cell_width] for photo in photos]
        self._cells = [cell[::down, ::across].copy() for down in (1, -1) for across in (1, -1) for cell in cells]

    def strips(self, height: int, width: int) -> Iterator[Array]:
        for row, top in enumerate(range(0, height, self._cell_height)):
            cells = [
                self._cells[(row + column) % len(self._cells)][: height - top, : width - left]
                for column, left in enumerate(range(0, width, self._cell_width))
            ]
            yield np.hstack(cells)

    def array(self, height: int, width: int) -> Array:
        return np.vstack(list(self.strips(height, width)))
