"""The codecs and their settings, all on one thread."""

import io
import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import imagecodecs
import numpy as np
from PIL import Image

import wvc
from wvc.runtime.types import Array

OURS = "wvc"
SIZE_REFERENCE = "openjpeg"
SPEED_REFERENCE = "openjph"

Decode = Callable[[Any], Array]


class Lossless(NamedTuple):
    encode: Callable[[Array], Any]
    decode: Decode


class Lossy(NamedTuple):
    encode: Callable[[Array, float], Any]
    decode: Decode
    ladder: Sequence[float]  # settings, from the smallest file to the largest
    decode_to_score: Decode | None = None


def in_shape_of(image: Array, decoded: Array) -> Array:
    """WebP gives grey back as RGB."""
    return decoded[:, :, 1] if decoded.ndim > image.ndim else decoded


def _portable(call: Callable[..., Any]) -> Callable[..., Any]:
    def without_simd(*arguments: Any) -> Any:
        before = os.environ.get("WVC_SIMD", "")
        os.environ["WVC_SIMD"] = "off"
        try:
            return call(*arguments)
        finally:
            os.environ["WVC_SIMD"] = before

    return without_simd


def _save(image: Array, format: str, **options: Any) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(image).save(stream, format, **options)
    return stream.getvalue()


def _open(data: bytes) -> Array:
    return np.asarray(Image.open(io.BytesIO(data)))


def _by_quality(encode: Callable[..., bytes], **options: Any) -> Callable[[Array, float], bytes]:
    return lambda image, quality: encode(image, quality=quality, **options)


def _lossy_openjpeg(image: Array, ratio: float) -> bytes:
    # Pillow's default is no colour transform, which would make JPEG 2000 look worse than it is.
    return _save(image, "JPEG2000", quality_layers=[ratio], irreversible=True, mct=int(image.ndim == 3), no_jp2=True)


def _lossy_openjph(image: Array, step: float) -> Any:
    return imagecodecs.htj2k_encode(image, step, reversible=False, planar=False)


def _lossy_jxl(image: Array, distance: float) -> Any:
    return _encode_jxl(image, distance=distance, lossless=False)


_encode_wvc = partial(wvc.encode, threads=1)
_decode_wvc = partial(wvc.decode, threads=1)
_encode_jxl = partial(imagecodecs.jpegxl_encode, numthreads=1)
_decode_jxl = partial(imagecodecs.jpegxl_decode, numthreads=1)
_encode_avif = partial(_save, format="AVIF", subsampling="4:4:4", max_threads=1)
_decode_avif = partial(imagecodecs.avif_decode, numthreads=1)
_decode_openjpeg = partial(imagecodecs.jpeg2k_decode, numthreads=1)
_decode_openjph = partial(imagecodecs.htj2k_decode, planar=False)

LOSSLESS = {
    "wvc": Lossless(_encode_wvc, _decode_wvc),
    "wvc-portable": Lossless(_portable(_encode_wvc), _portable(_decode_wvc)),
    "openjpeg": Lossless(partial(imagecodecs.jpeg2k_encode, reversible=True, numthreads=1), _decode_openjpeg),
    "openjph": Lossless(partial(imagecodecs.htj2k_encode, reversible=True, planar=False), _decode_openjph),
    "png": Lossless(partial(_save, format="PNG"), _open),
    "webp": Lossless(partial(imagecodecs.webp_encode, lossless=True), imagecodecs.webp_decode),
    **{f"jxl-e{n}": Lossless(partial(_encode_jxl, lossless=True, effort=n), _decode_jxl) for n in (1, 3, 7)},
}

_QUALITIES = (1, 4, 10, 25, 45, 65, 80, 90, 95, 98, 100)
_AVIF_QUALITIES = (1, 10, 20, 32, 45, 58, 70, 80, 90, 95, 99)
_RATIOS = np.geomspace(8000, 2.5, 18).tolist()  # a very smooth photo needs the highest ones to fall into the PSNR range
_STEPS = np.geomspace(0.5, 0.002, 13).tolist()
_DISTANCES = np.geomspace(25, 0.1, 13).tolist()

LOSSY = {
    "wvc": Lossy(_by_quality(_encode_wvc), _decode_wvc, _QUALITIES),
    "wvc-psnr": Lossy(_by_quality(_encode_wvc, tune="psnr"), _decode_wvc, _QUALITIES),
    "wvc-portable": Lossy(_portable(_by_quality(_encode_wvc)), _portable(_decode_wvc), _QUALITIES),
    "openjpeg": Lossy(_lossy_openjpeg, _decode_openjpeg, _RATIOS),
    # In imagecodecs, OpenJPH lets samples that overshoot wrap around; OpenJPEG reads the same file and clips them.
    "openjph": Lossy(_lossy_openjph, _decode_openjph, _STEPS, decode_to_score=_decode_openjpeg),
    "jpeg": Lossy(_by_quality(_save, format="JPEG", optimize=True), _open, _QUALITIES),
    "webp": Lossy(_by_quality(_save, format="WEBP"), _open, _QUALITIES),
    "avif": Lossy(_by_quality(_encode_avif), _decode_avif, _AVIF_QUALITIES),
    "avif-psnr": Lossy(_by_quality(_encode_avif, advanced={"tune": "psnr"}), _decode_avif, _AVIF_QUALITIES),
    "jxl": Lossy(_lossy_jxl, _decode_jxl, _DISTANCES),
}
