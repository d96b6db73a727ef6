"""Samples of more than 8 bits in the formats where Pillow would quietly narrow them."""

import re
from pathlib import Path

import numpy as np
from PIL import Image

from wvc_cli.frames.frame import Array
from wvc_cli.notes import note

_PNM_HEADER = re.compile(rb"P([2356])(?:(?:\s|#[^\r\n]*[\r\n])+(\d+)){3}\s")
_PNM_COMMENT = re.compile(rb"#[^\r\n]*")
_START_OF_CODESTREAM = b"\xff\x4f\xff\x51"


def deep_samples(path: Path, image: Image.Image) -> Array | None:
    """All the frames' samples, stretched to 16 bits as Pillow stretches grey; or None if Pillow's are whole."""
    if image.format == "PPM":
        return _pnm(path.read_bytes(), image)
    if image.format == "JPEG2000" and image.mode != "I;16":
        return _jpeg_2000(path.read_bytes())
    if image.format == "AVIF":
        return _avif(path.read_bytes())
    if image.format == "SGI" and path.read_bytes()[3] == 2:
        note("only the high 8 bits of this SGI image's 16 can be read")
    return None


def _pnm(data: bytes, image: Image.Image) -> Array | None:
    header = _PNM_HEADER.match(data)
    if not header or int(header[2]) < 256:
        return None
    count = image.width * image.height * len(image.getbands())
    if header[1] in b"56":
        samples = np.frombuffer(data, ">u2", count, header.end())
    else:
        samples = np.array(_PNM_COMMENT.sub(b"", data[header.end() :]).split()[:count], np.uint16)
    return _stretched(samples, int(header[2]))


def _jpeg_2000(data: bytes) -> Array | None:
    bits = (data[data.find(_START_OF_CODESTREAM) + 42] & 0x7F) + 1
    if bits <= 8:
        return None
    import imagecodecs

    samples = imagecodecs.jpeg2k_decode(data)
    return _stretched(samples, 2**bits - 1) if samples.dtype == np.uint16 else samples


def _avif(data: bytes) -> Array | None:
    flags = data[data.find(b"av1C") + 6]
    if not flags & 0x40:
        return None
    import imagecodecs

    return _stretched(imagecodecs.avif_decode(data), 4095 if flags & 0x20 else 1023)


def _stretched(samples: Array, white: int) -> Array:
    levels: Array = np.rint(np.arange(white + 1) * (65535 / white)).astype(np.uint16)
    return levels.take(samples, mode="clip")
