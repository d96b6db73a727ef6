"""A napari layer as a file, without loss. A lazy layer is streamed."""

from typing import Any

from wvc.api.arrays import write
from wvc.integrations.napari.placing import items_for


def write_image(path: str, data: Any, layer: dict[str, Any]) -> list[str]:
    array = _finest(data, layer)
    # Without a mode, wide integers would open as labels.
    mode = "I" if array.dtype.kind in "iu" and array.dtype.itemsize >= 4 and not layer.get("rgb") else None
    return _write(path, array, layer, mode)


def write_labels(path: str, data: Any, layer: dict[str, Any]) -> list[str]:
    return _write(path, _finest(data, layer), layer, "P")


def _finest(data: Any, layer: dict[str, Any]) -> Any:
    return data[0] if layer.get("multiscale") else data


def _write(path: str, array: Any, layer: dict[str, Any], mode: str | None) -> list[str]:
    kept = (layer.get("metadata") or {}).get("wvc", {})
    frame_axes = array.ndim - (3 if layer.get("rgb") else 2)
    write(path, array, frame_axes=frame_axes, mode=mode, **kept, **items_for(layer))
    return [path]
