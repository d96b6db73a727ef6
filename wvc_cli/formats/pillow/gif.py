"""GIF and its extensions. Pillow only compresses the frames: its writer would choose colours anew, and merge frames."""

import re
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import BytesIO
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

from wvc_cli.formats import leftovers, text
from wvc_cli.formats.pillow.opening import frames_of, open_image
from wvc_cli.frames import colours, comparing, fitting, metadata
from wvc_cli.frames.frame import Array, Frame
from wvc_cli.notes import note

_ITEMS = "comment", "xmp", "palette", "transparency", "duration", "loop"
_BLOCK = re.compile(rb"[!,;]")
_CONTROL, _COMMENT, _LOOP, _XMP = b"!\xf9", b"!\xfe", b"!\xff\x0bNETSCAPE2.0\3\1", b"!\xff\x0bXMP DataXMP"
_XMP_END = b"\1" + bytes(range(255, -1, -1)) + b"\0"  # brings a reader that takes the text for blocks to its end
_KEEP, _CLEAR = 1, 2
_LARGEST = 65535


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    data = path.read_bytes()
    extensions, tables, end = _walk(data)
    with frames_of(data, _NeverGrey if len(tables) > 1 else open_image) as frames:
        first, *others = (frame.without("comment") for frame in frames)
        parts = []
        for whole, content in extensions:
            if whole.startswith(_COMMENT) and "comment" not in first.info:
                first = first.with_items(comment=content)
            elif whole.startswith(_XMP) and whole.endswith(_XMP_END) and "xmp" not in first.info:
                first = first.with_items(xmp=whole[len(_XMP) : -len(_XMP_END)])
            elif not whole.startswith((_CONTROL, _LOOP)):
                name = {b"\xfe": "comment", b"\xff": content[:11].decode("latin-1")}.get(whole[1:2], "text")
                parts.append((name, whole))
        if data[12] not in (0, 49):
            note("the GIF has a shape for its pixels: left out")
        first = first.with_layout(background_index=data[11] or None)
        yield [leftovers.carrying(first, "gif", parts, data[end:]), *others]


class _NeverGrey(GifImagePlugin.GifImageFile):
    """Pillow takes a ramp of greys for no palette, and then shows that frame's pixels through the next one's."""

    def __init__(self, data: bytes) -> None:
        open_image(data).close()  # for its checks
        super().__init__(BytesIO(data))

    def _is_palette_needed(self, p: bytes) -> bool:
        return True


def _walk(data: bytes) -> tuple[list[tuple[bytes, bytes]], set[bytes], int]:
    """Each extension, whole and as its content; the colour tables; and where the file ends."""
    tables = set()

    def past_table(flags: int, start: int) -> int:
        size = 6 << data[flags] % 8 if data[flags : flags + 1] >= b"\x80" else 0
        tables.add(data[start : start + size])
        return start + size

    extensions, position = [], past_table(10, 13)
    while block := _BLOCK.search(data, position):
        leftovers.name_stray(data[position : block.start()])
        if block[0] == b";":
            break
        start, pieces = block.start(), []
        position = start + 2 if block[0] == b"!" else past_table(start + 9, start + 10) + 1
        while position < len(data) and data[position]:
            pieces.append(data[position + 1 : position + 1 + data[position]])
            position += 1 + data[position]
        position += 1
        if block[0] == b"!":
            extensions.append((data[start:position], b"".join(pieces)))
    return extensions, tables - {b""}, block.end() if block else position


def fit(frames: list[Frame]) -> list[Frame]:
    frames = fitting.of_one_size(frames, "GIF")
    if max(frames[0].shape[:2]) > _LARGEST:
        raise ValueError(f"GIF cannot hold a side of over {_LARGEST:,} pixels")
    if any(frame.info.get("duration", 0) != 10 * _hundredths(frame) for frame in frames):
        note("GIF holds durations in hundredths of a second, up to 655 seconds: they are rounded")
    return metadata.keeping_once([_fit_colours(frame) for frame in frames], _ITEMS, "GIF", "gif")


