"""--frame, --reduce and --region: the frames that are taken, with metadata that is true of them."""

import re
from dataclasses import dataclass, field

from wvc_cli import terminal
from wvc_cli.formats import leftovers, text
from wvc_cli.formats.tiff import parts as tiff_parts
from wvc_cli.formats.tiff import tags
from wvc_cli.frames.frame import Frame, Region
from wvc_cli.frames.metadata import section_of
from wvc_cli.notes import note

_ABOUT_THE_WHOLE = {leftovers.TRAILER, leftovers.MAP, "sCAL", "oFFs"}
# How the makers of scanners and microscopes name a scale, each in a description of their own.
_SCALE_WORDS = re.compile(r"\bmpp\b|micron|pixel.?(size|spacing)|scanres|physical.?size|magnification", re.IGNORECASE)
_XMP_RESOLUTION = re.compile(r"""([XY]Resolution(?:=["']|>)\d+)(?:/(\d+))?(?=["'<])""")


@dataclass(frozen=True)
class Part:
    """A scale, and a region at that scale."""

    reduce: int = 0
    region: Region | None = None
    resample: str = field(default="smooth", compare=False)


WHOLE = Part()


def one_frame(frames: list[Frame], number: int) -> list[Frame]:
    """With its mask."""
    if number >= len(frames):
        raise ValueError(f"there is no frame {number}: it has {terminal.counted(len(frames), 'frame')}, counted from 0")
    masks = [frames[mask] for image, mask in tags.masks_of(frames).items() if image == number]
    if len(frames) == 1 + len(masks):
        return frames
    return [tiff_parts.detached(frames[number]).without("stack", "duration", "loop"), *masks]


def taken(frames: list[Frame], part: Part) -> list[Frame]:
    first, *others = frames
    if not _holds(first, part):
        bounds = 0, 0, -(-first.width // 2**part.reduce), -(-first.height // 2**part.reduce)
        raise ValueError(f"--region must lie within {bounds}, and {part.region} does not")
    # A slide's thumbnail and label are at other scales.
    fellows = [
        it for it in others if it.shape[:2] == first.shape[:2] or not (tags.is_reduced(it) or tags.is_aperio(first))
    ]
    fellows = [frame for frame in fellows if _holds(frame, part)]
    if spare := len(others) - len(fellows):
        note(f"the part does not apply to {terminal.counted(spare, 'smaller frame')}: left out; --frame picks one")
    return [_part_of(frame, part) for frame in [first.without("stack") if spare else first, *fellows]]


def _holds(frame: Frame, part: Part) -> bool:
    *_, right, bottom = part.region or (0, 0)
    return (right - 1) << part.reduce < frame.width and (bottom - 1) << part.reduce < frame.height


def _part_of(frame: Frame, part: Part) -> Frame:
    assert frame.scales, "only a .wvc has parts"
    frame, origin = frame.scales.take(frame, part.reduce, part.region)
    scale, (left, top, *_) = 2**part.reduce, part.region or (0, 0)
    if scale > 1 and "dpi" in frame.info:
        frame = frame.with_items(dpi=tuple(dots / scale for dots in frame.info["dpi"]))
    if frame.info.get("exif"):
        from wvc_cli.formats.tiff.directory import exif_of_part

        frame = frame.with_items(exif=exif_of_part(frame.info["exif"], frame.width, frame.height, scale))
    if scale > 1 and "xmp" in frame.info:
        xmp = _XMP_RESOLUTION.sub(lambda it: f"{it[1]}/{int(it[2] or 1) * scale}", text.to_text(frame.info["xmp"]))
        frame = frame.with_items(xmp=xmp if isinstance(frame.info["xmp"], str) else text.from_text(xmp))
    for name in ("comment", "xmp") if scale > 1 and not tags.is_aperio(frame) else ():
        if _SCALE_WORDS.search(text.to_text(frame.info.get(name, ""))):
            note(f"the description in its {name} gives a scale that holds only at full size: left out")
            frame = frame.without(name)
    for section in frame.metadata:
        entries = section_of(frame, section)
        if stale := dict.fromkeys(entry["name"] for entry in entries if entry["name"] in _ABOUT_THE_WHOLE):
            note(f"{', '.join(stale)} holds only for the whole image: left out")
            frame = frame.with_metadata(section, [entry for entry in entries if entry["name"] not in stale])
    shift = origin - scale / 2
    corner = left * scale + shift, top * scale + shift
    return tiff_parts.moved(frame.with_layout(size=None, overviews=None), corner, scale)
