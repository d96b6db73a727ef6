import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any, BinaryIO

from wvc_cli.formats import text
from wvc_cli.formats.pillow.bridge import to_image
from wvc_cli.frames import colours, comparing, fitting, metadata
from wvc_cli.frames.frame import Frame
from wvc_cli.notes import note

PHOTO_ITEMS = "icc_profile", "exif", "xmp"

_EXIF_PREFIX = b"Exif\0\0"
_BMP_WITH_MASKS = 3
_MOST_DPI = 65535


@dataclass(frozen=True)
class PillowFormat:
    name: str
    modes: tuple[str, ...]  # that it holds; "P" is an opaque palette
    items: tuple[str, ...] = ()
    is_animated: bool = False
    is_exact: bool = True  # unless it is given a quality
    largest_side: int = 2**31
    defaults: dict[str, Any] = field(default_factory=dict)  # for the least loss, unless it is given a quality

    def fit(self, frames: list[Frame]) -> list[Frame]:
        frames = fitting.of_one_size(frames, self.name) if self.is_animated else fitting.first_only(frames, self.name)
        if max(frames[0].shape[:2]) > self.largest_side:
            raise ValueError(f"{self.name} cannot hold a side of over {self.largest_side:,} pixels")
        frames = [metadata.with_true_profile(self._fit_colours(frame)) for frame in frames]
        if "dpi" in self.items and max(frames[0].info.get("dpi", [0])) > _MOST_DPI:
            note(f"{self.name} is written without a resolution of over {_MOST_DPI:,} dpi")
            frames = [frame.without("dpi") for frame in frames]
        items = (*self.items, "palette", *(("duration", "loop") if len(frames) > 1 else ()))
        return metadata.keeping_once(frames, items, self.name, self.name.lower())

    def write(self, file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
        # Pillow writes to a real file's descriptor, and does not notice when a full disk takes only a part.
        file.write(self.encode(frames, {"quality": options["quality"]} if "quality" in options else self.defaults))

    def encode(self, frames: list[Frame], settings: dict[str, Any]) -> bytes:
        first, *others = map(to_image, frames)
        info = frames[0].info
        settings = {name: info[name] for name in self.items if name in info} | settings
        settings |= {name: text.from_text(settings[name]) for name in ("xmp", "comment") if name in settings}
        if "exif" in settings:
            settings["exif"] = _EXIF_PREFIX + settings["exif"].removeprefix(_EXIF_PREFIX)
        if others:
            durations = [round(frame.info.get("duration", 0)) for frame in frames]
            settings |= {"save_all": True, "append_images": others, "duration": durations, "loop": info.get("loop", 1)}
        first.save(encoded := BytesIO(), self.name, **settings)
        return encoded.getvalue()

    def compare(self, meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
        # Encoders merge the frames of an animation that are alike.
        if not self.is_exact or "quality" in options or len(meant) > 1:
            comparing.decode_all(meant, found)
        else:
            ours, theirs = fitting.in_common_colours([colours.spelled_out(meant[0]), colours.spelled_out(found[0])])
            comparing.compare_samples([ours], [theirs])

    def _fit_colours(self, frame: Frame) -> Frame:
        frame = fitting.as_picture(frame, self.name)
        is_opaque_palette = colours.has_small_palette(frame) and not colours.is_translucent(frame)
        if ("P" in self.modes and is_opaque_palette) or (frame.colours == "CMYK" and "CMYK" in self.modes):
            return self._fit_depth(frame).without("transparency")
        frame = self._fit_depth(fitting.in_plain_colours(frame, self.name))
        if "RGBA" not in self.modes:
            return fitting.opaque(frame, self.name)
        return colours.widened(frame, "RGBA") if frame.colours == "LA" and "LA" not in self.modes else frame

    def _fit_depth(self, frame: Frame) -> Frame:
        is_held = frame.components == 1 and frame.dtype == bool and "1" in self.modes
        return frame if is_held else fitting.in_8_bits(frame, self.name)


class _Bmp(PillowFormat):
    def encode(self, frames: list[Frame], settings: dict[str, Any]) -> bytes:
        data = super().encode(frames, settings)
        if not frames[0].has_alpha:
            return data
        # Pillow's header does not say that the fourth band is alpha. That of version 4 has a mask for each band.
        masks = struct.pack("<4I52x", 0xFF0000, 0xFF00, 0xFF, 0xFF000000)
        start = struct.pack("<2sI4xII", b"BM", len(data) + len(masks), 54 + len(masks), 40 + len(masks))
        return start + data[18:30] + struct.pack("<I", _BMP_WITH_MASKS) + data[34:54] + masks + data[54:]


BMP = _Bmp("BMP", ("1", "L", "P", "RGB", "RGBA"), ("dpi",))
TGA = PillowFormat("TGA", ("L", "LA", "P", "RGB", "RGBA"), largest_side=65535)
