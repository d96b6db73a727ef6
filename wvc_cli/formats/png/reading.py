from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from wvc_cli.formats.pillow import reading as pillow
from wvc_cli.formats.png import chunks
from wvc_cli.formats.png.chunks import Chunk, Layout
from wvc_cli.frames.frame import Frame

_COMPONENTS = {chunks.GREY: 1, chunks.GREY_ALPHA: 2, chunks.RGB: 3, chunks.RGB_ALPHA: 4}


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    with pillow.read(path) as frames:
        with open(path, "rb") as file:
            found = list(chunks.read_chunks(file))
        layout = Layout(*dict(found)["IHDR"][8:10])
        if layout.depth == 16 and layout.colour_type != chunks.GREY:
            frames = _at_16_bits(frames, path, layout)
        elif layout.depth in (2, 4) and layout.colour_type == chunks.GREY and (key := dict(found).get("tRNS")):
            # Pillow stretches such samples to 8 bits, but not the one that is transparent.
            stretched = int.from_bytes(key[:2]) * 255 // (2**layout.depth - 1)
            frames = [replace(frame, info=frame.info | {"transparency": stretched}) for frame in frames]
        yield [_with_chunks(frames[0], found, layout), *frames[1:]]


def _at_16_bits(frames: list[Frame], path: Path, layout: Layout) -> list[Frame]:
    import imagecodecs

    decode = imagecodecs.png_decode if len(frames) == 1 else imagecodecs.apng_decode
    samples = decode(path.read_bytes()).reshape(len(frames), *frames[0].shape[:2], -1)
    # libpng adds alpha for a transparent colour, which the frame keeps as a colour.
    return pillow.with_samples(frames, samples[..., : _COMPONENTS[layout.colour_type]])


def _with_chunks(frame: Frame, found: list[Chunk], layout: Layout) -> Frame:
    info, entries = frame.without("comment").info, []
    for entry in chunks.to_entries(found, layout):
        if entry["name"].lower() == "comment" and "comment" not in info:
            info["comment"] = entry["value"]
        elif entry["name"] == chunks.XMP_KEYWORD:
            info.setdefault("xmp", entry["value"])
        else:
            entries.append(entry)
    return replace(frame, info=info | {"metadata": {"png": entries}} if entries else info)
