import math
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import filterfalse
from pathlib import Path
from typing import IO

import numpy as np
from tifffile import TiffFile, TiffPage

from wvc_cli.formats import leftovers
from wvc_cli.formats.raw import read_exactly
from wvc_cli.formats.tiff import codes, items, meaning, samples
from wvc_cli.formats.tiff.directory import Dialect, Tag, extent, make_tag, read_directory, without
from wvc_cli.formats.tiff.tags import describes_layout, nodata_of
from wvc_cli.frames.frame import Frame, shape_of
from wvc_cli.notes import note

_MOST_REPEATED, _NEAR = 64, 2**16  # bytes


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    """Every page as a frame, overviews too."""
    # An OME-TIFF may name other files; each of those is converted on its own.
    with open(path, "rb") as file, TiffFile(path, _multifile=False) as tiff:
        pages = [page for top in tiff.pages for page in _family(top.aspage())]
        if not pages or _next_page(file, tiff) >= path.stat().st_size:
            raise ValueError("the file is cut short")
        if tiff.is_micromanager or (tiff.is_scanimage and tiff.is_bigtiff):
            note("the microscope's settings in the file's header cannot be moved to another file: left out")
        if tiff.is_ome and "<BinaryOnly" in pages[0].description:
            note("its OME description is in another file, which names it by its present name")
        counts, dialect = _frame_counts(tiff, pages), Dialect(tiff.byteorder, tiff.is_bigtiff)
        stack = _stack(
            tiff, pages[0], sum(count for page, count in zip(pages, counts, strict=True) if not page.is_reduced)
        )
        frames, has_overviews = list[Frame](), any(page.is_reduced for page in pages)
        for page, count in zip(pages, counts, strict=True):
            tags = list(map(_untruncated, read_directory(file, page.offset, dialect)))
            if stack is not None and not has_overviews:
                tags = list(filterfalse(_is_bare_shape, tags))
            frames.append(_frame(path, file, page, 0, tags))
            shared = [tag for tag in tags if tag["code"] == codes.NODATA]
            frames += [_frame(path, file, page, number, shared) for number in range(1, count)]
        first = frames[0].with_items(stack=stack) if stack else frames[0]
        yield [leftovers.carrying(first, "tiff", [], _trailer(file, pages, counts, dialect)), *frames[1:]]


def _family(page: TiffPage, depth: int = 0) -> Iterator[TiffPage]:
    yield page
    if depth > 8:
        raise ValueError("it is damaged: its pages contain each other")
    for nested in page.pages or ():
        yield from _family(nested.aspage(), depth + 1)


def _trailer(file: IO[bytes], pages: list[TiffPage], counts: list[int], dialect: Dialect) -> bytes:
    end = 0
    for page, count in zip(pages, counts, strict=True):
        hidden = (count - page.imagedepth) * page.nbytes
        data_end = max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False)), default=0)
        end = max(end, data_end + hidden, extent(file, page.offset, dialect))
    trailer = leftovers.read_trailer(file, end)
    if not 0 < len(trailer) <= _MOST_REPEATED:
        return trailer
    # GDAL repeats the end of a cloud-optimised file's last tile, and tifffile some values of a stack's first page.
    near = min(end, _NEAR)
    known = read_exactly(file, 0, near) + read_exactly(file, end - near, near)
    return b"" if all(trailer[start : start + 8] in known for start in range(0, len(trailer), 8)) else trailer


def _next_page(file: IO[bytes], tiff: TiffFile) -> int:
    """Where the last page says that another follows; tifffile takes a cut file for a shorter one."""
    field = struct.Struct(tiff.tiff.offsetformat)
    return int(field.unpack(read_exactly(file, tiff.pages.next_page_offset or 0, field.size))[0])


