"""Which samples of a source are holes: by --nodata, by GDAL's tag, or by a TIFF's mask page."""

from wvc_cli.formats.tiff import tags
from wvc_cli.frames import fitting, holes
from wvc_cli.frames.frame import Frame
from wvc_cli.notes import note

NONE = "none"


def with_nodata(frame: Frame, given: str | None = None) -> Frame:
    if given == NONE or tags.is_mask(frame):
        return frame.without("nodata")
    value = frame.info.get("nodata", tags.nodata_of(frame))
    if given is not None:
        own, value = value, holes.as_sample(given, frame.dtype)
        if value is None:
            raise ValueError(f"--nodata must be a value that its {frame.dtype} samples can have, not {given}")
        if own is not None and str(own) != str(value):
            note(f"its own no-data value, {own}, gives way to --nodata")
        frame = frame.with_layout(untagged_holes=None)
    return frame if value is None else frame.with_items(nodata=value)


def with_masks_as_nodata(frames: list[Frame]) -> list[Frame]:
    """Where a value marks just what the mask hides, the coder gets to know the holes. The mask stays a frame."""
    frames = list(frames)
    for image, mask in tags.masks_of(frames).items():
        frame = frames[image]
        if "nodata" not in frame.info and (value := holes.value_under(frame, frames[mask])) is not None:
            frames[image] = frame.with_items(nodata=value).with_layout(untagged_holes=True)
    return frames


def with_masks_as_alpha(frames: list[Frame], format_name: str) -> list[Frame]:
    masks, frames = tags.masks_of(frames), list(frames)
    for image, mask in masks.items():
        picture = fitting.in_plain_colours(fitting.as_picture(frames[image], format_name), format_name)
        frames[image] = holes.with_alpha(fitting.in_common_colours([picture])[0], frames[mask])
    return [frame for number, frame in enumerate(frames) if number not in masks.values()]
