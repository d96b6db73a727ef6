import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from PIL import Image, PngImagePlugin, UnidentifiedImageError

from wvc_cli.formats.pillow import jpeg_segments
from wvc_cli.formats.pillow.bridge import to_frame
from wvc_cli.formats.pillow.deep import deep_samples
from wvc_cli.formats.png.chunks import MOST_TEXT_BYTES
from wvc_cli.frames.frame import Array, Frame
from wvc_cli.notes import note

# Pillow knows these but cannot read them, or only by running a program (EPS), or only in part (FITS).
_NOT_IMAGES = {"BUFR", "EPS", "FITS", "GRIB", "HDF5", "MPEG", "WMF"}
# Pillow refuses twice this, which takes 8 GiB. Its own limit is for servers, and turns away ordinary scans.
_MOST_PIXELS = 2**30
_GIF_XMP = re.compile(rb"\x21\xff\x0bXMP DataXMP([^\x01]+)\x01\xff")  # which Pillow skips


def is_image(path: Path) -> bool:
    if Image.registered_extensions().get(path.suffix.lower()) in _readable_formats():
        return True
    # A format without a signature would take much that is not an image.
    signed = [name for name in _readable_formats() if Image.OPEN[name][1]]
    _raise_limits()
    try:
        Image.open(path, formats=signed).close()
    except Exception:
        return False
    return True


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    with closing(_Cursor(path)) as cursor:
        image = cursor.image
        count = _count_frames(image)
        segments = jpeg_segments.read(image)
        first, *others = [to_frame(partial(cursor.load, number)) for number in range(count)]
        if segments:
            first = replace(first, info=first.info | {"metadata": {"jpeg": segments}})
        if image.format == "GIF" and (packet := _GIF_XMP.search(path.read_bytes())):
            first = replace(first, info=first.info | {"xmp": packet[1]})
        frames = [first, *(frame.without("loop") for frame in others)]
        samples = deep_samples(path, image)
        yield frames if samples is None else with_samples(frames, samples)


def read_page(path: Path, number: int) -> Frame:
    """Only the pixels and the palette of one page."""

    def load() -> Image.Image:
        with closing(_Cursor(path)) as cursor:
            return cursor.load(number).copy()

    frame = to_frame(load)
    return frame.without(*frame.info.keys() - {"palette"})


def with_samples(frames: list[Frame], samples: Array) -> list[Frame]:
    """Pillow's frames with samples from another decoder."""
    changed = []
    for frame, its in zip(frames, samples.reshape(len(frames), *frames[0].shape[:2], -1), strict=True):
        shape = its.shape[: 2 + (its.shape[2] > 1)]
        changed.append(replace(frame, shape=shape, dtype=its.dtype, strips=partial(iter, [its])))
    return changed


class _Cursor:
    """Goes back by opening the file again: Pillow's own rewinding of animations leaves traces of later frames."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._number = 0
        self._open()

    def load(self, number: int) -> Image.Image:
        if number < self._number:
            self.close()
            self._open()
            self._number = 0
        if number > self._number:
            self.image.seek(number)
        self._number = number
        self.image.load()
        return self.image

    def close(self) -> None:
        self.image.close()

    def _open(self) -> None:
        _raise_limits()
        try:
            self.image: Image.Image = Image.open(self._path, formats=_readable_formats())
        except UnidentifiedImageError:
            raise ValueError("it is damaged, or not the image that its name says") from None
        except Image.DecompressionBombError:
            raise ValueError(f"only TIFF and .npy images can have over {2 * _MOST_PIXELS:,} pixels") from None


def _count_frames(image: Image.Image) -> int:
    if image.format == "PSD":
        if getattr(image, "layers", None):
            note("only the merged image is converted, not its layers")
        return 1
    if len(image.info.get("sizes", ())) > 1:
        note("only the largest of the icon's sizes is converted")
    return int(getattr(image, "n_frames", 1))


def _readable_formats() -> list[str]:
    Image.init()
    return [name for name in Image.ID if name not in _NOT_IMAGES]


def _raise_limits() -> None:
    Image.MAX_IMAGE_PIXELS = _MOST_PIXELS
    PngImagePlugin.MAX_TEXT_CHUNK = MOST_TEXT_BYTES
