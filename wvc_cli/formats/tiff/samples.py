"""A page's samples from top to bottom, holding one row of its strips or tiles at a time."""

from collections.abc import Iterator
from typing import IO

import numpy as np
from tifffile import TIFF, TiffPage

from wvc_cli.formats.raw import read_array, read_exactly
from wvc_cli.formats.tiff import codes
from wvc_cli.frames.frame import Array, strip_rows


def can_decode(page: TiffPage) -> bool:
    is_subsampled = page.photometric == codes.YCBCR and page.subsampling != (1, 1)
    if page.compression == codes.OLD_JPEG or (is_subsampled and page.compression not in codes.JPEG_COMPRESSIONS):
        return False
    return page.compression in TIFF.DECOMPRESSORS


def strips(file: IO[bytes], page: TiffPage, number: int) -> Iterator[Array]:
    """`number` picks a slice of a volume, or one of the images that ImageJ and others store behind a single page."""
    if page.imagedepth > 1:
        return _slice_of_volume(file, page, number)
    is_plain = page.compression == codes.UNCOMPRESSED and page.predictor == 1 and page.fillorder == 1
    if is_plain and not page.is_tiled and page.bitspersample == 8 * _dtype(page).itemsize and all(page.databytecounts):
        return _plain_rows(file, page, number * page.nbytes)
    return _decoded_rows(file, page)


def _dtype(page: TiffPage) -> np.dtype[np.generic]:
    assert page.dtype is not None
    return page.dtype


def _plain_rows(file: IO[bytes], page: TiffPage, skip: int) -> Iterator[Array]:
    """An uncompressed strip may be the whole image, so it is read in parts."""
    planes, _, height, width, samples = page.shaped
    dtype = _dtype(page).newbyteorder(page.parent.byteorder)
    row_bytes = width * samples * dtype.itemsize
    strip_count, rows = _checked_count(page, -(-height // page.rowsperstrip)), strip_rows(planes * row_bytes)
    for strip in range(strip_count):
        strip_height = min(page.rowsperstrip, height - strip * page.rowsperstrip)
        offsets = [page.dataoffsets[plane * strip_count + strip] + skip for plane in range(planes)]
        for top in range(0, strip_height, rows):
            shape = min(rows, strip_height - top), width, samples
            yield np.concatenate([read_array(file, start + top * row_bytes, shape, dtype) for start in offsets], axis=2)


def _decoded_rows(file: IO[bytes], page: TiffPage, first_band: int = 0, depth: int = 0) -> Iterator[Array]:
    planes, slices, height, width, samples = page.shaped
    rows, columns = (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, width)
    across, down = -(-width // columns), -(-height // rows)
    each_plane = _checked_count(page, across * down * -(-slices // page.tiledepth))
    for band_number in range(down):
        band = np.empty((min(rows, height - band_number * rows), width, planes, samples), _dtype(page))
        for plane, column in np.ndindex(planes, across):
            part = band[:, column * columns : (column + 1) * columns, plane]
            index = plane * each_plane + (first_band + band_number) * across + column
            segment = _decode(file, page, index)
            part[:] = page.nodata if segment is None else segment[depth, : part.shape[0], : part.shape[1]]
        yield band.reshape(len(band), width, planes * samples)


def _slice_of_volume(file: IO[bytes], page: TiffPage, number: int) -> Iterator[Array]:
    layer, depth = divmod(number, page.tiledepth)
    bands = -(-page.imagelength // (page.tilelength if page.is_tiled else page.rowsperstrip))
    return _decoded_rows(file, page, layer * bands, depth)


def _decode(file: IO[bytes], page: TiffPage, index: int) -> Array | None:
    """None for a strip or a tile that a sparse file leaves out."""
    offset, size = page.dataoffsets[index], page.databytecounts[index]
    if not offset or not size:
        return None
    data = read_exactly(file, offset, size)
    if page.compression in codes.JPEG_COMPRESSIONS:
        return page.decode(data, index, jpegtables=page.jpegtables, jpegheader=page.jpegheader)[0]
    return page.decode(data, index)[0]


def _checked_count(page: TiffPage, each_plane: int) -> int:
    if min(len(page.dataoffsets), len(page.databytecounts)) < each_plane * page.shaped[0]:
        raise ValueError("the file lacks some of its strips or tiles")
    return each_plane
