"""Which of a frame's items a format keeps, and the sections of `metadata` that hold one format's own tags."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from wvc_cli.frames.frame import LAYOUT, Frame
from wvc_cli.notes import note

_ITEM_NAMES = {
    "icc_profile": "the ICC profile",
    "exif": "EXIF",
    "xmp": "XMP",
    "dpi": "the resolution",
    "comment": "the comment",
    "transparency": "the transparent colour",
    "palette": "the palette",
    "duration": "frame durations",
    "loop": "the loop count",
    "stack": "the shape of the stack",
    "nodata": "the no-data value",
    "sample_range": "the range of the samples",
}
_PROFILE_COLOURS = {
    b"GRAY": ("L", "LA", "La", "bands"),
    b"RGB ": ("RGB", "RGBA", "RGBa", "RGBX", "YCbCr", "P", "bands"),
    b"CMYK": ("CMYK", "bands"),
    b"Lab ": ("LAB",),
}
_MOST_NAMES = 8


def keeping(frame: Frame, items: Collection[str], format_name: str, section: str = "") -> Frame:
    """The frame with only these items, and only this section of its metadata."""
    info = {name: value for name, value in frame.info.items() if name in items}
    lost = [_ITEM_NAMES.get(name, name) for name in frame.info if name not in info and _matters(frame, name)]
    for key, value in frame.metadata.items():
        if (key == section and is_section(value)) or (key == LAYOUT and frame.layout):
            info["metadata"] = info.get("metadata", {}) | {key: value}
        else:
            lost.append(_name_metadata(key, value))
    if lost:
        note(f"{format_name} cannot hold {', '.join(lost)}: left out")
    return replace(frame, info=info)


def keeping_once(frames: list[Frame], items: Collection[str], format_name: str, section: str = "") -> list[Frame]:
    """As `keeping`, for a format whose frames have nothing of their own but their colours and their timing."""
    first, *others = frames
    kept = [keeping(first, items, format_name, section)]
    own = [name for name in ("duration", "palette", "transparency", "sample_range") if name in items]
    for frame in others:
        shared = [name for name, value in first.info.items() if name not in own and frame.info.get(name) == value]
        kept.append(keeping(frame.without(*shared), own, f"a later frame of a {format_name}"))
    return kept


def within_bytes(frame: Frame, item: str, most: int, format_name: str) -> Frame:
    """Drops the item, which is bytes or text, if it is too long."""
    value = frame.info.get(item, b"")
    if len(value.encode(errors="replace") if isinstance(value, str) else value) > most:
        note(f"{format_name} cannot hold over {most:,} bytes of {item}: left out")
        return frame.without(item)
    return frame


def with_true_profile(frame: Frame) -> Frame:
    """Drops an ICC profile that is for other colours than the frame now has."""
    space = frame.info.get("icc_profile", b"")[16:20]
    if space in _PROFILE_COLOURS and frame.colours not in _PROFILE_COLOURS[space]:
        note(f"the ICC profile is not for {frame.colours} colours: left out")
        return frame.without("icc_profile")
    return frame


def section_of(frame: Frame, section: str) -> list[dict[str, Any]]:
    """The entries that were read from a file of that format, to be put back into one."""
    entries = frame.metadata.get(section)
    return list(entries or []) if is_section(entries) else []


def _matters(frame: Frame, item: str) -> bool:
    if item in ("duration", "loop"):
        return bool(frame.info.get("duration"))
    if item == "nodata":
        return not np.isnan(frame.info[item])  # NaN speaks for itself
    return len(frame.info[item]) > 1 if item == "stack" else item != "metadata"


def is_section(value: object) -> bool:
    """The metadata is the user's too, who may have put anything under a format's name."""
    return (
        isinstance(value, list)
        and bool(value)
        and all(isinstance(it, dict) and {*it} >= {"name", "value"} for it in value)
    )


def _name_metadata(key: str, value: Any) -> str:
    if not is_section(value):
        return f"the metadata {key!r}"
    names = list(dict.fromkeys(str(entry["name"]) for entry in value))
    listed = names if len(names) <= _MOST_NAMES else [*names[:_MOST_NAMES], f"{len(names) - _MOST_NAMES} more"]
    return f"{key.upper()} metadata ({', '.join(listed)})"
