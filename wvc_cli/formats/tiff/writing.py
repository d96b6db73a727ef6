"""Deflated strips, which every TIFF reader takes and which can be written as they come."""

import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from tifffile import TiffWriter

from wvc_cli.formats import text
from wvc_cli.formats.raw import read_exactly
from wvc_cli.formats.tiff import codes, items, meaning, parts
from wvc_cli.formats.tiff.directory import Dialect, Tag, count_of, make_tag, pack_directory, pack_value, without
from wvc_cli.frames import colours, comparing, fitting, metadata
from wvc_cli.frames.frame import Array, Frame
from wvc_cli.notes import note

_ITEMS = "icc_profile", "exif", "xmp", "dpi", "comment", "palette", "stack"
_STRIP_BYTES = 2**18
# 32-bit offsets reach 4 GiB; the rest is a margin for tags and for noise, which deflate makes longer.
_CLASSIC_BYTES = 2**32 - 2**28


def fit(frames: list[Frame]) -> list[Frame]:
    return [metadata.keeping(_fit_colours(frame), _ITEMS, "TIFF", "tiff") for frame in frames]


def _fit_colours(frame: Frame) -> Frame:
    if frame.colours == "HSV":
        return fitting.in_plain_colours(frame, "TIFF")
    if frame.colours in ("P", "PA"):
        is_plain = frame.colours == "P" and frame.dtype in (np.uint8, np.uint16) and not colours.is_translucent(frame)
        if not is_plain:
            note("TIFF cannot hold a palette with transparency: the colours are written in full")
            return colours.spelled_out(frame)
        return frame.without("transparency")
    if (keyless := colours.spelled_out(frame)) is not frame:
        note("TIFF cannot hold a transparent colour: it is written as alpha")
        return keyless
    return frame


