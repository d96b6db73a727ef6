"""A frame's samples as imageio's users expect them: with the palette applied, or in the mode they ask for."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import wvc

Array = NDArray[Any]


def has_palette(frame: wvc.Reader) -> bool:
    return frame.dtype.kind != "f" and frame.header.components <= 2 and "palette" in frame.info


def describe(frame: wvc.Reader) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and the type of what `read` returns by default."""
    if not has_palette(frame):
        return frame.shape, frame.dtype
    table = _colour_table(frame)
    return (*frame.shape[:2], table.shape[1]), table.dtype


def read(frame: wvc.Reader, region: tuple[int, int, int, int] | None, mode: str | None) -> Array:
    samples = frame.read(region)
    if not has_palette(frame):
        return samples if mode is None else _convert(samples, frame.header.mode, mode)
    if mode == ("P" if frame.header.components == 1 else "PA"):
        return samples
    samples = np.atleast_3d(samples)
    picture: Array = _colour_table(frame).take(samples[:, :, 0], axis=0, mode="clip")
    if frame.header.components == 2:
        picture[:, :, 3] = samples[:, :, 1].astype(picture.dtype) * (np.iinfo(picture.dtype).max // 255)
    return picture if mode is None else _convert(picture, None, mode)


def _colour_table(frame: wvc.Reader) -> Array:
    """It ends with black, for indices beyond the palette."""
    info = frame.info
    colours, key = np.array(info["palette"]), info.get("transparency")
    opaque = 255 if colours.max() <= 255 else 65535
    table = np.full((len(colours) + 1, 4), (0, 0, 0, opaque), np.min_scalar_type(opaque))
    table[:-1, : colours.shape[1]] = colours
    if isinstance(key, bytes):
        alphas = np.frombuffer(key[: len(colours)], np.uint8).astype(table.dtype)
        table[: len(alphas), 3] = alphas * (opaque // 255)
    elif isinstance(key, int):
        table[min(key, len(colours)), 3] = 0
    has_alpha = colours.shape[1] == 4 or key is not None or frame.header.components == 2
    return table if has_alpha else table[:, :3]


def _convert(samples: Array, stored_mode: str | None, mode: str) -> Array:
    """Modes are Pillow's idea, so it is Pillow that says what converting between them means."""
    if mode == stored_mode:
        return samples
    from PIL import Image

    if samples.ndim == 3 and samples.shape[2] == 1:
        samples = samples[:, :, 0]
    if samples.ndim == 2:
        image = Image.fromarray(samples)
    elif samples.dtype == np.uint8 and samples.shape[2] <= 4 and (stored_mode, samples.shape[2]) != ("bands", 2):
        bands = [Image.fromarray(samples[:, :, band]) for band in range(samples.shape[2])]
        usual = ("LA", "RGB", "RGBA" if stored_mode is None else "RGBX")[len(bands) - 2]
        image = Image.merge(usual if stored_mode in (None, "bands") else str(stored_mode), bands)
    else:
        raise ValueError(f"mode= cannot convert {samples.shape[2]} components of {samples.dtype}: read without it")
    return np.array(image.convert(mode))
