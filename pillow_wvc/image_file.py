"""An opened .wvc file, which decodes only the frame, scale and region that Pillow is asked for."""

import io
import math
import os
from typing import IO, TYPE_CHECKING, Any

from PIL import Image, ImageFile

import wvc
from pillow_wvc.holes import around_holes
from pillow_wvc.modes import choose_appearance, make_palette, warn_of_loss

if TYPE_CHECKING:
    from PIL._imaging import ImagingCore, PixelAccess

Box = tuple[int, int, int, int]

# Each thread holds a strip of some hundred rows beside Pillow's own pixels, so wide images get fewer.
_ROW_BYTES_OF_ALL_THREADS = 2**16
_CROP_MARGIN = 256  # about how many more rows and columns than its own a crop has to decode
_MOST_PIXELS_TO_LOAD_FOR_CROPS = 2**26
_NEAREST = Image.Resampling.NEAREST


class WvcImageFile(ImageFile.ImageFile):
    format = "WVC"
    format_description = "WVC wavelet image"

    # Unpickling restores the pixels without opening anything.
    fp: IO[bytes] | None = None
    filename = ""
    n_frames = 1
    is_animated = False
    _exclusive_fp = False
    _min_frame = 0
    _frame = 0
    _halvings: int | None = None  # set by draft
    _picks_samples = False  # whether a draft is to have only values that the image has

    def _open(self) -> None:
        assert self.fp is not None
        self._start = self.fp.tell()
        self._connect(self.fp)
        self.n_frames = self._reader.n_frames
        self.is_animated = self.n_frames > 1
        self._show(self._reader)
        self._loop = self.info.get("loop")

    def tell(self) -> int:
        return self._frame

    def seek(self, frame: int) -> None:
        if not self._seek_check(frame):
            return
        reader = self._current_reader().at(frame=frame)
        Image._decompression_bomb_check((reader.header.width, reader.header.height))
        self._show(reader)
        self._frame = frame
        if self._loop is not None:
            self.info.setdefault("loop", self._loop)

    def load(self) -> "PixelAccess | None":
        if self._im is None:
            self.im = self._decode((0, 0, *self.size))
            if not self.is_animated:
                self._release_file()
        return Image.Image.load(self)

    def verify(self) -> None:
        """Checks every checksum in the file. As with other formats, the image must then be opened again."""
        try:
            self._current_reader().verify()
        finally:
            self._release_file()

    def draft(self, mode: str | None, size: tuple[int, int] | None) -> tuple[str, tuple[int, int, float, float]] | None:
        """Chooses the smallest power-of-two scale that is at least `size`."""
        if self._im is not None or self._halvings is not None:
            return None
        width, height = self.size
        most_shrink = min(width // max(size[0], 1), height // max(size[1], 1)) if size else 1
        self._halvings = max(int(most_shrink).bit_length() - 1, 0)
        shrink = 1 << self._halvings
        self._size = math.ceil(width / shrink), math.ceil(height / shrink)
        return self.mode, (0, 0, width / shrink, height / shrink)

    def thumbnail(
        self,
        size: tuple[float, float],
        resample: Image.Resampling = Image.Resampling.BICUBIC,
        reducing_gap: float | None = 2.0,
    ) -> None:
        self._picks_samples = resample == _NEAREST
        # Pillow drafts for the whole box, however little of it the image will fill.
        across, down = map(math.floor, size)
        filled_across = min(across, math.ceil(down * self.width / self.height))
        filled_down = min(down, math.ceil(across * self.height / self.width))
        super().thumbnail((filled_across, filled_down), resample, reducing_gap)
        self.load()  # Pillow does not, if the draft has the very size

    def resize(
        self,
        size: Any,
        resample: int | None = None,
        box: tuple[float, float, float, float] | None = None,
        reducing_gap: float | None = None,
    ) -> Image.Image:
        if resample == _NEAREST:
            self._picks_samples = True
            return super().resize(size, resample, box, reducing_gap)
        # A gap, which thumbnail gives by default, leads to Image.reduce, and that rejects 16-bit grey.
        gap = None if self.mode == "I;16" else reducing_gap
        return around_holes(self._plain(), lambda image: image.resize(size, resample, box, gap), box)

    def reduce(self, factor: int | tuple[int, int], box: Box | None = None) -> Image.Image:
        return around_holes(self._plain(), lambda image: image.reduce(factor, box), box)

    def crop(self, box: tuple[float, float, float, float] | None = None) -> Image.Image:
        if box is None or box[2] < box[0] or box[3] < box[1] or not self._is_untouched or self._is_cheaper_to_load:
            return super().crop(box)
        left, top, right, bottom = (round(edge) for edge in box)
        Image._decompression_bomb_check((right - left, bottom - top))
        x0, x1 = (min(max(x, 0), self.width) for x in (left, right))
        y0, y1 = (min(max(y, 0), self.height) for y in (top, bottom))
        pixels = self._decode((x0, y0, x1, y1))
        self._pixels_cropped += (x1 - x0 + _CROP_MARGIN) * (y1 - y0 + _CROP_MARGIN)
        if (x0, y0, x1, y1) != (left, top, right, bottom):
            pixels = pixels.crop((left - x0, top - y0, right - x0, bottom - y0))
        part = self._new(pixels)
        part.load()  # applies the palette
        return part

    def save(self, fp: Any, format: str | None = None, **params: Any) -> None:
        if self.is_animated and self._is_own_path(fp):
            self._hold_file_in_memory()  # Pillow empties the file before any later frame is read
        super().save(fp, format, **params)

    def __getstate__(self) -> list[Any]:
        has_palette_alpha = self.palette is not None and self.palette.mode == "RGBA"
        return [super().__getstate__(), self.getpalette("RGBA") if has_palette_alpha else None]

    def __setstate__(self, state: list[Any]) -> None:
        inherited, palette_with_alpha = state
        super().__setstate__(inherited)
        if palette_with_alpha:
            self.putpalette(palette_with_alpha, "RGBA")

    def __del__(self) -> None:
        self._release_file()  # code written for other formats counts on crop to have done so

    def _connect(self, stream: IO[bytes]) -> None:
        stream.seek(self._start)
        salvage = ImageFile.LOAD_TRUNCATED_IMAGES
        self._reader, self._salvage = wvc.Reader(stream, salvage=salvage), salvage

    def _current_reader(self) -> wvc.Reader:
        if self.fp is None:
            raise ValueError("the image's file is closed: open it again, and call load() before closing it")
        if self._salvage != ImageFile.LOAD_TRUNCATED_IMAGES:
            self._connect(self.fp)
        return self._reader

    def _release_file(self) -> None:
        if self.fp and self._exclusive_fp:
            self.fp.close()
        self.fp = None

    def _show(self, frame: wvc.Reader) -> None:
        """Becomes `frame`, unloaded and at full size; or raises, and stays as it was."""
        header = frame.header
        info: dict[Any, Any] = dict(frame.info)
        info.pop("stack", None)
        appearance = choose_appearance(header, info)
        appearance.adapt(info, header.dtype)
        colours = info.pop("palette", None)
        if appearance.loss:
            warn_of_loss(appearance.loss)
        if isinstance(xmp := info.get("xmp"), str):  # getexif and getxmp take only bytes
            info["xmp"] = xmp.encode(errors="replace")
        self.palette = make_palette(colours) if appearance.mode in ("P", "PA") else None
        self.info, self._exif = info, None
        self._appearance, self._mode, self._size = appearance, appearance.mode, (header.width, header.height)
        self._im, self.readonly = None, 0
        self._halvings, self._picks_samples = None, False
        self._pixels_cropped = 0

    def _decode(self, box: Box) -> "ImagingCore":
        reader, appearance = self._current_reader(), self._appearance
        if self._frame or self._halvings:
            resample = "nearest" if self._picks_samples else "smooth"
            reader = reader.at(frame=self._frame or None, reduce=self._halvings, resample=resample)
        width, top = box[2] - box[0], 0
        row_bytes = width * reader.header.components * reader.dtype.itemsize
        if (threads := max(_ROW_BYTES_OF_ALL_THREADS // (row_bytes + 1), 2)) < wvc.usable_cpus():
            reader = reader.at(threads=threads)
        strips = reader.strips(box)
        pixels = Image.new(appearance.mode, (width, box[3] - box[1]), None).im
        unpacker = ImageFile.PyDecoder(appearance.mode)
        for strip in strips:
            unpacker.setimage(pixels, (0, top, width, top + len(strip)))
            unpacker.set_as_raw(appearance.to_raw(strip), appearance.raw_mode)  # type: ignore[arg-type]
            top += len(strip)
            del strip  # before the next is made
        return pixels

    def _plain(self) -> Image.Image:
        """The same pixels, with Pillow's own methods."""
        self.load()
        return self._new(self.im)

    @property
    def _is_untouched(self) -> bool:
        """putpalette can change the mode without loading."""
        return self._im is None and self.mode == self._appearance.mode

    @property
    def _is_cheaper_to_load(self) -> bool:
        """Whether crops have cost so much, as in a loop over small patches, that one whole decode will pay off."""
        area = self.width * self.height
        return area < self._pixels_cropped and area <= _MOST_PIXELS_TO_LOAD_FOR_CROPS

    def _is_own_path(self, target: object) -> bool:
        if self.fp is None or not isinstance(target, str | bytes | os.PathLike):
            return False
        try:
            return os.path.samestat(os.fstat(self.fp.fileno()), os.stat(target))
        except (AttributeError, OSError):
            return False

    def _hold_file_in_memory(self) -> None:
        assert self.fp is not None
        self.fp.seek(0)
        copy = io.BytesIO(self.fp.read())
        self._release_file()
        self.fp, self._exclusive_fp = copy, True
        self._connect(copy)