def write(file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
    tags = [items.to_tags(frame) for frame in frames]
    tags[0] = _shape_description(frames, tags[0]) + tags[0]
    total = sum(frame.height * frame.row_bytes + len(str(its)) + 1024 for frame, its in zip(frames, tags, strict=True))
    dialect = Dialect(_byte_order(frames[0], tags[0]), total > _CLASSIC_BYTES)
    with TiffWriter(file, bigtiff=dialect.is_big, byteorder=">" if dialect.order == ">" else "<", ome=False) as tiff:
        for frame, its_tags in zip(frames, tags, strict=True):
            _write_page(tiff, file, frame, its_tags, dialect)


def compare(meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
    comparing.compare_samples(meant, found)


def _byte_order(frame: Frame, tags: list[Tag]) -> str:
    """ImageJ's metadata and makers' notes are kept as bytes, so the file takes their order."""
    for tag in tags:
        if tag["code"] == codes.IMAGEJ_METADATA:
            return ">" if text.from_base64(tag["value"]).startswith(b"IJIJ") else "<"
    return ">" if frame.info.get("exif", b"").removeprefix(b"Exif\0\0").startswith(b"MM") else "<"


def _is_planar(frame: Frame, tags: list[Tag]) -> bool:
    return frame.components > 1 and any(tag["code"] == codes.PLANAR for tag in tags)


def _shape_description(frames: list[Frame], tags: list[Tag]) -> list[Tag]:
    """What tifffile needs to read the array's shape back, where the pages alone do not tell it."""
    first, stack = frames[0], fitting.stack_of(frames)
    is_told = len(stack) <= 1 and stack != (1,) and first.shape[2:] != (1,)
    if is_told or any(map(parts.describes_layout, tags)) or len({(f.shape, f.dtype) for f in frames}) > 1:
        return []
    shape = (first.components, *first.shape[:2]) if _is_planar(first, tags) else first.shape
    return [make_tag(codes.DESCRIPTION, codes.ASCII, json.dumps({"shape": [*stack, *shape]}))]


def _write_page(tiff: TiffWriter, file: BinaryIO, frame: Frame, tags: list[Tag], dialect: Dialect) -> None:
    photometric, extra_samples = _interpretation(frame, tags)
    frame, is_planar = meaning.flipped(frame, photometric), _is_planar(frame, tags)
    rows = max(_STRIP_BYTES // (frame.row_bytes // frame.components if is_planar else frame.row_bytes), 1)
    shape = (frame.components, *frame.shape[:2]) if is_planar else frame.shape[: 2 + (frame.components > 1)]
    strips = frame.strips_of(rows)
    colour_map = _colour_map(frame, tags) if photometric == codes.PALETTE else None
    own = (*codes.STORAGE, *codes.RESOLUTION, *([] if colour_map is None else [codes.COLOUR_MAP]))
    tiff.write(
        _by_plane(strips, frame, file, dialect) if is_planar else (_deflate(strip, frame, dialect) for strip in strips),
        shape=shape,
        dtype=frame.dtype,
        photometric=photometric,
        planarconfig=None if frame.components == 1 else "separate" if is_planar else "contig",
        extrasamples=extra_samples or None,
        colormap=colour_map,
        rowsperstrip=rows,
        compression=codes.DEFLATE,
        predictor=_has_predictor(frame),
        software=False,
        metadata=None,
        extratags=[_extra_tag(tiff, tag, dialect) for tag in without(tags, *own)],
        **items.resolution(frame, tags),
    )


def _interpretation(frame: Frame, tags: list[Tag]) -> meaning.Interpretation:
    """That of the TIFF which the frame came from, if it still fits."""
    values = {tag["code"]: tag["value"] for tag in tags}
    if codes.PHOTOMETRIC in values and "palette" not in frame.info:
        (photometric,), extra_samples = values[codes.PHOTOMETRIC], tuple(values.get(codes.EXTRA_SAMPLES, ()))
        missing = frame.components - meaning.colour_samples(photometric) - len(extra_samples)
        if missing >= 0 and meaning.colour_samples(photometric) and photometric != codes.PALETTE:
            return photometric, extra_samples + (codes.UNSPECIFIED,) * missing
    return meaning.usual_interpretation(frame)


def _colour_map(frame: Frame, tags: list[Tag]) -> Array:
    length = 2 ** (8 * frame.dtype.itemsize)
    palette = colours.rescaled(colours.palette_of(frame), np.dtype(np.uint16))
    for tag in tags:
        if tag["code"] == codes.COLOUR_MAP and len(tag["value"]) == 3 * len(palette):
            palette[:, :3] = np.reshape(tag["value"], (3, -1)).T
    return np.ascontiguousarray(colours.padded(palette, length)[:length, :3].T)


def _extra_tag(tiff: TiffWriter, tag: Tag, dialect: Dialect) -> tuple[int | str, int, int, Any, bool]:
    """tifffile lets a pointer or a second description through only under its name."""
    code = tag["code"]
    if code in codes.POINTERS:
        end = tiff.filehandle.seek(0, os.SEEK_END)
        offset = end + end % 2
        tiff.filehandle.write(bytes(offset - end) + pack_directory(tag["value"], offset, dialect))
        return codes.POINTERS[code], dialect.pointer_type, 1, offset, True
    is_bytes = tag["type"] in (codes.BYTE, codes.ASCII, codes.UNDEFINED) or not tag["value"]
    value = pack_value(tag, dialect) if is_bytes else tag["value"]
    return "ImageDescription" if code == codes.DESCRIPTION else code, tag["type"], count_of(tag), value, True


def _has_predictor(frame: Frame) -> bool:
    return frame.dtype.kind in "iu" and frame.dtype.itemsize <= 4 and frame.colours != "P"


def _deflate(strip: Array, frame: Frame, dialect: Dialect) -> bytes:
    if strip.dtype == bool:
        strip = np.packbits(strip.reshape(len(strip), -1), axis=1)
    elif _has_predictor(frame):
        strip = np.diff(strip, axis=1, prepend=strip.dtype.type(0))
    data = strip.astype(strip.dtype.newbyteorder(">" if dialect.order == ">" else "<"), copy=False).tobytes()
    return bytes(imagecodecs.deflate_encode(data))


def _by_plane(strips: Iterator[Array], frame: Frame, file: BinaryIO, dialect: Dialect) -> Iterator[bytes]:
    """Rows come with all their components and go out a plane at a time, so they wait on the output's disk."""
    with tempfile.TemporaryFile(dir=os.path.dirname(file.name)) as spool:
        places: list[list[tuple[int, int]]] = [[] for _ in range(frame.components)]
        for strip in strips:
            for plane, its_places in enumerate(places):
                its_places.append((spool.tell(), spool.write(_deflate(strip[:, :, plane], frame, dialect))))
        for its_places in places:
            yield from (read_exactly(spool, *place) for place in its_places)
