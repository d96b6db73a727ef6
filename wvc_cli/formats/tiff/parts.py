"""Keeps a TIFF's tags true when only a part of its image is taken, or when its files get other names."""

import re
from pathlib import PurePath
from typing import Any
from xml.sax.saxutils import escape, unescape

import numpy as np

from wvc_cli.formats import text
from wvc_cli.formats.tiff import codes
from wvc_cli.formats.tiff.tags import describes_layout, divided, is_aperio, value_of
from wvc_cli.frames.frame import Frame
from wvc_cli.frames.metadata import section_of
from wvc_cli.notes import note

_RASTER_TYPE_KEY, _PIXEL_IS_POINT = 1025, 2
_STATISTICS = re.compile(r' *<Item name="STATISTICS_.*?</Item>\n?')
_APERIO_SIZES = re.compile(r"\d+x\d+ (?:\[.*?\]|-> \d+x\d+)")
_APERIO_SCALES = re.compile(r"\|(MPP|AppMag) = (\d+\.?\d*)")
_APERIO_PLACES = re.compile(r"\|(?:Left|Top|Line\w+Offset) = [^|]*")
_OME_FILES = re.compile(r'(?<=FileName=")[^"]+(?=")')


def detached(frame: Frame) -> Frame:
    """The frame without the descriptions that hold only for the file it came from."""
    tags = section_of(frame, "tiff")
    if any(map(describes_layout, tags)):
        note("the TIFF description holds only for the whole image: left out")
    return frame.with_metadata("tiff", [tag for tag in tags if not describes_layout(tag)]) if tags else frame


def moved(frame: Frame, corner: tuple[float, float], scale: int) -> Frame:
    """The frame's place and scale, now that each pixel spans `scale` of the old, from `corner` in the old pixels."""
    keys = value_of(frame, codes.GEO_KEYS, [])
    # Such a map counts from the centre of its first pixel.
    counts_centres = any(
        keys[at : at + 4] == [_RASTER_TYPE_KEY, 0, 1, _PIXEL_IS_POINT] for at in range(0, len(keys), 4)
    )
    start = np.add(corner, (scale - 1) / 2 if counts_centres else 0)
    if tags := section_of(frame := detached(frame), "tiff"):
        frame = frame.with_metadata("tiff", [tag for old in tags if (tag := _moved_tag(old, start, scale))])
    return _with_slide_scale(frame, scale, any(corner)) if is_aperio(frame) else frame


def _moved_tag(tag: dict[str, Any], start: Any, scale: int) -> dict[str, Any] | None:
    code, value = tag.get("code", 0), tag["value"]
    if code == codes.PIXEL_SCALE:
        value = [value[0] * scale, value[1] * scale, *value[2:]]
    elif code == codes.TIE_POINTS:
        points = np.array(value, float).reshape(-1, 6)
        points[:, :2] = (points[:, :2] - start) / scale
        value = points.ravel().tolist()
    elif code == codes.TRANSFORMATION:
        to_old_pixels = np.diag([scale, scale, 1.0, 1.0])
        to_old_pixels[:2, 3] = start
        value = (np.reshape(value, (4, 4)) @ to_old_pixels).ravel().tolist()
    elif code in (codes.X_RESOLUTION, codes.Y_RESOLUTION) and tag["type"] == codes.RATIONAL:
        value = divided(value, scale)
    elif code == codes.GDAL_METADATA:
        value = _STATISTICS.sub("", value)
    elif code in codes.POSITION or (code >= codes.FIRST_PRIVATE and code not in codes.TRUE_OF_PARTS):
        note(f"the tag {tag['name']} may hold only for the whole image: left out")
        return None
    return tag | {"value": value}


def _with_slide_scale(frame: Frame, scale: int, has_moved: bool) -> Frame:
    def rescale(field: re.Match[str]) -> str:
        return f"|{field[1]} = {float(field[2]) * (scale if field[1] == 'MPP' else 1 / scale):.10g}"

    size = f"{frame.width}x{frame.height}"
    description = _APERIO_SIZES.sub(f"{size} [0,0 {size}]", text.to_text(frame.info["comment"]))
    if has_moved and _APERIO_PLACES.search(description):
        note("the place on the glass that the description gives holds only for the whole image: left out")
        description = _APERIO_PLACES.sub("", description)
    return frame.with_items(comment=_APERIO_SCALES.sub(rescale, description))


def renamed(frame: Frame, output: PurePath) -> Frame:
    """An OME-TIFF names itself and its fellow files, which a conversion gives the suffix of `output`."""

    def rename(name: re.Match[str]) -> str:
        return escape(output.name, {'"': "&quot;"}) if len(names) == 1 else name[0].rpartition(".")[0] + output.suffix

    tags = []
    for tag in section_of(frame, "tiff"):
        names = set(_OME_FILES.findall(tag["value"])) if describes_layout(tag) else set()
        if len(names) > 1 and output.stem not in {PurePath(unescape(name)).stem for name in names}:
            note(f"its OME description names {len(names)} files that belong together, and this name is not among them")
        tags.append(tag | {"value": _OME_FILES.sub(rename, tag["value"])} if names else tag)
    return frame.with_metadata("tiff", tags) if tags else frame
