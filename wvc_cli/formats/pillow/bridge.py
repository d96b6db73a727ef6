"""Between Pillow's images and frames."""

from collections.abc import Callable, Iterator
from io import BytesIO
from typing import Any

import numpy as np
from PIL import Image

from pillow_wvc import image_of, info_of, samples_of
from wvc_cli.formats.tiff import codes
from wvc_cli.formats.tiff.tags import value_of
from wvc_cli.frames import colours
from wvc_cli.frames.frame import OTHER_COLOURS, Array, Frame, strip_rows, with_components


def items_of(image: Image.Image) -> dict[str, Any]:
    info = info_of(image)
    if profile := image.info.get("icc_profile"):
        info["icc_profile"] = profile  # even one for other colours, which a plain save drops
    if isinstance(dpi := info.get("dpi"), tuple):
        info["dpi"] = tuple(map(float, dpi))  # EXIF's are fractions
    return info


def to_frame(load: Callable[[], Image.Image]) -> Frame:
    """`load` is called again whenever the samples are wanted, so that an animation need not be held whole."""
    image = load()
    image.load()
    corner = samples_of(image.crop((0, 0, 1, 1)))
    shape, dtype = (image.height, image.width, *corner.shape[2:]), corner.dtype.newbyteorder("=")

    def strips() -> Iterator[Array]:
        samples, rows = samples_of(load()), strip_rows(frame.row_bytes)
        step = frame.height if isinstance(samples, np.ndarray) else rows
        for top in range(0, frame.height, step):
            yield with_components(samples[top : top + step]).astype(dtype, copy=False)

    frame = Frame(
        shape, dtype, strips, image.mode if image.mode in {"P", "PA", *OTHER_COLOURS} else None, items_of(image)
    )
    return frame


def to_image(frame: Frame) -> Image.Image:
    """The pixels and the palette, but no metadata."""
    samples = frame.array()
    image = image_of(samples, frame.colours) if frame.dtype == np.uint8 else Image.fromarray(samples[:, :, 0])
    if frame.colours == "P":
        image.putpalette(np.array(frame.info["palette"], np.uint8)[:, :3].tobytes())
    return image


def in_rgb(frame: Frame) -> Frame:
    """An 8-bit frame of any other colours, through its ICC profile if it has one that applies."""
    profile = frame.info.get("icc_profile", b"")
    is_managed = frame.colours == "CMYK" and profile[16:20] == b"CMYK"

    luma, levels = (_ratios(value_of(frame, code, [])) for code in (codes.LUMA, codes.REFERENCE_BLACK_WHITE))

    def convert(strip: Array) -> Array:
        if frame.colours == "YCbCr" and (luma or levels not in ([], codes.FULL_RANGE)):
            return colours.ycbcr_to_rgb(strip, luma, levels if max(levels, default=0) < 256 else ())
        image = image_of(strip, frame.colours)
        return np.asarray(_through_profile(image, profile) if is_managed else image.convert("RGB"))

    converted = frame.mapped(convert, "RGB")
    return converted.without("icc_profile") if is_managed else converted


def _ratios(numbers: list[int]) -> list[float]:
    return [above / (below or 1) for above, below in zip(numbers[::2], numbers[1::2], strict=False)]


def _through_profile(image: Image.Image, profile: bytes) -> Image.Image:
    from PIL import ImageCms

    source, screen = ImageCms.ImageCmsProfile(BytesIO(profile)), ImageCms.createProfile("sRGB")
    return ImageCms.profileToProfile(image, source, screen, outputMode="RGB") or image
