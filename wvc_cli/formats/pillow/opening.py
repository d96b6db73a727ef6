"""Frames from Pillow, with the items that it finds."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

from PIL import Image, TiffImagePlugin, UnidentifiedImageError

from wvc_cli.formats.pillow.bridge import to_frame
from wvc_cli.frames.frame import MOST_PIXELS, TOO_LARGE, Frame

# Pillow knows these but cannot read them, or only by running a program (EPS), or only in part (FITS).
_NOT_IMAGES = {"BUFR", "EPS", "FITS", "GRIB", "HDF5", "MPEG", "WMF"}


def is_image(path: Path) -> bool:
    if Image.registered_extensions().get(path.suffix.lower()) in _readable_formats():
        return True
    # A format without a signature would take much that is not an image.
    signed = [name for name in _readable_formats() if Image.OPEN[name][1]]
    Image.MAX_IMAGE_PIXELS = MOST_PIXELS // 2
    try:
        Image.open(path, formats=signed).close()
    except Exception:
        return False
    return True


def open_image(source: Path | bytes) -> Image.Image:
    Image.MAX_IMAGE_PIXELS = MOST_PIXELS // 2  # it refuses twice this
    try:
        return Image.open(BytesIO(source) if isinstance(source, bytes) else source, formats=_readable_formats())
    except UnidentifiedImageError:
        raise ValueError("it is damaged, or not an image of a kind that can be read") from None
    except Image.DecompressionBombError:
        raise ValueError(TOO_LARGE) from None


@contextmanager
def frames_of(source: Path | bytes, opener: Callable[[Any], Image.Image] = open_image) -> Iterator[list[Frame]]:
    with closing(_Cursor(partial(opener, source))) as cursor:
        # A PSD's frames are its layers, which make no picture one by one.
        count = 1 if cursor.image.format == "PSD" else getattr(cursor.image, "n_frames", 1)
        first, *others = [to_frame(partial(cursor.load, number)) for number in range(count)]
        is_still = not others and cursor.image.format in ("AVIF", "WEBP")  # for which Pillow makes up a timing
        yield [first.without("duration", "loop")] if is_still else [first, *(it.without("loop") for it in others)]


def read_page(path: Path, number: int) -> Frame:
    """Only the pixels and the palette of one page."""

    def load() -> Image.Image:
        TiffImagePlugin.READ_LIBTIFF = True  # Pillow's own reader takes subsampled YCbCr for RGB
        with closing(_Cursor(partial(open_image, path))) as cursor:
            return cursor.load(number).copy()

    frame = to_frame(load)
    return frame.without(*frame.info.keys() - {"palette"})


class _Cursor:
    """Goes back by opening the file again: Pillow's own rewinding of animations leaves traces of later frames."""

    def __init__(self, opener: Callable[[], Image.Image]) -> None:
        self._open = opener
        self.image, self._number = opener(), 0

    def load(self, number: int) -> Image.Image:
        if number < self._number:
            self.close()
            self.image, self._number = self._open(), 0
        if number > self._number:
            self.image.seek(number)
        self._number = number
        self.image.load()
        return self.image

    def close(self) -> None:
        self.image.close()


def _readable_formats() -> list[str]:
    Image.init()
    return [name for name in Image.ID if name not in _NOT_IMAGES]
