"""Between what a file says of its pixels' size and a layer's scale, units and place."""

import contextlib
import math
import re
from typing import Any

_MICRON = "micrometer"
_MICRONS = {  # in each unit, as napari, OME and ImageJ spell it
    **dict.fromkeys(["nanometer", "nm"], 1e-3),
    **dict.fromkeys([_MICRON, "micron", "microns", "um", "\N{MICRO SIGN}m", "\N{GREEK SMALL LETTER MU}m"], 1),
    **dict.fromkeys([r"\u00B5m", "&#181;m"], 1),
    **dict.fromkeys(["millimeter", "mm"], 1e3),
    **dict.fromkeys(["centimeter", "cm"], 1e4),
    **dict.fromkeys(["meter", "m"], 1e6),
    "inch": 25400,
}
_NOMINAL_DPI = (0, 1, 72, 96)  # which programs write when they do not know
_DESCRIPTION, _X_RESOLUTION, _Y_RESOLUTION = 270, 282, 283  # TIFF tags that the converter keeps


def placement(info: dict[str, Any], sliders: tuple[int, ...]) -> dict[str, Any]:
    """The arguments for a layer with sliders of these lengths; none if the file does not say."""
    finders = _as_saved, _from_description, _from_dpi
    for find in finders:
        with contextlib.suppress(LookupError, TypeError, ValueError, ArithmeticError):  # metadata may hold anything
            found = find(info, sliders)
            is_sound = all(math.isfinite(size) and size for size in found["scale"])
            if is_sound and all(len(values) == len(sliders) + 2 for values in found.values()):
                return found
    return {}


def items_for(layer: dict[str, Any]) -> dict[str, Any]:
    """The options that store a layer's placement; the resolution is for other programs."""
    saved: dict[str, list[Any]] = {
        name: [kind(value) for value in layer[name]]
        for name, kind in (("scale", float), ("translate", float), ("units", str))
        if layer.get(name) is not None
    }
    sizes = zip(saved.get("scale", [])[-2:], saved.get("units", [])[-2:], strict=False)
    dots = [_MICRONS["inch"] / abs(size * _MICRONS[unit]) for size, unit in sizes if unit in _MICRONS]
    return {"metadata": {"napari": saved} if saved else None, "dpi": dots[::-1] if len(dots) == 2 else None}


def _as_saved(info: dict[str, Any], sliders: tuple[int, ...]) -> dict[str, Any]:
    saved = info["metadata"]["napari"]
    return {name: saved[name] for name in ("scale", "translate", "units") if name in saved}


def _from_description(info: dict[str, Any], sliders: tuple[int, ...]) -> dict[str, Any]:
    """Of a TIFF from a microscope: OME's, a slide scanner's or ImageJ's."""
    tags = {tag["code"]: tag["value"] for tag in reversed(info.get("metadata", {}).get("tiff", []))}
    text = f"{tags.get(_DESCRIPTION, '')}\n{info.get('comment', '')}"
    fields = dict(reversed(re.findall(r'\b(\w+) ?= ?"?([^\s"|]+)', text)))
    if "PhysicalSizeX" in fields:
        sizes = {
            axis: float(fields[name]) * _MICRONS[fields.get(f"{name}Unit", _MICRON)]
            for axis in "XYZ"
            if (name := f"PhysicalSize{axis}") in fields
        }
        return _in_microns(sliders, sizes["Y"], sizes["X"], sizes.get("Z"), int(fields["SizeZ"]))
    if "MPP" in fields:
        return _in_microns(sliders, float(fields["MPP"]), float(fields["MPP"]))
    unit = _MICRONS[fields["unit"]]
    down, across = (unit * tags[code][1] / tags[code][0] for code in (_Y_RESOLUTION, _X_RESOLUTION))
    return _in_microns(sliders, down, across, unit * float(fields.get("spacing", 1)), int(fields.get("slices", 1)))


def _from_dpi(info: dict[str, Any], sliders: tuple[int, ...]) -> dict[str, Any]:
    across, down = (_MICRONS["inch"] / dots for dots in info["dpi"] if round(dots) not in _NOMINAL_DPI)
    return _in_microns(sliders, down, across)


def _in_microns(
    sliders: tuple[int, ...], down: float, across: float, deep: float | None = None, slices: int = 1
) -> dict[str, Any]:
    """The slider for depth is known by its length."""
    depths = [deep if length == slices and sliders.count(slices) == 1 else None for length in sliders]
    sizes = [*depths, down, across]
    return {
        "scale": [1 if size is None else size for size in sizes],
        "units": ["pixel" if size is None else _MICRON for size in sizes],
    }
