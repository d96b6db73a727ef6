"""An image's EXIF, wherever Pillow keeps it."""

from contextlib import suppress
from typing import Any

from PIL import ExifTags, Image

# TIFF tags that tell how the old file's pixels were laid out, or that are stored as items of their own.
_TIFF_FILE_TAGS = {
    *range(254, 267),  # kind of page, size, depth, compression, colour model, bit order
    *(273, 277, 278, 279, 280, 281, 284),  # strips and samples
    *range(288, 294),  # free space, grey response, fax options
    *(297, 317, 320, 330, 332, 338, 339, 340, 341),  # page number, predictor, palette, sub-images, inks, sample format
    *range(322, 329),  # tiles, bad fax lines
    *(347, *range(512, 522), *range(529, 533)),  # JPEG tables, YCbCr
    *(282, 283, 296, 700, 34675),  # resolution, XMP, ICC profile
}


def exif_of(image: Image.Image) -> Any:
    """The very bytes that were read, unless the tags have been edited since."""
    stored = image.info.get("exif")
    if stored is None and hasattr(image, "tag_v2"):
        return _descriptive_tags(image.getexif())
    if stored is None and "Raw profile type exif" in image.info:
        return image.getexif().tobytes()
    with suppress(Exception):  # tags that Pillow cannot parse or rewrite are still worth keeping as they are
        if _is_edited(image):
            return image.getexif().tobytes() if image.getexif() else None
    return stored.encode("latin-1") if isinstance(stored, str) else stored or None


def _is_edited(image: Image.Image) -> bool:
    """Changes to getexif() never reach info, nor the other way round; a change to info has the last word."""
    if image._exif is None or image._exif._loaded_exif != image.info.get("exif"):
        return False
    untouched = Image.Image()
    untouched.info = image.info
    return image._exif.tobytes() != untouched.getexif().tobytes()


def _descriptive_tags(tiff_tags: Image.Exif) -> bytes | None:
    exif = Image.Exif()
    for tag in tiff_tags.keys() - _TIFF_FILE_TAGS:
        is_directory = tag in (ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo)
        exif[tag] = dict(tiff_tags.get_ifd(tag)) if is_directory else tiff_tags[tag]
    if ExifTags.IFD.Interop in exif.get(ExifTags.IFD.Exif, ()):  # an offset into the old file
        exif[ExifTags.IFD.Exif][ExifTags.IFD.Interop] = tiff_tags.get_ifd(ExifTags.IFD.Interop)
    return exif.tobytes() if exif else None
