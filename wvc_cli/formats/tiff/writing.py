"""Deflated strips or tiles, which every TIFF reader takes and which can be written as they come.

tifffile's writer has its own view of masks, bit depths and tags, so the directories are put together here.
"""

import json
import os
from collections.abc import Mapping
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from wvc_cli.formats import text
from wvc_cli.formats.raw import pack_bits
from wvc_cli.formats.tiff import codes, items, meaning, pyramid, tags
from wvc_cli.formats.tiff.directory import Dialect, Tag, make_tag, pack_directory, without
from wvc_cli.frames import colours, comparing, fitting, metadata
from wvc_cli.frames.frame import Array, Frame
from wvc_cli.notes import note

_ITEMS = "icc_profile", "exif", "xmp", "dpi", "comment", "palette", "stack", "nodata", "sample_range"
_STRIP_BYTES = 2**18
# 32-bit offsets reach 4 GiB; the rest is a margin for tags and for noise, which deflate makes longer.
_CLASSIC_BYTES = 2**32 - 2**28


def fit(frames: list[Frame]) -> list[Frame]:
    fitted = [metadata.keeping(_fit_colours(frame), _ITEMS, "TIFF", "tiff") for frame in frames]
    return [_fit_range(page) for page in pyramid.unfolded(fitted)]


def _fit_colours(frame: Frame) -> Frame:
    if frame.colours == "HSV":
        return fitting.in_plain_colours(frame, "TIFF")
    if frame.colours in ("P", "PA"):
        if frame.dtype not in (np.uint8, np.uint16) or colours.has_translucent_palette(frame):
            note("TIFF cannot hold a palette with transparency: the colours are written in full")
            return colours.spelled_out(frame)
        return frame.without("transparency")
    if (keyless := colours.spelled_out(frame)) is not frame:
        note("TIFF cannot hold a transparent colour: it is written as alpha")
        return keyless
    return frame


def _fit_range(frame: Frame) -> Frame:
    if "sample_range" not in frame.info:
        return frame
    black, white = frame.sample_range
    is_white_zero = tags.value_of(frame, codes.PHOTOMETRIC) == [codes.WHITE_IS_ZERO]
    if frame.dtype.kind != "u" or (black > white) != is_white_zero:
        note(f"TIFF is written without the fact that black is {black:,} and white {white:,}")
        return frame.without("sample_range")
    frame = fitting.in_whole_bits(frame, "TIFF")
    is_one_bit = frame.bits == 1 and not is_white_zero
    return frame.mapped(lambda strip: strip != 0, frame.colours, bool).without("sample_range") if is_one_bit else frame


