"""The rest of Pillow's formats. Nothing walks their files, so what they hold beside the picture is only named."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image

from wvc_cli.formats import leftovers
from wvc_cli.formats.pillow.opening import frames_of, open_image
from wvc_cli.frames.frame import Frame
from wvc_cli.notes import note

_ABOUT_CODING = {"compression", "orientation", "sizes"}
_BARE_TGA_FOOTER = bytes(8) + b"TRUEVISION-XFILE.\0"
_END_MARKS = b'\0\1\r\n ",;}'  # what formats put after their pixels is made of these
_END_OF_PNG = 24  # bytes, in an icon
_FEW_BITS = re.compile(r"'(BGRA?;1[56]Z?|L;4)'")
_GREY_PCX_PALETTE = b"\x0c" + bytes(grey for grey in range(256) for _ in "RGB")


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    data = path.read_bytes()
    with frames_of(path) as frames, open_image(path) as image:
        if _FEW_BITS.search(str(getattr(image, "tile", ""))):
            note("its samples have fewer than 8 bits, and are rescaled to 8")
        for loss in _losses(image, data, frames):
            note(f"{loss}: left out")
        yield frames


def _losses(image: Image.Image, data: bytes, frames: list[Frame]) -> Iterator[str]:
    known = frames[0].info.keys() | _ABOUT_CODING | ({"scale"} if image.info.get("scale") == 1 else set())
    if unknown := sorted(map(str, image.info.keys() - known)):
        yield f"the {image.format} has fields that .wvc has no item for ({', '.join(unknown)})"
    if len(image.info.get("sizes", ())) > 1:
        yield "the icon has smaller sizes"
    elif _has_more(image, data, len(frames)):
        yield f"the {image.format} has more data after its pixels"
    if image.format == "PSD":
        yield "the PSD may have layers, channels and resources beside its merged image"
    if (image.format == "SGI" and data[3] == 2) or getattr(image, "pixel_format", None) in ("BC6H", "BC6HS"):
        yield f"the {image.format} image has more bits than the 8 of each sample that can be read"
    if image.format == "BMP":
        yield from _bmp_losses(image, data)


def _bmp_losses(image: Image.Image, data: bytes) -> Iterator[str]:
    start, header_size = int.from_bytes(data[10:14], "little"), int.from_bytes(data[14:18], "little")
    if header_size >= 40:
        count = int.from_bytes(data[46:50], "little") or (2 ** data[28] if data[28] <= 8 else 0)
        masks = 3 if header_size == 40 and data[30] == 3 else 0
        leftovers.name_stray(data[14 + header_size + 4 * (count + masks) : start])
    if header_size >= 108 and data[70:74] not in (b"BGRs", b" niW") and any(data[70:122]):
        yield "the BMP has a colour space or an ICC profile"
    if header_size >= 40 and data[28] == 32 and image.mode == "RGB":
        spare = data[start + 3 : start + 4 * image.width * image.height : 4]
        if data[30] == 0 and spare.strip(b"\0") and spare.strip(b"\xff"):
            yield "the BMP has a fourth band, which it does not call alpha"


def _has_more(image: Image.Image, data: bytes, count: int) -> bool:
    """Whether the last frame is the same without the end of the file."""
    spare = _END_OF_PNG if image.format in ("ICO", "ICNS") else 0
    if image.format == "BMP":  # whose last row may be padded with anything
        spare = (-image.width * data[24 if data[14] == 12 else 28] // 8) % 4
    data = data.removesuffix(_BARE_TGA_FOOTER).removesuffix(_GREY_PCX_PALETTE).rstrip(_END_MARKS)
    try:
        with open_image(data[: -spare - 1]) as cut:
            if count > 1:
                image.seek(count - 1)
                cut.seek(count - 1)
            return (cut.tobytes(), cut.getpalette()) == (image.tobytes(), image.getpalette())
    except Exception:  # decoders raise all kinds on a cut file
        return False
