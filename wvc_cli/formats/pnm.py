"""PBM, PGM and PPM, with the numbers that they hold. Pillow would rescale them, and narrow deep colour."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wvc_cli.formats import leftovers, text
from wvc_cli.frames import colours, comparing, fitting, metadata
from wvc_cli.frames.frame import Array, Frame
from wvc_cli.notes import note_damage

_NUMBER = rb"(?:\s|#[^\r\n]*+)++\d++"
_HEADER = re.compile(rb"P(?:[14]|[2356]%b)(?:%b){2}(?:#[^\r\n]*)?\s" % (_NUMBER, _NUMBER))
_COMMENT = re.compile(rb"# ?([^\r\n]*)")


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    data = path.read_bytes()
    if not (header := _HEADER.match(data)):
        raise ValueError("it is damaged: its header cannot be read")
    kind, width, height, white, *_ = *map(int, _COMMENT.sub(b"", header[0][1:]).split()), 1
    if not (width and height and 0 < white < 2**16):
        raise ValueError(f"it is damaged: its size is {width} x {height} and its maximum {white}")
    comments, body = _COMMENT.findall(header[0]), data[header.end() :]
    count = height * (-(-width // 8) if kind == 4 else width * (3 if kind in (3, 6) else 1))
    dtype = np.dtype("u1" if white < 256 else "u2")
    if kind > 3:
        samples = np.frombuffer(body, dtype.newbyteorder(">"), min(count, len(body) // dtype.itemsize))
        trailer = body[samples.nbytes :]
    else:
        comments += _COMMENT.findall(body)
        samples, trailer = _parse_text(_COMMENT.sub(b"", body), count, kind == 1)
    if len(samples) < count:
        raise ValueError("the file is cut short")
    if kind in (1, 4):
        rows = samples.reshape(height, -1)
        frame = Frame.of((np.unpackbits(rows, axis=1, count=width) if kind == 4 else rows) == 0)
    else:
        if (highest := int(samples.max())) > white:
            note_damage(f"it has samples over its maximum of {white:,}")
            white, dtype = highest, np.min_scalar_type(highest)
        frame = Frame.of(samples.astype(dtype).reshape(height, width, -1)).with_range(0, white)
    if comments:
        frame = frame.with_items(comment=text.text_if_possible(b"\n".join(comments)))
    yield [leftovers.carrying(frame, "ppm", [], trailer)]


def _parse_text(body: bytes, count: int, is_bits: bool) -> tuple[Array, bytes]:
    words = (body.replace(b"0", b"0 ").replace(b"1", b"1 ") if is_bits else body).split(maxsplit=min(count, len(body)))
    return np.array(words[:count], np.uint16), b"".join(words[count:])


def fit(frames: list[Frame]) -> list[Frame]:
    (frame,) = fitting.first_only(frames, "PPM")
    frame = fitting.as_picture(frame, "PPM", keeps_range=frame.colours in ("L", "RGB"))
    frame = fitting.opaque(fitting.in_plain_colours(frame, "PPM"), "PPM")
    if frame.dtype == bool and frame.components > 1:
        frame = colours.at_depth(frame, np.dtype(np.uint8))
    elif frame.dtype == np.uint16 and frame.bits <= 8:
        frame = colours.within_range(frame).mapped(lambda strip: strip.astype(np.uint8), frame.colours, np.uint8)
    return [metadata.keeping(colours.within_range(frame), ("comment", "sample_range"), "PPM", "ppm")]


def write(file: BinaryIO, frames: list[Frame], options: Mapping[str, Any]) -> None:
    (frame,) = frames
    is_bits = frame.dtype == bool
    lines = [b"P4" if is_bits else b"P5" if frame.components == 1 else b"P6"]
    lines += [b"# " + line for line in text.from_text(frame.info.get("comment", b"")).splitlines()]
    lines += [b"%d %d" % (frame.width, frame.height), *([] if is_bits else [b"%d" % frame.sample_range[1]])]
    file.write(b"\n".join(lines) + b"\n")
    for strip in frame.strips():
        file.write((np.packbits(~strip, axis=1) if is_bits else strip.astype(strip.dtype.newbyteorder(">"))).tobytes())


def compare(meant: list[Frame], found: list[Frame], options: Mapping[str, Any]) -> None:
    comparing.compare_samples(meant, found)
