"""A page's samples from top to bottom, holding one row of its strips or tiles at a time."""

from collections.abc import Iterator
from typing import IO

import imagecodecs
import numpy as np
from tifffile import TIFF, TiffPage

from wvc_cli.formats.jp2 import codestream
from wvc_cli.formats.raw import read_array, read_exactly
from wvc_cli.formats.tiff import codes
from wvc_cli.frames import colours, holes
from wvc_cli.frames.frame import Array, strip_rows, with_components
from wvc_cli.notes import note, note_damage

_JPEG_END = b"\xff\xd9"


def can_decode(page: TiffPage) -> bool:
    is_subsampled = page.photometric == codes.YCBCR and page.tags.valueof(codes.SUBSAMPLING, (2, 2)) != (1, 1)
    if page.compression == codes.OLD_JPEG or (is_subsampled and not is_decoded_to_rgb(page)):
        return False
    return page.compression in TIFF.DECOMPRESSORS


def is_decoded_to_rgb(page: TiffPage) -> bool:
    if page.samplesperpixel != 3 or page.planarconfig != 1:
        return False
    # Aperio's YCbCr is tagged as RGB. Other programs put RGB under the same compression number.
    is_aperios = page.compression == codes.APERIO_YCBCR and page.parent.is_svs
    is_tagged = page.compression in codes.JPEG_COMPRESSIONS | codes.JPEG_2000_COMPRESSIONS
    return is_aperios or (is_tagged and page.photometric == codes.YCBCR)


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


def _nodata(page: TiffPage) -> float:
    """tifffile gives up on some values, such as the lowest float."""
    return holes.as_sample(str(page.tags.valueof(codes.NODATA)), _dtype(page)) or 0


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
            part[:] = _nodata(page) if segment is None else segment[depth, : part.shape[0], : part.shape[1]]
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
    if page.compression == codes.LERC:
        return _lerc(data, page)[np.newaxis]
    if page.compression in codes.JPEG_COMPRESSIONS and not page.jpegheader:
        if _JPEG_END not in data:
            note_damage("a JPEG strip or tile of it is cut short")  # the decoder makes the rest grey
        if page.shaped[0] > 1 or (page.shaped[-1] == 3 and page.photometric not in (codes.RGB, codes.YCBCR)):
            # The decoder would take any three bands for YCbCr, and convert them.
            space = "RGB" if page.shaped[-1] == 3 else None
            samples = imagecodecs.jpeg_decode(data, tables=page.jpegtables, colorspace=space, outcolorspace=space)
            return with_components(samples)[np.newaxis]
    if page.compression in codes.JPEG_2000_COMPRESSIONS and is_decoded_to_rgb(page):
        samples = imagecodecs.jpeg2k_decode(data, planar=False)
        # The decoder converts subsampled colours itself.
        is_rgb = any(component.is_subsampled for component in codestream.components(data))
        return (samples if is_rgb else colours.ycbcr_to_rgb(samples))[np.newaxis]
    return page.decode(data, index, jpegtables=page.jpegtables, jpegheader=page.jpegheader)[0]


def _lerc(data: bytes, page: TiffPage) -> Array:
    """LERC's mask stands for NaN, or for an alpha that is all or nothing."""
    samples, mask = imagecodecs.lerc_decode(data, masks=True)
    if mask is not None and mask.ndim == 3:
        samples, mask = np.moveaxis(samples, 0, 2), np.moveaxis(mask, 0, 2)
    samples, is_there = with_components(samples), np.True_ if mask is None else with_components(mask)
    if samples.shape[2] == page.shaped[-1] - 1:
        return np.dstack([samples, np.broadcast_to(is_there * np.uint8(255), samples[:, :, :1].shape)])
    if mask is not None and samples.dtype.kind != "f" and codes.NODATA not in page.tags:
        note("it has holes in a LERC mask and no value for them: they become 0")
    return np.where(is_there, samples, samples.dtype.type(np.nan if samples.dtype.kind == "f" else _nodata(page)))


def _checked_count(page: TiffPage, each_plane: int) -> int:
    if min(len(page.dataoffsets), len(page.databytecounts)) < each_plane * page.shaped[0]:
        raise ValueError("the file lacks some of its strips or tiles")
    return each_plane