def _fit_colours(frame: Frame) -> Frame:
    frame = fitting.as_picture(frame, "GIF")
    if frame.colours == "L" and frame.dtype == np.uint8:
        frame = frame.with_items(palette=[[grey] * 3 for grey in range(256)])
    if colours.has_small_palette(frame) and sorted(colours.palette_of(frame)[:, 3])[:2] in ([0, 255], [255, 255]):
        return frame
    return fitting.in_8_bits(fitting.in_plain_colours(frame, "GIF"), "GIF")


def write(file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
    first = frames[0]
    is_translucent = any(map(colours.is_translucent, frames))
    below: Array | None = None
    for frame, (pixels, following) in zip(frames, pairwise(chain(map(_pixels, frames), [None])), strict=True):
        assert pixels is not None
        indices, palette = _indexed(frame, pixels, below)
        if is_translucent and palette[:, 3].all() and len(palette) < 256:
            palette = np.vstack([palette, np.zeros(4, np.uint8)])  # or some readers clear it to an opaque colour
        # A frame stays under the next, unless that is transparent where it is not.
        below = pixels if following is None or not pixels[following == 0].any() else None
        image = Image.fromarray(indices)
        image.putpalette(table := colours.padded(palette, 2 ** max(len(palette) - 1, 3).bit_length())[:, :3].tobytes())
        if frame is first:
            flags = 0xF0 + (len(table) // 3).bit_length() - 2
            background = first.layout.get("background_index", 0) if first.colours == "P" else 0
            file.write(b"GIF89a" + struct.pack("<HHBBx", first.width, first.height, flags, background) + table)
            file.writelines(_extensions(first))
        settings = {"duration": 10 * _hundredths(frame), "include_color_table": frame is not first}
        settings |= {} if palette[:, 3].all() else {"transparency": int(palette[:, 3].argmin())}
        settings |= {"disposal": _CLEAR if below is None else _KEEP} if len(frames) > 1 else {}
        file.writelines(GifImagePlugin.getdata(image, (0, 0), **settings))
    file.write(b";")


def compare(meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
    comparing.decode_all(meant, found)


def _hundredths(frame: Frame) -> int:
    return min(round(float(frame.info.get("duration", 0)) / 10), _LARGEST)


def _extensions(frame: Frame) -> Iterator[bytes]:
    if "loop" in frame.info:
        yield _LOOP + struct.pack("<Hx", min(frame.info["loop"], _LARGEST))
    if comment := text.from_text(frame.info.get("comment", b"")):
        pieces = (comment[start : start + 255] for start in range(0, len(comment), 255))
        yield _COMMENT + b"".join(bytes([len(piece)]) + piece for piece in pieces) + b"\0"
    if "xmp" in frame.info:
        yield _XMP + text.from_text(frame.info["xmp"]).rstrip(b"\0") + _XMP_END
    yield from (whole for _, whole in leftovers.parts_of(frame, "gif"))


def _pixels(frame: Frame) -> Array:
    """Each pixel's colour as one number, which is 0 where it is transparent."""
    rgba = colours.widened(colours.spelled_out(frame), "RGBA").array()
    alpha = rgba[:, :, 3]
    if ((alpha > 0) & (alpha < 255)).any():
        note("GIF cannot hold partial transparency: each pixel is made clear or opaque")
    return np.where(alpha < 128, 0, np.ascontiguousarray(rgba).view("<u4")[:, :, 0] | np.uint32(0xFF000000))


def _indexed(frame: Frame, pixels: Array, below: Array | None) -> tuple[Array, Array]:
    """Indices and a palette with alpha. A frame with too many colours may have few enough in what it changes."""
    if frame.colours == "P":
        indices = frame.array()[:, :, 0]
        return indices, colours.padded(colours.palette_of(frame), int(indices.max()) + 1)
    for shown in [pixels] if below is None else [pixels, np.where(pixels == below, 0, pixels)]:
        if len(values := np.unique(shown)) <= 256:
            return values.searchsorted(shown).astype(np.uint8), values.astype("<u4").view(np.uint8).reshape(-1, 4)
    note("GIF holds at most 256 colours a frame: similar ones are merged")
    few = Image.fromarray(pixels.astype("<u4")[:, :, np.newaxis].view(np.uint8)[:, :, :3]).quantize(
        256 - (not pixels.all())
    )
    merged = np.asarray(few.convert("RGBA")).view("<u4")[:, :, 0]
    return _indexed(frame, np.where(pixels, merged, 0), None)
