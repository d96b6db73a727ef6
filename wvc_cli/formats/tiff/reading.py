import math
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import filterfalse
from pathlib import Path
from typing import IO

import numpy as np
from tifffile import TiffFile, TiffPage

from wvc_cli.formats.raw import read_exactly
from wvc_cli.formats.tiff import codes, items, meaning, parts, samples
from wvc_cli.formats.tiff.directory import Dialect, Tag, make_tag, read_directory, without
from wvc_cli.frames.frame import Frame
from wvc_cli.notes import note


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    # An OME-TIFF may name other files; each of those is converted on its own.
    with open(path, "rb") as file, TiffFile(path, _multifile=False) as tiff:
        pages = list(_pages(tiff))
        if not pages or _next_page(file, tiff) >= path.stat().st_size:
            raise ValueError("the file is cut short")
        counts = _frame_counts(tiff, pages)
        stack = _stack(tiff, pages[0], sum(counts))
        frames: list[Frame] = []
        for page, count in zip(pages, counts, strict=True):
            first, tags = _first_frame(path, file, page)
            if stack is not None:
                tags = list(filterfalse(_is_bare_shape, tags))
            info = first.info | items.from_tags(list(map(_untruncated, tags)), tiff.byteorder)
            frames.append(replace(first, info=info | {"stack": stack} if stack and not frames else info))
            for number in range(1, count):
                later, storage = _frame(file, page, number)
                frames.append(replace(later, info=later.info | items.from_tags(storage, tiff.byteorder)))
        yield frames


def _pages(tiff: TiffFile) -> Iterator[TiffPage]:
    for page in (page.aspage() for page in tiff.pages):
        yield page
        for nested in (nested.aspage() for nested in page.pages or ()):
            if nested.is_reduced:
                note("the TIFF's smaller copies of its image are left out; --reduce makes them from the .wvc")
            else:
                yield nested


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
    return parts.describes_layout(tag) and tag["value"].startswith('{"shape"') and tag["value"].count(":") == 1


def _untruncated(tag: Tag) -> Tag:
    """Frames that had no page will each get one."""
    if not parts.describes_layout(tag):
        return tag
    return tag | {"value": re.sub(r', "truncated": true|"truncated": true, ', "", tag["value"])}


def _first_frame(path: Path, file: IO[bytes], page: TiffPage) -> tuple[Frame, list[Tag]]:
    tags = read_directory(file, page.offset, Dialect(page.parent.byteorder, page.parent.is_bigtiff))
    if not samples.can_decode(page):
        from wvc_cli.formats.pillow.reading import read_page

        # Pillow turns a TIFF upright as it reads.
        return read_page(path, page.index), without(tags, codes.ORIENTATION, codes.COLOUR_MAP)
    frame, storage = _frame(file, page, 0)
    if frame.colours != "YCbCr":
        tags = without(tags, codes.REFERENCE_BLACK_WHITE)
    if "palette" in frame.info and _has_8_bit_colours(page):
        tags = without(tags, codes.COLOUR_MAP)
    return frame, tags + storage


def _frame(file: IO[bytes], page: TiffPage, number: int) -> tuple[Frame, list[Tag]]:
    """Also returns the tags that say how the page differs from the way we would write its frame."""
    if page.dtype is None:
        raise ValueError(f"its {page.bitspersample}-bit samples are of a kind that cannot be read")
    is_decoded_to_rgb = page.photometric == codes.YCBCR and page.compression in codes.JPEG_COMPRESSIONS
    photometric = codes.RGB if is_decoded_to_rgb and page.planarconfig == 1 else int(page.photometric)
    interpretation = photometric, tuple(map(int, page.extrasamples))
    components = page.samplesperpixel
    shape = (page.imagelength, page.imagewidth, components)[: 2 + (components > 1)]
    frame = Frame(shape, page.dtype, partial(samples.strips, file, page, number))

    if photometric == codes.PALETTE and page.colormap is not None:
        if page.dtype == bool:
            frame = frame.mapped(lambda strip: strip.astype(np.uint8), frame.colours, np.uint8)
        colours = page.colormap.T
        frame = replace(frame, info={"palette": (colours >> 8 if colours.max() > 255 else colours).tolist()})
    elif page.bitspersample in (2, 4) and page.dtype == np.uint8:
        gain = np.uint8(255 // (2**page.bitspersample - 1))
        frame = frame.mapped(lambda strip: strip * gain, frame.colours)
    mode = meaning.mode_of(interpretation)
    if mode and components == len(interpretation[1]) + meaning.colour_samples(photometric):
        frame = replace(frame, mode=mode)

    storage = [make_tag(codes.PLANAR, codes.SHORT, [2])] if page.shaped[0] > 1 else []
    if interpretation != meaning.usual_interpretation(frame):
        storage.append(make_tag(codes.PHOTOMETRIC, codes.SHORT, [photometric]))
        if page.extrasamples:
            storage.append(make_tag(codes.EXTRA_SAMPLES, codes.SHORT, list(interpretation[1])))
    return meaning.flipped(frame, photometric), storage


def _has_8_bit_colours(page: TiffPage) -> bool:
    assert page.colormap is not None
    high, low = np.divmod(page.colormap, 256)
    return not low.any() or bool((low == high).all())
