"""A file as napari's layers: lazy, and at as many scales as its size calls for."""

import os
from collections.abc import Callable
from itertools import pairwise
from pathlib import PurePath
from typing import Any

import numpy as np

from wvc.api.reader import Reader
from wvc.integrations.dask import in_chunks
from wvc.integrations.display import black_and_white, halvings_to_fit, mode_of, palette_colours
from wvc.integrations.napari.placing import placement
from wvc.runtime.cpus import usable_cpus
from wvc.runtime.types import Array

Layer = tuple[Any, dict[str, Any], str]  # the data, the layer's arguments, and its type
Paths = str | os.PathLike[str] | list[str]

_COARSEST_SIDE = 1024
_CONTRAST_SIDE = 256
_CONTRAST_FRAMES = 7
_CHUNK_BYTES = 2**20  # about what a window shows
_MOST_BYTES_TO_HOLD = 2**24


def get_reader(path: Paths) -> Callable[[Paths], list[Layer]] | None:
    return read_layers if all(name.lower().endswith(".wvc") for name in _listed(path)) else None


def read_layers(paths: Paths) -> list[Layer]:
    return [layer for path in _listed(paths) for layer in _layers_of_file(path)]


def _listed(paths: Paths) -> list[str]:
    return [os.fspath(path) for path in (paths if isinstance(paths, list) else [paths])]


def _layers_of_file(path: str) -> list[Layer]:
    """Frames that make no one array, such as a slide and its label, become hidden layers behind the first."""
    name = PurePath(path).stem
    first, *others = frames = list(Reader(path, threads=1).frames())
    if not others and "stack" not in first.info:
        return _layers(first, name, visible=True)
    kinds = ((frame.shape, frame.dtype, frame.header.mode, frame.info.get("palette")) for frame in frames)
    if all(one == following for one, following in pairwise(kinds)):
        return _layers(first.at(frame=...), name, visible=True)
    return [layer for number, frame in enumerate(frames) for layer in _layers(frame, f"{name} [{number}]", not number)]


def _layers(reader: Reader, name: str, visible: bool) -> list[Layer]:
    header, info, mode = reader.header, reader.info, mode_of(reader.header)
    is_labels = _is_labels(reader)
    scales = _scales(reader.at(resample="nearest" if is_labels else "smooth"))
    frame_axes = reader.ndim - len(header.shape)
    kept = {item: info[item] for item in ("nodata", "palette", "sample_range") if item in info}  # for the writer
    common = {"name": name, "visible": visible, "multiscale": len(scales) > 1, "metadata": {"wvc": kept}}

    def layer(bands: slice | int, **arguments: Any) -> Layer:
        """Bands that are not a colour get a slider."""
        data = [scale[..., bands] for scale in scales] if len(header.shape) == 3 else scales
        sliders = reader.shape[:frame_axes]
        if data[0].ndim > frame_axes + 2 and not arguments.get("rgb"):
            data = [np.moveaxis(scale, -1, frame_axes) for scale in data]
            sliders = data[0].shape[:-2]
        arguments = common | placement(info, sliders) | arguments
        return data if len(data) > 1 else data[0], arguments, "labels" if is_labels else "image"

    if is_labels:
        return [layer(0, **_label_colours(info))]
    coarse = _coarse_frames(reader, scales[-1])
    if not mode.startswith("RGB") or header.dtype.kind == "b":
        return [layer(0 if header.components == 1 else slice(None), **_greys(coarse, info))]
    colour = {"rgb": True, "contrast_limits": sorted(black_and_white(coarse[..., :3], info))}
    if mode != "RGBX":
        return [layer(slice(None), **colour)]
    return [layer(slice(3), **colour), layer(3, name=f"{name} band 4", visible=False, **_greys(coarse[..., 3], info))]


def _greys(coarse: Array, info: dict[str, Any]) -> dict[str, Any]:
    black, white = black_and_white(coarse, info)
    return {"rgb": False, "contrast_limits": sorted((black, white)), "colormap": "gray" if black < white else "gray_r"}


def _is_labels(reader: Reader) -> bool:
    """Indices and masks; and exact integers of 32 bits and more, as napari takes them in any format."""
    header = reader.header
    if header.components > 1 or header.dtype.kind == "f":
        return False
    is_wide = header.dtype.itemsize >= 4 and header.lossless and header.mode is None and "nodata" not in reader.info
    return is_wide or header.dtype.kind == "b" or header.mode == "P" or "palette" in reader.info


def _label_colours(info: dict[str, Any]) -> dict[str, Any]:
    if "palette" not in info:
        return {}
    return {"colormap": {None: np.zeros(4), **dict(enumerate(palette_colours(info)))}, "opacity": 1}


def _scales(reader: Reader) -> list[Any]:
    """napari asks for the coarsest again and again, and can paint only on an array, so a small one is held."""
    *finer, coarsest = (reader.at(reduce=n) for n in range(halvings_to_fit(reader.header, _COARSEST_SIDE) + 1))
    lazy = [in_chunks(scale, _CHUNK_BYTES) for scale in finer]
    is_one_frame = coarsest.ndim == len(reader.header.shape)
    if is_one_frame and np.prod(coarsest.shape) * reader.dtype.itemsize <= _MOST_BYTES_TO_HOLD:
        return [*lazy, coarsest.at(threads=usable_cpus()).read()]
    return [*lazy, in_chunks(coarsest, _CHUNK_BYTES)]


def _coarse_frames(reader: Reader, coarsest: Any) -> Array:
    """A few, spread over a stack; an odd stride meets each channel of the usual 2 or 4."""
    if isinstance(coarsest, np.ndarray):
        return coarsest
    stack = reader.shape[: -len(reader.header.shape)]
    places = list(np.ndindex(stack))
    small = reader.at(reduce=halvings_to_fit(reader.header, _CONTRAST_SIDE))
    return np.stack([small[place] for place in places[:: len(places) // _CONTRAST_FRAMES | 1]])
