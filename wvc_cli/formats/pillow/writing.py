from collections.abc import Mapping
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from wvc_cli.formats import text
from wvc_cli.formats.pillow import jpeg_segments
from wvc_cli.formats.pillow.bridge import to_image
from wvc_cli.frames import colours, comparing, fitting, metadata
from wvc_cli.frames.frame import Frame
from wvc_cli.notes import note

_EXIF_PREFIX = b"Exif\0\0"
_SEGMENT_HEADROOM = 29  # the longest label that a JPEG segment puts before its data
_MOST_DPI = 65535
_PHOTO_ITEMS = "icc_profile", "exif", "xmp"


@dataclass(frozen=True)
class PillowFormat:
    name: str
    modes: tuple[str, ...]  # that it holds; "P" is an opaque palette
    items: tuple[str, ...] = ()
    is_animated: bool = False
    is_exact: bool = True  # unless it is given a quality
    largest_side: int = 2**31
    defaults: dict[str, Any] = field(default_factory=dict)

    def fit(self, frames: list[Frame]) -> list[Frame]:
        frames = fitting.of_one_size(frames, self.name) if self.is_animated else fitting.first_only(frames, self.name)
        if max(frames[0].shape[:2]) > self.largest_side:
            raise ValueError(f"{self.name} cannot hold a side of over {self.largest_side:,} pixels")
        frames = [metadata.with_true_profile(self._fit_colours(frame)) for frame in frames]
        if "dpi" in self.items and max(frames[0].info.get("dpi", [0])) > _MOST_DPI:
            note(f"{self.name} is written without a resolution of over {_MOST_DPI:,} dpi")
            frames = [frame.without("dpi") for frame in frames]
        if self.name == "JPEG":
            frames = [_within_segments(frame) for frame in frames]
        items = (*self.items, "palette", *(("duration", "loop") if len(frames) > 1 else ()))
        return metadata.keeping_once(frames, items, self.name, self.name.lower())

    def write(self, file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
        first, *others = map(to_image, frames)
        info = frames[0].info
        settings = self.defaults | {name: info[name] for name in self.items if name in info}
        settings |= {name: text.from_text(settings[name]) for name in ("xmp", "comment") if name in settings}
        if "exif" in settings:
            settings["exif"] = _EXIF_PREFIX + settings["exif"].removeprefix(_EXIF_PREFIX)
        if self.name == "JPEG":
            settings["extra"] = jpeg_segments.pack(metadata.section_of(frames[0], "jpeg"))
        if "quality" in options:
            settings |= {"quality": options["quality"], "lossless": False}
        if others:
            settings |= self._animation(frames, others)
        # Pillow writes to a real file's descriptor, and does not notice when a full disk takes only a part.
        first.save(encoded := BytesIO(), self.name, **settings)
        file.write(encoded.getbuffer())

    def compare(self, meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
        # Encoders merge the frames of an animation that are alike.
        if not self.is_exact or "quality" in options or len(meant) > 1:
            comparing.decode_all(meant, found)
        else:
            ours, theirs = fitting.in_common_colours([colours.spelled_out(meant[0]), colours.spelled_out(found[0])])
            comparing.compare_samples([ours], [theirs])

    def _fit_colours(self, frame: Frame) -> Frame:
        fitting.require_picture(frame, self.name)
        is_opaque_palette = colours.has_small_palette(frame) and not colours.is_translucent(frame)
        if ("P" in self.modes and is_opaque_palette) or (frame.colours == "CMYK" and "CMYK" in self.modes):
            return self._fit_depth(frame).without("transparency")
        frame = self._fit_depth(fitting.in_plain_colours(frame, self.name))
        if self.name == "GIF" and frame.colours != "L":
            note("GIF holds at most 256 colours a frame, and no partial transparency")
        if frame.has_alpha and "RGBA" not in self.modes:
            note(f"{self.name} cannot hold transparency: the image is put on white")
            return colours.on_white(frame)
        return colours.widened(frame, "RGBA") if frame.colours == "LA" and "LA" not in self.modes else frame

    def _fit_depth(self, frame: Frame) -> Frame:
        if frame.components == 1 and {"bool": "1", "uint16": "I;16"}.get(frame.dtype.name) in self.modes:
            return frame
        if frame.dtype == np.uint16:
            note(f"{self.name} is written with 8 bits a sample, not 16")
        return colours.at_depth(frame, np.dtype(np.uint8))

    def _animation(self, frames: list[Frame], others: list[Image.Image]) -> dict[str, Any]:
        durations = [round(frame.info.get("duration", 0)) for frame in frames]
        settings: dict[str, Any] = {"save_all": True, "append_images": others, "duration": durations}
        if self.name == "GIF":
            # Each frame is a whole picture, which the one before must not show through.
            settings["disposal"] = 2 if any(frame.has_alpha for frame in frames) else 1
        if self.name == "AVIF" and frames[0].info.get("loop"):
            note("AVIF is written without the loop count")
        if "loop" in frames[0].info or self.name != "GIF":
            settings["loop"] = frames[0].info.get("loop", 1)
        return settings


def _within_segments(frame: Frame) -> Frame:
    for name in "exif", "xmp", "comment":
        if len(text.from_text(frame.info.get(name, b""))) > jpeg_segments.MOST_BYTES - _SEGMENT_HEADROOM:
            note(f"JPEG cannot hold over 64 KiB of {name}: left out")
            frame = frame.without(name)
    return frame


FORMATS = {
    "jpeg": PillowFormat(
        "JPEG",
        ("L", "RGB", "CMYK"),
        (*_PHOTO_ITEMS, "dpi", "comment"),
        is_exact=False,
        largest_side=65500,
        defaults={"quality": 95},
    ),
    "webp": PillowFormat(
        "WebP",
        ("RGB", "RGBA"),
        _PHOTO_ITEMS,
        is_animated=True,
        largest_side=16383,
        defaults={"lossless": True, "exact": True},
    ),
    "avif": PillowFormat(
        "AVIF", ("L", "RGB", "RGBA"), _PHOTO_ITEMS, is_animated=True, is_exact=False, defaults={"quality": 90}
    ),
    "gif": PillowFormat(
        "GIF", ("L", "P", "RGB", "RGBA"), ("comment",), is_animated=True, is_exact=False, largest_side=65535
    ),
    "bmp": PillowFormat("BMP", ("1", "L", "P", "RGB"), ("dpi",)),
    "jp2": PillowFormat("JPEG2000", ("L", "LA", "I;16", "RGB", "RGBA"), ("comment",)),
    "ppm": PillowFormat("PPM", ("1", "L", "I;16", "RGB")),
    "tga": PillowFormat("TGA", ("L", "LA", "RGB", "RGBA"), largest_side=65535),
}
