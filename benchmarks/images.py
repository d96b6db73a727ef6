"""Finds and loads the images to measure on."""

from pathlib import Path

import imagecodecs
import numpy as np
import tifffile
from PIL import Image

from wvc.runtime.types import Array


def find_images(place: Path) -> list[Path]:
    suffixes = Image.registered_extensions()
    paths = sorted(place.iterdir()) if place.is_dir() else [place]
    return [path for path in paths if path.is_file() and path.suffix.lower() in suffixes]


def load_samples(path: Path) -> Array:
    """The first frame. PNG and TIFF avoid Pillow, which would cut 16-bit colour down to 8 bits."""
    match path.suffix.lower():
        case ".png":
            samples = imagecodecs.png_decode(path.read_bytes())
        case ".tif" | ".tiff":
            samples = tifffile.imread(path, key=0)
        case _:
            with Image.open(path) as image:
                samples = np.asarray(image.convert() if image.mode == "P" else image)
    return samples.astype(np.uint8) if samples.dtype == bool else samples


def load_rgb(path: Path) -> Array:
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"))
