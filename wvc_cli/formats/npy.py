"""NumPy's .npy, streamed in both directions."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from wvc_cli.formats import leftovers
from wvc_cli.formats.raw import read_array
from wvc_cli.frames import colours, comparing, fitting, metadata
from wvc_cli.frames.frame import Array, Frame, strip_rows, with_components
from wvc_cli.notes import note

_MOST_COLOURS = 4
_COLUMN_BAND_BYTES = 2**26


@dataclass(frozen=True)
class _Header:
    shape: tuple[int, ...]
    is_fortran: bool
    dtype: np.dtype[Any]
    offset: int


def _read_header(file: BinaryIO) -> _Header:
    is_first_version = npy_format.read_magic(file) == (1, 0)
    parse = npy_format.read_array_header_1_0 if is_first_version else npy_format.read_array_header_2_0
    return _Header(*parse(file), file.tell())


def is_image(path: Path) -> bool:
    with open(path, "rb") as file:
        header = _read_header(file)
    return len(header.shape) >= 2 and 0 not in header.shape and header.dtype.kind in "biuf"


def _frame_axes(shape: tuple[int, ...]) -> int:
    """A last axis that is short or the shortest holds components; the axes before an image's count frames."""
    return 3 if len(shape) > 2 and (shape[-1] <= _MOST_COLOURS or shape[-1] < min(shape[-3:-1])) else 2


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    with open(path, "rb") as file:
        header = _read_header(file)
        if (end := header.offset + math.prod(header.shape) * header.dtype.itemsize) > path.stat().st_size:
            raise ValueError("the file is cut short")
        axes = _frame_axes(header.shape)
        stack, shape = header.shape[:-axes], header.shape[-axes:]
        whole = cache(lambda: read_array(file, header.offset, header.shape[::-1], header.dtype).T)

        def strips(number: int) -> Iterator[Array]:
            if not header.is_fortran:
                return _rows(file, header, shape, number)
            if math.prod(header.shape) * header.dtype.itemsize > _COLUMN_BAND_BYTES and not stack:
                return _rows_from_columns(file, header)
            return iter([with_components(whole()[np.unravel_index(number, stack) if stack else ...])])

        dtype = header.dtype.newbyteorder("=")
        first, *others = (Frame(shape, dtype, partial(strips, number)) for number in range(math.prod(stack)))
        trailer = leftovers.read_trailer(file, end)
        yield [leftovers.carrying(first.with_items(stack=stack) if stack else first, "npy", [], trailer), *others]


def _rows(file: BinaryIO, header: _Header, shape: tuple[int, ...], number: int) -> Iterator[Array]:
    height, row_bytes = shape[0], math.prod(shape[1:]) * header.dtype.itemsize
    rows = strip_rows(row_bytes)
    for top in range(0, height, rows):
        offset = header.offset + (number * height + top) * row_bytes
        yield with_components(read_array(file, offset, (min(rows, height - top), *shape[1:]), header.dtype))


def _rows_from_columns(file: BinaryIO, header: _Header) -> Iterator[Array]:
    """Fortran order takes a read for each column, so the bands are tall."""
    height, width, components = (*header.shape, 1)[:3]
    itemsize = header.dtype.itemsize
    rows = max(_COLUMN_BAND_BYTES // 2 // (width * components * itemsize), 1)
    for top in range(0, height, rows):
        band = np.empty((components * width, min(rows, height - top)), header.dtype.newbyteorder("="))
        for number, column in enumerate(band):
            column[:] = read_array(file, header.offset + (number * height + top) * itemsize, column.shape, header.dtype)
        yield band.reshape(components, width, -1).T


def fit(frames: list[Frame]) -> list[Frame]:
    if any(frame.colours in ("P", "PA") for frame in frames):
        note("NPY cannot hold a palette: the colours are written in full")
        frames = [colours.spelled_out(frame) for frame in frames]
    frames = fitting.of_one_size(frames, "NPY")
    if len({(frame.components, frame.dtype) for frame in frames}) > 1:
        if {(frame.colours, frame.dtype.name) for frame in frames} == {("RGB", "uint8"), ("RGBA", "uint8")}:
            frames = fitting.in_common_colours(frames)
        else:
            frames = fitting.first_only(frames, "NPY", "frames of different types")
    if frames[0].colours not in ("L", "LA", "RGB", "RGBA", "RGBX", "bands"):
        note(f"NPY cannot record that the colours are {frames[0].colours}")
    return [metadata.keeping(frame, ["stack"], "NPY", "npy") for frame in frames]


def write(file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
    first = frames[0]
    shape = (*fitting.stack_of(frames), *first.shape)
    header = {"descr": npy_format.dtype_to_descr(first.dtype), "fortran_order": False, "shape": shape}
    npy_format.write_array_header_1_0(file, header)
    for frame in frames:
        for strip in frame.strips():
            file.write(np.ascontiguousarray(strip).data)


def compare(meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
    # An array does not say which of its axes count frames, so it may come back cut differently.
    comparing.compare_sequences(meant, found)
