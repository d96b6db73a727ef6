"""What the tags that a frame has kept from a TIFF say about it. This needs no tifffile, which is slow to import."""

import re
from typing import Any

import numpy as np

from wvc_cli.formats.tiff import codes
from wvc_cli.frames import holes
from wvc_cli.frames.frame import Frame
from wvc_cli.frames.metadata import section_of

_NODATA_OF_ALL_BANDS = re.compile(r'name="NODATA_VALUES">(\S+?)(?: \1)*<')


def value_of(frame: Frame, code: int, default: Any = None) -> Any:
    return next((tag["value"] for tag in section_of(frame, "tiff") if tag.get("code") == code), None) or default


def divided(ratio: list[int], scale: int) -> list[int]:
    above, below = ratio[:2]
    return [above, below * scale] if below * scale < 2**32 else [round(above / scale), below]


def describes_layout(tag: dict[str, Any]) -> bool:
    """Whether this is a description from which tifffile, ImageJ or OME readers take the shape of the whole file."""
    if tag.get("code") != codes.DESCRIPTION:
        return False
    value = str(tag["value"])
    is_shaped = value.startswith("shape=") or (value.startswith("{") and '"shape":' in value)
    return is_shaped or value.startswith("ImageJ=") or value.rstrip().endswith("OME>")


def is_reduced(frame: Frame) -> bool:
    return bool(value_of(frame, codes.SUBFILE_TYPE, [0])[0] & codes.REDUCED)


def is_mask(frame: Frame) -> bool:
    return frame.components == 1 and bool(value_of(frame, codes.SUBFILE_TYPE, [0])[0] & codes.MASK)


def is_aperio(frame: Frame) -> bool:
    return str(frame.info.get("comment", "")).startswith(("Aperio", "b'Aperio"))


def is_inverted(frame: Frame) -> bool:
    """A white-is-zero page of 1 or 8 bits is stored as Pillow shows it. Others keep their numbers, and get a range."""
    is_plain = frame.components == 1 and frame.dtype in (bool, np.uint8) and "sample_range" not in frame.info
    return is_plain and value_of(frame, codes.PHOTOMETRIC) == [codes.WHITE_IS_ZERO]


def nodata_of(frame: Frame) -> float | None:
    """By GDAL's tag, or else by its metadata."""
    listed = _NODATA_OF_ALL_BANDS.search(str(value_of(frame, codes.GDAL_METADATA)))
    value = holes.as_sample(str(value_of(frame, codes.NODATA, listed and listed[1])), frame.dtype)
    return 255 - value if value is not None and is_inverted(frame) else value


def masks_of(frames: list[Frame]) -> dict[int, int]:
    """For the number of each frame that has a mask, the number of that mask."""
    masks, latest = {}, dict[tuple[int, ...], int]()
    for number, frame in enumerate(frames):
        if not is_mask(frame):
            latest[frame.shape[:2]] = number
        elif frame.shape[:2] in latest:
            masks[latest.pop(frame.shape[:2])] = number
    return masks