def _frame_counts(tiff: TiffFile, pages: list[TiffPage]) -> list[int]:
    """A page may be a volume, or stand for a whole stack that follows it."""
    truncated = {it.keyframe.offset: it.size // it.keyframe.size for it in tiff.series if it.is_truncated}
    return [truncated.get(page.offset, page.imagedepth) for page in pages]


def _stack(tiff: TiffFile, page: TiffPage, count: int) -> tuple[int, ...] | None:
    """The axes that count the frames, if they make one array."""
    if len(tiff.series) != 1:
        return None
    whole, shape = tiff.series[0].shape, page.shape[1:] if page.imagedepth > 1 else page.shape
    stack = tuple(map(int, whole[: -len(shape)]))
    return stack if whole[-len(shape) :] == shape and math.prod(stack) == count else None


def _is_bare_shape(tag: Tag) -> bool:
    """tifffile's description of an array, when it says no more than the frames and their stack do."""
    return describes_layout(tag) and tag["value"].startswith('{"shape"') and tag["value"].count(":") == 1


def _is_opaque(tag: Tag) -> bool:
    """Such bytes may be in the file's order, as Photoshop's layers are."""
    return bool(tag["code"] >= codes.FIRST_PRIVATE and tag["type"] in (codes.BYTE, codes.UNDEFINED))


def _untruncated(tag: Tag) -> Tag:
    """Frames that had no page will each get one."""
    if not describes_layout(tag):
        return tag
    return tag | {"value": re.sub(r', "truncated": true|"truncated": true, ', "", tag["value"])}


def _frame(path: Path, file: IO[bytes], page: TiffPage, number: int, tags: list[Tag]) -> Frame:
    if samples.can_decode(page):
        frame, tags = _decoded(file, page, number, tags)
    else:
        from wvc_cli.formats.pillow.opening import read_page

        # Pillow turns a TIFF upright as it reads.
        frame, tags = read_page(path, page.index), without(tags, codes.ORIENTATION, codes.COLOUR_MAP)
    if page.photometric == codes.YCBCR and frame.colours == "RGB":
        tags = without(tags, *codes.ABOUT_YCBCR)
        if page.compression not in codes.JPEG_COMPRESSIONS | codes.JPEG_2000_COMPRESSIONS:
            note("its subsampled YCbCr is converted to RGB")
    frame = frame.with_items(**items.from_tags(tags, page.parent.byteorder)).with_layout(
        tile=[page.tilelength, page.tilewidth] if page.is_tiled else None,
        is_big_endian=(page.parent.byteorder == ">" and any(map(_is_opaque, tags))) or None,
        # Baseline TIFF wants one, so the writer adds it unless the page has other tags to come back as they were.
        lacks_resolution=(codes.X_RESOLUTION not in page.tags and bool(tags)) or None,
        nested=True if page.is_subifd else None,
        bits=page.bitspersample if frame.colours == "P" and page.bitspersample % 8 else None,
    )
    if (nodata := nodata_of(frame)) is not None:
        frame = frame.with_items(nodata=nodata)
    return meaning.flipped(frame) if samples.can_decode(page) else frame


def _decoded(file: IO[bytes], page: TiffPage, number: int, tags: list[Tag]) -> tuple[Frame, list[Tag]]:
    """The tags gain those that say how the page differs from the way we would write its frame."""
    bits, components = page.bitspersample, page.samplesperpixel
    if page.dtype is None or (bits == 24 and page.dtype.kind != "f" and page.parent.byteorder == ">"):
        raise ValueError(f"its {bits}-bit samples are of a kind that cannot be read, or that programs read differently")
    if not isinstance(bits, int):
        note("its components differ in depth: all are rescaled to 8 bits")
    photometric = codes.RGB if samples.is_decoded_to_rgb(page) else int(page.photometric)
    if codes.PHOTOMETRIC not in page.tags and photometric == codes.WHITE_IS_ZERO and bits != 1:
        photometric = codes.RGB if components == 3 else codes.BLACK_IS_ZERO  # as libtiff guesses
    interpretation = meaning.completed(photometric, page.extrasamples, components)
    mode = meaning.mode_of(interpretation, components)
    shape = shape_of(page.imagelength, page.imagewidth, components)
    is_of_other_inks = mode == "CMYK" and page.tags.valueof(codes.INK_SET, 1) != 1
    frame = Frame(shape, page.dtype, partial(samples.strips, file, page, number), "bands" if is_of_other_inks else mode)

    if mode in ("P", "PA") and page.colormap is not None:
        if page.dtype == bool:
            frame = frame.mapped(lambda strip: strip.astype(np.uint8), frame.colours, np.uint8)
        colours = page.colormap.T
        frame = frame.with_items(palette=(colours >> 8 if colours.max() > 255 else colours).tolist())
        tags = without(tags, codes.COLOUR_MAP) if _has_8_bit_colours(page) else tags
    elif page.dtype.kind == "u" and isinstance(bits, int):
        ends = 0, 2**bits - 1
        if photometric != codes.WHITE_IS_ZERO:
            frame = frame.with_range(*ends)
        elif (bits, components) != (8, 1):
            frame = frame.with_range(*reversed(ends))

    storage = [make_tag(codes.PLANAR, codes.SHORT, [2])] if page.shaped[0] > 1 else []
    if interpretation != meaning.interpretation(frame):
        storage.append(make_tag(codes.PHOTOMETRIC, codes.SHORT, [photometric]))
        if page.extrasamples:
            storage.append(make_tag(codes.EXTRA_SAMPLES, codes.SHORT, list(interpretation[1])))
    return frame, tags + storage


def _has_8_bit_colours(page: TiffPage) -> bool:
    assert page.colormap is not None
    high, low = np.divmod(page.colormap, 256)
    return not low.any() or bool((low == high).all())
