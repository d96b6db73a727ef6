import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import imagecodecs
import numpy as np

from wvc_cli.formats import boxes, leftovers
from wvc_cli.formats.boxes import Box
from wvc_cli.formats.jp2 import codestream as jp2
from wvc_cli.frames.frame import METRES_AN_INCH, Frame, check_size
from wvc_cli.notes import note

_GEO_ID = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
_ABOUT_CODING = {b"jP  ", b"ftyp", b"rreq", b"jp2h", b"jp2c", b"ihdr", b"bpcc", b"colr", b"pclr", b"cmap", b"cdef"}
_SPACES = {jp2.GREY: "L", jp2.SRGB: "RGB", jp2.SYCC: "YCbCr", jp2.CMYK: "CMYK"}
_PROFILE_SPACES = {b"GRAY": jp2.GREY, b"RGB ": jp2.SRGB, b"CMYK": jp2.CMYK}


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    data = path.read_bytes()
    found, trailer = ([Box(b"jp2c", data)], b"") if data.startswith(jp2.START) else boxes.split(data)
    firsts: dict[bytes, bytes] = {}
    spare = []
    for box in found + boxes.within(found, b"jp2h"):
        if box.kind in _ABOUT_CODING | {b"res "} and box.kind not in firsts:
            firsts[box.kind] = box.data
        elif box in found:
            spare.append(box)
        else:
            note(f"a further {box.name} box in the JPEG 2000 header is left out")
    if not (stream := firsts.get(b"jp2c", b"")).startswith(jp2.START):
        raise ValueError("the file is cut short")

    frame = _with_resolution(_interpreted(_decode(stream), firsts), boxes.split(firsts.get(b"res ", b""))[0])
    comments, parts = jp2.comments(stream), []
    if comments:
        frame = frame.with_items(comment=comments[0])
    for box in spare:
        item = next((name for name, its_id in jp2.ITEM_IDS.items() if box == (b"uuid", its_id + box.data[16:])), None)
        if item and item not in frame.info:
            frame = frame.with_items(**{item: box.data[16:]})
        else:
            is_geo = box.data.startswith(_GEO_ID) or b"gml.data" in box.data[:32]
            parts.append((leftovers.MAP if is_geo else box.name, box.packed()))
    parts += [("comment", comment) for comment in comments[1:]]
    yield [leftovers.carrying(frame, "jp2", parts, jp2.trailer(stream) + trailer)]


def _decode(stream: bytes) -> Frame:
    right, bottom, left, top = struct.unpack_from(">4I", stream, 8)
    check_size(right - left, bottom - top)
    first, *others = components = jp2.components(stream)
    if left or top:
        note(f"its offset on the JPEG 2000 grid, ({left}, {top}), is left out")
    if any(component.is_subsampled for component in components):
        note("its subsampled components are brought to full size")
    if all(other[:2] == first[:2] for other in others):
        lowest = -(2 ** (first.bits - 1)) if first.is_signed else 0
        return Frame.of(imagecodecs.jpeg2k_decode(stream, planar=False)).with_range(lowest, lowest + 2**first.bits - 1)
    bits = np.array([component.bits for component in components])
    if bits.max() > 8 or len(bits) > 4 or any(it.is_signed or it.is_subsampled for it in components):
        raise ValueError(f"its components differ in depth ({', '.join(map(str, bits))} bits), and cannot be read")

    from PIL import Image

    note("its components differ in depth: all are rescaled to 8 bits")
    numbers = np.asarray(Image.open(BytesIO(stream), formats=["JPEG2000"])) >> 8 - bits
    return Frame.of(np.rint(numbers * 255 / (2**bits - 1)).astype(np.uint8))


def _interpreted(frame: Frame, header: dict[bytes, bytes]) -> Frame:
    """With the mode, the palette and the profile that the header's boxes give."""
    if b"colr" not in header:
        return frame
    colour, space = header[b"colr"], int.from_bytes(header[b"colr"][3:7])
    if colour[0] != 1:
        frame, space = frame.with_items(icc_profile=colour[3:]), _PROFILE_SPACES.get(colour[19:23], -1)
    if space == jp2.UNSPECIFIED:
        space = jp2.GREY if frame.components < 3 else jp2.SRGB
    if space not in _SPACES:
        raise ValueError("its colours are not grey, RGB, sYCC or CMYK, and cannot be read")
    if b"pclr" in header:
        return _with_palette(frame, header[b"pclr"], space)
    if space == jp2.SYCC and any(component.is_subsampled for component in jp2.components(header[b"jp2c"])):
        space = jp2.SRGB  # the decoder has converted it

    channels = sorted(struct.iter_unpack(">HHH", header.get(b"cdef", b"")[2:]), key=lambda it: (it[1] > 0, it[2], it))
    order = [channel for channel, kind, _ in channels if kind == jp2.COLOUR]
    if order != sorted(order) or (order and order[-1] >= len(order)):
        order += [channel for channel in range(frame.components) if channel not in order]
        frame = Frame.of(frame.array()[:, :, order], **frame.info)
    kinds = {kind for _, kind, _ in channels}
    mode, extra = _SPACES[space], frame.components - {jp2.GREY: 1, jp2.CMYK: 4}.get(space, 3)
    if extra:
        mode += "A" if jp2.ALPHA in kinds else "a" if jp2.PREMULTIPLIED_ALPHA in kinds else "X"
    if extra not in (0, 1) or mode not in (*_SPACES.values(), "LA", "La", "RGBA", "RGBa", "RGBX"):
        if frame.components > 4 and kinds & {jp2.ALPHA, jp2.PREMULTIPLIED_ALPHA}:
            note("its alpha becomes a band like the others")
        # Three bands of data are shown as RGB, as they are from a TIFF.
        return replace(frame, mode="bands" if frame.components in (2, 4) else None).with_layout(colour_space=space)
    return frame if mode == frame.colours else replace(frame, mode=mode)


def _with_palette(frame: Frame, box: bytes, space: int) -> Frame:
    length, columns = struct.unpack_from(">HB", box)
    if frame.components > 1 or frame.dtype.kind != "u" or space != jp2.SRGB or box[3 : 3 + columns].strip(b"\7"):
        raise ValueError("its palette is not of 8-bit RGB colours, and cannot be read")
    palette = np.frombuffer(box, np.uint8, length * columns, 3 + columns).reshape(length, columns)
    return frame.without("sample_range").with_items(palette=palette.tolist()).with_layout(colour_space=space)


def _with_resolution(frame: Frame, found: list[Box]) -> Frame:
    if len({box.data for box in found}) > 1:
        note("of the resolutions for capture and for display, the second is left out")
    for box in sorted(found)[:1]:
        down, per_down, across, per_across, down_power, across_power = struct.unpack(">4H2b", box.data)
        if down and per_down and across and per_across:
            per_metre = across / per_across * 10**across_power, down / per_down * 10**down_power
            return frame.with_items(dpi=tuple(dots * METRES_AN_INCH for dots in per_metre))
    return frame
