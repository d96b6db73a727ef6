"""The images to measure on."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from numpy.typing import NDArray

Array = NDArray[Any]

_TINY_SIDE = 96


@dataclass(frozen=True)
class Corpus:
    root: Path
    is_tiny: bool

    def named(self, folder: str, count: int | None = None) -> dict[str, Array]:
        """All of a folder's images, or `count` of them, evenly spread."""
        paths = sorted(path for path in (self.root / folder).iterdir() if path.suffix in (".png", ".tif"))
        count = min(2 if self.is_tiny else count or len(paths), len(paths))
        images = {path.stem: _load(path) for path in paths[:: len(paths) // count][:count]}
        return {name: middle(image, _TINY_SIDE) for name, image in images.items()} if self.is_tiny else images

    def images(self, folder: str, count: int | None = None) -> list[Array]:
        return list(self.named(folder, count).values())

    def side(self, pixels: int) -> int:
        """Of a large image that is made up."""
        return pixels // 16 if self.is_tiny else pixels


def middle(image: Array, side: int) -> Array:
    """A square of a grey or RGB image, or of each slice of a volume."""
    first = int(image.ndim == 3 and image.shape[2] > 4)
    top, left = (max(size - side, 0) // 2 for size in image.shape[first : first + 2])
    return image[(slice(None),) * first + np.s_[top : top + side, left : left + side]].copy()


def mosaic(photo: Array, height: int, width: int) -> Array:
    """A photo and its mirror images, which meet without edges."""
    photo = photo[:height, :width]
    return np.pad(photo, [(0, height - photo.shape[0]), (0, width - photo.shape[1]), (0, 0)], "symmetric")


def _load(path: Path) -> Array:
    return imagecodecs.png_decode(path.read_bytes()) if path.suffix == ".png" else tifffile.imread(path)
