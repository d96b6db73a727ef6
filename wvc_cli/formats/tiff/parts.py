"""Keeps a TIFF's tags true when only a part of its image is taken."""

from dataclasses import replace
from typing import Any

import numpy as np

from wvc_cli.formats.tiff import codes
from wvc_cli.frames.frame import Frame
from wvc_cli.frames.metadata import section_of
from wvc_cli.notes import note


def describes_layout(tag: dict[str, Any]) -> bool:
    """Whether this is a description from which tifffile, ImageJ or OME readers take the shape of the whole file."""
    if tag.get("code") != codes.DESCRIPTION:
        return False
    value = str(tag["value"])
    is_shaped = value.startswith("shape=") or (value.startswith("{") and '"shape":' in value)
    return is_shaped or value.startswith("ImageJ=") or value.rstrip().endswith("OME>")


def is_overview(frame: Frame) -> bool:
    return any(tag.get("code") == codes.SUBFILE_TYPE and tag["value"][0] & 1 for tag in section_of(frame, "tiff"))


def detached(frame: Frame) -> Frame:
    """The frame without the descriptions that hold only for the file it came from."""
    tags = section_of(frame, "tiff")
    if any(map(describes_layout, tags)):
        note("the TIFF description holds only for the whole image: left out")
    return _with_tags(frame, [tag for tag in tags if not describes_layout(tag)])


def moved(frame: Frame, left: int, top: int, scale: int) -> Frame:
    """The frame's place on the map, now that it starts at (left, top) and each pixel spans `scale` of the old."""
    frame, tags = detached(frame), []
    for tag in section_of(frame, "tiff"):
        code, value = tag.get("code"), tag["value"]
        if code == codes.POLYNOMIALS:
            note("the rational polynomial coefficients hold only for the whole image: left out")
            continue
        if code == codes.PIXEL_SCALE:
            value = [value[0] * scale, value[1] * scale, *value[2:]]
        elif code == codes.TIE_POINTS:
            points = np.array(value, float).reshape(-1, 6)
            points[:, :2] = points[:, :2] / scale - (left, top)
            value = points.ravel().tolist()
        elif code == codes.TRANSFORMATION:
            to_old_pixels = np.diag([scale, scale, 1, 1])
            to_old_pixels[:2, 3] = left * scale, top * scale
            value = (np.reshape(value, (4, 4)) @ to_old_pixels).ravel().tolist()
        elif code in (codes.X_RESOLUTION, codes.Y_RESOLUTION) and tag["type"] == codes.RATIONAL:
            dots, length = value[:2]
            value = [dots, length * scale] if length * scale < 2**32 else [dots // scale, length]
        tags.append(tag | {"value": value})
    return _with_tags(frame, tags)


def _with_tags(frame: Frame, tags: list[dict[str, Any]]) -> Frame:
    if not section_of(frame, "tiff"):
        return frame
    metadata = {key: value for key, value in (frame.metadata | {"tiff": tags}).items() if key != "tiff" or tags}
    return replace(frame, info=frame.info | {"metadata": metadata}) if metadata else frame.without("metadata")
