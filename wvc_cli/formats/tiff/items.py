"""Between a page's tags and a frame's `info`."""

from fractions import Fraction
from itertools import filterfalse
from typing import Any

from wvc_cli.formats import text
from wvc_cli.formats.tiff import codes
from wvc_cli.formats.tiff.directory import Dialect, Tag, make_tag, pack_exif, pack_value, read_exif, without
from wvc_cli.formats.tiff.tags import describes_layout, is_inverted, nodata_of, value_of
from wvc_cli.frames.frame import Frame
from wvc_cli.frames.metadata import section_of


def from_tags(tags: list[Tag], order: str) -> dict[str, Any]:
    """Tags that every format knows become items of their own; the rest are kept for the way back."""
    info: dict[str, Any] = {}
    values = {tag["code"]: tag["value"] for tag in tags}
    if values.keys() & codes.POINTERS or values.get(codes.ORIENTATION, [1]) != [1]:
        in_exif = (codes.ORIENTATION, *codes.POINTERS, *codes.CAMERA)
        info["exif"] = pack_exif([tag for tag in tags if tag["code"] in in_exif], order)
        tags = without(tags, *in_exif)

    unit = (values.get(codes.RESOLUTION_UNIT) or [codes.INCH])[0]
    across, down = (_ratio(values.get(code)) for code in (codes.X_RESOLUTION, codes.Y_RESOLUTION))
    if across and down and unit in (codes.INCH, codes.CENTIMETRE):
        info["dpi"] = (across, down) if unit == codes.INCH else (across * 2.54, down * 2.54)
    if ("dpi" in info and unit == codes.INCH) or (across, down, unit) == (1, 1, codes.NO_UNIT):
        tags = without(tags, *codes.RESOLUTION)

    rest = []
    for tag in tags:
        if tag["code"] == codes.ICC_PROFILE and "icc_profile" not in info:
            info["icc_profile"] = pack_value(tag, Dialect(order))
        elif tag["code"] == codes.XMP and "xmp" not in info:
            info["xmp"] = pack_value(tag, Dialect(order)).rstrip(b"\0")
        elif tag["code"] == codes.DESCRIPTION and "comment" not in info and not describes_layout(tag):
            info["comment"] = text.text_if_possible(pack_value(tag, Dialect(order)).rstrip(b"\0"))
        else:
            rest.append(tag)
    return info | {"metadata": {"tiff": rest}} if rest else info


def to_tags(frame: Frame) -> list[Tag]:
    """The frame's own items take the place of tags that say the same."""
    info, kept = frame.info, [tag for tag in section_of(frame, "tiff") if {"code", "type"} <= tag.keys()]
    tags = []
    if "comment" in info:
        tags.append(make_tag(codes.DESCRIPTION, codes.ASCII, text.to_text(info["comment"])))
    # Readers look for the layout in the first description.
    tags = [*filter(describes_layout, kept), *tags, *filterfalse(describes_layout, kept)]
    if "xmp" in info:
        tags.append(make_tag(codes.XMP, codes.BYTE, text.to_base64(text.from_text(info["xmp"]))))
    if "icc_profile" in info:
        tags.append(make_tag(codes.ICC_PROFILE, codes.UNDEFINED, text.to_base64(info["icc_profile"])))
    if info.get("exif"):
        taken = {tag["code"] for tag in tags} - {codes.DESCRIPTION}
        tags += without(read_exif(info["exif"]), *taken, *(codes.RESOLUTION if "dpi" in info else ()))
    if "nodata" in info and "untagged_holes" not in frame.layout and str(info["nodata"]) != str(nodata_of(frame)):
        nodata = 255 - info["nodata"] if is_inverted(frame) else info["nodata"]
        tags = [*without(tags, codes.NODATA), make_tag(codes.NODATA, codes.ASCII, str(nodata))]
    if frame.colours == "YCbCr" and frame.dtype == "uint8" and not value_of(frame, codes.REFERENCE_BLACK_WHITE):
        ratios = [number for level in codes.FULL_RANGE for number in (level, 1)]
        tags.append(make_tag(codes.REFERENCE_BLACK_WHITE, codes.RATIONAL, ratios))
    return tags if "lacks_resolution" in frame.layout and "dpi" not in info else _with_resolution(tags, info.get("dpi"))


def _with_resolution(tags: list[Tag], dpi: tuple[float, float] | None) -> list[Tag]:
    if any(tag["code"] == codes.X_RESOLUTION and (_ratio(tag["value"]) or not dpi) for tag in tags):
        return tags
    tags = without(tags, *codes.RESOLUTION)
    for code, dots in zip(codes.RESOLUTION, dpi or (1, 1), strict=False):
        ratio = Fraction(min(dots, 2**32 - 1)).limit_denominator(max(int((2**32 - 1) / (dots + 1)), 1))
        tags.append(make_tag(code, codes.RATIONAL, list(ratio.as_integer_ratio())))
    return [*tags, make_tag(codes.RESOLUTION_UNIT, codes.SHORT, [codes.INCH if dpi else codes.NO_UNIT])]


def _ratio(value: Any) -> float | None:
    is_ratio = isinstance(value, list) and len(value) == 2 and min(value) > 0
    return value[0] / value[1] if is_ratio else None
