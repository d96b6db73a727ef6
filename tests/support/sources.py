"""Sources as other programs write them, and what those programs read from a file."""

import io
import struct
import warnings
import zlib

import imagecodecs
import numpy as np
import rasterio
import tifffile
from PIL import Image
from rasterio.transform import Affine

from support.command import convert

CORNER = Affine(30, 0, 600_000, 0, -30, 5_200_000)


def gdal_write(path, samples, *, driver="GTiff", mask=None, overviews=(), tags=None, **options):
    bands = np.atleast_3d(samples).transpose(2, 0, 1)
    size = {"count": len(bands), "height": bands.shape[1], "width": bands.shape[2], "dtype": bands.dtype}
    with rasterio.open(path, "w", driver, crs="EPSG:32632", transform=CORNER, **size, **options) as file:
        file.update_tags(**tags or {})
        file.write(bands)
        if mask is not None:
            file.write_mask(mask)
        if overviews:
            file.build_overviews(overviews, rasterio.enums.Resampling.average)
    return path


def gdal_read(path, **options):
    """The samples, masked where GDAL finds none."""
    with warnings.catch_warnings(action="ignore"), rasterio.open(path, **options) as file:
        return file.read(masked=True).transpose(1, 2, 0).squeeze()


def aperio_slide(path, rgb, is_ycbcr=False):
    height, width = rgb.shape[:2]
    head, common = f"Aperio Image Library v11\r\n{width}x{height} ", {"photometric": "rgb", "metadata": None}

    def level(samples, words):
        coding = {"data": samples, "compression": "zlib"}
        if is_ycbcr:
            ycbcr = np.asarray(Image.fromarray(samples).convert("YCbCr"))
            tiles = [
                tile for band in np.vsplit(ycbcr, len(ycbcr) // 64) for tile in np.hsplit(band, band.shape[1] // 64)
            ]
            coded = (imagecodecs.jpeg2k_encode(tile.copy(), codecformat="j2k", mct=False) for tile in tiles)
            coding = {"data": coded, "shape": samples.shape, "dtype": "uint8", "compression": 33003}
        tiff.write(tile=(64, 64), description=head + words, **coding, **common)

    with tifffile.TiffWriter(path) as tiff:
        level(rgb, f"[0,0 {width}x{height}] (64x64) Q=70|AppMag = 20|MPP = 0.4990|Left = 25.7")
        tiff.write(rgb[::8, ::8], description=f"{head}-> {width // 8}x{height // 8} - |MPP = 0.4990", **common)
        level(rgb[::4, ::4], f"-> {width // 4}x{height // 4} Q=70")
        tiff.write(255 - rgb[:32, :32], description="Aperio Image Library v11\r\nlabel 32x32", subfiletype=1, **common)
    return path


def encoded(samples, kind, **options):
    Image.fromarray(samples).save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def box(kind, data):
    return struct.pack(">I4s", len(data) + 8, kind) + data


def jp2_file(samples, header=b"", others=b"", space=16, bits=8):
    height, width, components = np.atleast_3d(samples).shape
    size = box(b"ihdr", struct.pack(">IIHBB2x", height, width, components, bits - 1, 7))
    colour = box(b"colr", b"\2\0\0" + space if isinstance(space, bytes) else struct.pack(">B2xI", 1, space))
    stream = imagecodecs.jpeg2k_encode(samples, codecformat="j2k", bitspersample=bits, planar=False, mct=False)
    start = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
    return start + box(b"jp2h", size + colour + header) + others + box(b"jp2c", stream)


def png_file(*chunks):
    """From pairs of a type and its data, to which the end is added."""
    bodies = [kind + data for kind, data in [*chunks, (b"IEND", b"")]]
    packed = (struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body)) for body in bodies)
    return b"\x89PNG\r\n\x1a\n" + b"".join(packed)


def png_header(width, height, depth=8, colour_type=2):
    return b"IHDR", struct.pack(">IIBB3x", width, height, depth, colour_type)


def png_rows(samples):
    return zlib.compress(b"".join(b"\0" + row.astype(row.dtype.newbyteorder(">")).tobytes() for row in samples))


def through_wvc(source, suffix=None, there=(), back=()):
    """Returns the .wvc, the file that comes back from it, and the warnings of both ways."""
    middle, result = source.with_name("middle.wvc"), source.with_name(f"back{suffix or source.suffix}")
    steps = (source, middle, *there), (middle, result, *back)
    return middle, result, "".join(convert(*step, "--verify", "--overwrite").err for step in steps)
