"""Between Pillow's images and frames."""

from collections.abc import Callable, Iterator
from io import BytesIO

import numpy as np
from PIL import Image

from pillow_wvc.carried import ITEMS, carried_items
from pillow_wvc.modes import flip_lab_signs
from pillow_wvc.samples import samples_of
from wvc_cli.frames.frame import OTHER_COLOURS, Array, Frame, strip_rows, with_components


def to_frame(load: Callable[[], Image.Image]) -> Frame:
    """`load` is called again whenever the samples are wanted, so that an animation need not be held whole."""
    image = load()
    info = carried_items(image, ITEMS)
    if isinstance(dpi := info.get("dpi"), tuple):
        info["dpi"] = tuple(map(float, dpi))  # EXIF's are fractions
    if image.mode in ("P", "PA") and (values := image.getpalette(None)):
        info["palette"] = np.reshape(values, (-1, len(image.im.getpalettemode()))).tolist()
    corner = samples_of(image.crop((0, 0, 1, 1)))
    shape, dtype = (image.height, image.width, *corner.shape[2:]), corner.dtype.newbyteorder("=")

    def strips() -> Iterator[Array]:
        samples, rows = samples_of(load()), strip_rows(frame.row_bytes)
        step = frame.height if isinstance(samples, np.ndarray) else rows
        for top in range(0, frame.height, step):
            yield with_components(samples[top : top + step]).astype(dtype, copy=False)

    frame = Frame(shape, dtype, strips, image.mode if image.mode in {"P", "PA", *OTHER_COLOURS} else None, info)
    return frame


def to_image(frame: Frame) -> Image.Image:
    """The pixels and the palette, but no metadata."""
    samples = frame.array()
    image = _image_of(samples, frame.colours) if frame.dtype == np.uint8 else Image.fromarray(samples[:, :, 0])
    if frame.colours == "P":
        image.putpalette(np.array(frame.info["palette"], np.uint8)[:, :3].tobytes())
    return image


def in_rgb(frame: Frame) -> Frame:
    """An 8-bit frame of any other colours, through its ICC profile if it has one that applies."""
    profile = frame.info.get("icc_profile", b"")
    is_managed = frame.colours == "CMYK" and profile[16:20] == b"CMYK"

    def convert(strip: Array) -> Array:
        image = _image_of(strip, frame.colours)
        return np.asarray(_through_profile(image, profile) if is_managed else image.convert("RGB"))

    converted = frame.mapped(convert, "RGB")
    return converted.without("icc_profile") if is_managed else converted


def _through_profile(image: Image.Image, profile: bytes) -> Image.Image:
    from PIL import ImageCms

    source, screen = ImageCms.ImageCmsProfile(BytesIO(profile)), ImageCms.createProfile("sRGB")
    return ImageCms.profileToProfile(image, source, screen, outputMode="RGB") or image


def _image_of(samples: Array, mode: str) -> Image.Image:
    raw = flip_lab_signs(samples) if mode == "LAB" else samples
    return Image.frombytes(mode, (samples.shape[1], len(samples)), raw.tobytes())