def write(file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
    kept = [items.to_tags(frame) for frame in frames]
    kept[0] = _shape_description(frames, kept[0]) + kept[0]
    total = sum(frame.height * frame.row_bytes + len(str(its)) + 1024 for frame, its in zip(frames, kept, strict=True))
    dialect = Dialect(_byte_order(frames[0], kept[0]), total > _CLASSIC_BYTES)
    file.write(dialect.header)
    link = len(dialect.header) - dialect.offset.size

    # A page's directory lists those of the pages within it, so it is written after them.
    families: list[list[list[Tag]]] = []
    for frame, its_tags in zip(frames, kept, strict=True):
        if not (families and "nested" in frame.layout):
            families.append([])
        families[-1].append(_write_page(file, frame, its_tags, dialect))
    for page, *nested in families:
        if places := [_write_directory(file, its_tags, dialect) for its_tags in nested]:
            page.append(make_tag(codes.SUB_DIRECTORIES, dialect.pointer_type, places))
        place = _write_directory(file, page, dialect)
        file.seek(link)
        file.write(dialect.offset.pack(place))
        link = place + dialect.count.size + len(page) * dialect.entry.size
        file.seek(0, os.SEEK_END)


def compare(meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
    comparing.compare_samples(meant, found)


def _byte_order(frame: Frame, kept: list[Tag]) -> str:
    """ImageJ's metadata and makers' notes are kept as bytes, so the file takes their order."""
    for tag in kept:
        if tag["code"] == codes.IMAGEJ_METADATA:
            return ">" if text.from_base64(tag["value"]).startswith(b"IJIJ") else "<"
    is_exif_big = frame.info.get("exif", b"").removeprefix(b"Exif\0\0").startswith(b"MM")
    return ">" if is_exif_big or "is_big_endian" in frame.layout else "<"


def _is_planar(frame: Frame) -> bool:
    return frame.components > 1 and tags.value_of(frame, codes.PLANAR) == [2]


def _shape_description(frames: list[Frame], kept: list[Tag]) -> list[Tag]:
    """What tifffile needs to read the array's shape back, where the pages alone do not tell it."""
    first, stack = frames[0], fitting.stack_of(frames)
    is_told = len(stack) <= 1 and stack != (1,) and first.shape[2:] != (1,)
    if is_told or any(map(tags.describes_layout, kept)) or len({(f.shape, f.dtype) for f in frames}) > 1:
        return []
    shape = (first.components, *first.shape[:2]) if _is_planar(first) else first.shape
    return [make_tag(codes.DESCRIPTION, codes.ASCII, json.dumps({"shape": [*stack, *shape]}))]


def _write_directory(file: BinaryIO, its_tags: list[Tag], dialect: Dialect) -> int:
    file.write(bytes(file.tell() % 2))
    place = file.tell()
    file.write(pack_directory(its_tags, place, dialect))
    return place


def _write_page(file: BinaryIO, frame: Frame, kept: list[Tag], dialect: Dialect) -> list[Tag]:
    """Writes the samples, and returns the page's directory."""
    planes, bits = frame.components if _is_planar(frame) else 1, colours.stored_bits(frame)
    tile = frame.layout.get("tile")
    is_differenced = frame.dtype.kind in "iu" and bits == 8 * frame.dtype.itemsize <= 32 and frame.colours != "P"
    rows, columns = tile or (min(max(_STRIP_BYTES * planes // frame.row_bytes, 1), frame.height), frame.width)
    segments: list[list[tuple[int, int]]] = [[] for _ in range(planes)]
    for strip in meaning.flipped(frame).strips_of(rows):
        if tile:
            strip = np.pad(strip, [(0, rows - len(strip)), (0, -frame.width % columns), (0, 0)])
        for plane, places in zip(np.split(strip, planes, axis=2), segments, strict=True):
            for left in range(0, frame.width, columns):
                data = _deflate(plane[:, left : left + columns], bits, is_differenced, dialect)
                places.append((file.tell(), file.write(data)))

    offsets, sizes = zip(*(place for places in segments for place in places), strict=True)
    photometric, extra_samples = meaning.interpretation(frame)
    shorts = {
        codes.BITS: [bits] * frame.components,
        codes.COMPRESSION: [codes.DEFLATE],
        codes.PHOTOMETRIC: [photometric],
        codes.COMPONENTS: [frame.components],
        codes.PLANAR: [1 + (planes > 1)],
        codes.PREDICTOR: [2] * is_differenced,
        codes.EXTRA_SAMPLES: extra_samples,
        codes.SAMPLE_FORMAT: [codes.SAMPLE_FORMATS[frame.dtype.kind]] * frame.components,
        codes.COLOUR_MAP: _colour_map(frame, bits) if photometric == codes.PALETTE else [],
        codes.SUBSAMPLING: [1, 1] if photometric == codes.YCBCR else [],
    }
    longs = {codes.WIDTH: frame.width, codes.HEIGHT: frame.height}
    longs |= {codes.TILE_HEIGHT: rows, codes.TILE_WIDTH: columns} if tile else {codes.STRIP_HEIGHT: rows}
    own = [make_tag(code, codes.SHORT, list(value)) for code, value in shorts.items() if value]
    own += [make_tag(code, codes.LONG, [value]) for code, value in longs.items()]
    for code, value in zip(codes.TILES if tile else codes.STRIPS, (offsets, sizes), strict=True):
        own.append(make_tag(code, dialect.pointer_type, value))
    return own + without(kept, *codes.STORAGE, *(tag["code"] for tag in own))


def _colour_map(frame: Frame, bits: int) -> list[int]:
    palette = colours.rescaled(colours.palette_of(frame), np.dtype(np.uint16))
    if len(exact := tags.value_of(frame, codes.COLOUR_MAP, [])) == 3 * len(palette):
        palette[:, :3] = np.reshape(exact, (3, -1)).T
    return list(colours.padded(palette, 2**bits)[: 2**bits, :3].T.ravel().tolist())


def _deflate(samples: Array, bits: int, is_differenced: bool, dialect: Dialect) -> bytes:
    if bits < 8 * samples.itemsize:
        samples = pack_bits(samples, bits)
    elif is_differenced:
        samples = np.diff(samples, axis=1, prepend=samples.dtype.type(0))
    data = samples.astype(samples.dtype.newbyteorder(">" if dialect.order == ">" else "<"), copy=False).tobytes()
    return bytes(imagecodecs.deflate_encode(data))
