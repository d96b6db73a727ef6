"""The codecs, each on one thread, from an array to a whole file and back."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import imagecodecs
import numpy as np
import tifffile
from PIL import Image

import wvc
from benchmarks.corpus import Array


class Codec(NamedTuple):
    encode: Callable[[Array], bytes]
    decode: Callable[[bytes], Array]
    max_error: float | None = None  # which each round trip is held to


def ours(threads: int = 1, **options: Any) -> Codec:
    max_error = None if "quality" in options else options.get("max_error", 0)
    return Codec(partial(wvc.encode, threads=threads, **options), partial(wvc.decode, threads=threads), max_error)


def through_pillow(format: str, **options: Any) -> Codec:
    def encode(image: Array) -> bytes:
        Image.fromarray(image).save(file := io.BytesIO(), format, **options)
        return file.getvalue()

    return Codec(encode, lambda data: np.asarray(Image.open(io.BytesIO(data))))


def jpeg(quality: int) -> Codec:
    return through_pillow("JPEG", quality=quality, optimize=True)


def jpeg_xl(**options: Any) -> Codec:
    def encode(image: Array) -> bytes:
        if image.dtype == np.int16:  # it has no signed samples
            image = (image - np.int32(image.min())).astype(np.uint16)
        return imagecodecs.jpegxl_encode(image, numthreads=1, **options)

    return Codec(encode, partial(imagecodecs.jpegxl_decode, numthreads=1))


def _tiff(image: Array) -> bytes:
    zstd = {"compression": "zstd", "compressionargs": {"level": 9}, "predictor": True}
    tifffile.imwrite(file := io.BytesIO(), image, maxworkers=1, **zstd)
    return file.getvalue()


DEFAULT = "wvc"
EFFORTS = {"wvc effort 1": ours(effort=1), DEFAULT: ours(), "wvc effort 3": ours(effort=3)}
LOSSLESS = EFFORTS | {
    "OpenJPH": Codec(
        partial(imagecodecs.htj2k_encode, reversible=True, planar=False),
        partial(imagecodecs.htj2k_decode, planar=False),
    ),
    "OpenJPEG": Codec(
        partial(imagecodecs.jpeg2k_encode, reversible=True, numthreads=1),
        partial(imagecodecs.jpeg2k_decode, numthreads=1),
    ),
    "PNG": through_pillow("PNG"),
    "TIFF zstd": Codec(_tiff, lambda data: tifffile.imread(io.BytesIO(data), maxworkers=1)),
    "JPEG XL effort 1": jpeg_xl(lossless=True, effort=1),
    "JPEG XL effort 7": jpeg_xl(lossless=True, effort=7),
}
