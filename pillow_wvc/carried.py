"""The metadata that a plain save carries over from an image. None of it may make the save fail."""

import io
import math
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from PIL import Image, ImageMode

import wvc
from pillow_wvc.exif import exif_of

ITEMS = (
    *("icc_profile", "exif", "xmp", "dpi", "comment", "metadata"),
    *("transparency", "nodata", "sample_range", "duration", "loop"),
)

# By the colour space in a profile's header. Image.convert keeps the old profile, whatever the new mode.
_MODES_OF_PROFILES = {
    b"GRAY": {"1", "L", "LA", "La", "I", "F", "I;16", "I;16L", "I;16B", "I;16N"},
    b"RGB ": {"RGB", "RGBA", "RGBa", "RGBX", "P", "PA", "YCbCr", "HSV"},
    b"CMYK": {"CMYK"},
    b"Lab ": {"LAB"},
}


def carried_items(image: Image.Image, names: Iterable[str]) -> dict[str, Any]:
    items = {}
    for name in names:
        try:
            value = _FINDERS[name](image) if name in _FINDERS else image.info.get(name)
            if value is not None:
                wvc.Writer(io.BytesIO(), (1, 1), _sample_type(image), **{name: value})  # only to have the value checked
                items[name] = value
        except Exception as error:  # Pillow's EXIF parser raises all kinds
            warnings.warn(f"the image's {name} cannot be stored, and is left out: {error}", stacklevel=2)
    return items


def _fitting_profile(image: Image.Image) -> Any:
    profile = image.info.get("icc_profile") or None
    modes = _MODES_OF_PROFILES.get(bytes(profile[16:20])) if profile else None
    return profile if modes is None or image.mode in modes else None


def _xmp(image: Image.Image) -> Any:
    return image.info.get("xmp") or image.info.get("XML:com.adobe.xmp")


def _known_dpi(image: Image.Image) -> Any:
    """Cameras and scanners write 0/0 for an unknown resolution, which Pillow passes on as it is, or as NaN."""
    dpi = image.info.get("dpi")
    values = dpi if isinstance(dpi, tuple) else ()
    return None if any(getattr(value, "denominator", 1) == 0 or math.isnan(value) for value in values) else dpi


def _fitting_nodata(image: Image.Image) -> Any:
    """Image.convert keeps the old value, which the new mode may be unable to hold."""
    nodata, dtype = image.info.get("nodata"), _sample_type(image)
    if dtype.kind == "f" or not isinstance(nodata, int | float):
        return nodata
    fits = dtype.kind != "b" and np.iinfo(dtype).min <= nodata <= np.iinfo(dtype).max and nodata == int(nodata)
    return nodata if fits and image.mode not in ("P", "PA") else None


def _deep_range(image: Image.Image) -> Any:
    """Once converted to 8 bits, an image has its white at 255."""
    return image.info.get("sample_range") if _sample_type(image).itemsize > 1 else None


def _sample_type(image: Image.Image) -> np.dtype[Any]:
    return np.dtype(ImageMode.getmode(image.mode).typestr)


def _colour_key(image: Image.Image) -> Any:
    """An alpha band overrides the key, which putalpha leaves behind."""
    return None if image.mode in ("LA", "La", "RGBA", "RGBa") else image.info.get("transparency")


_FINDERS: dict[str, Callable[[Image.Image], Any]] = {
    "icc_profile": _fitting_profile,
    "exif": exif_of,
    "xmp": _xmp,
    "dpi": _known_dpi,
    "transparency": _colour_key,
    "nodata": _fitting_nodata,
    "sample_range": _deep_range,
}
