"""A Reader as HTML: its facts, beside a preview if that is cheap."""

import base64
import contextlib
import html
import io
from typing import Any

import numpy as np

from wvc.api.reader import Reader
from wvc.integrations.display import black_and_white, find_holes, halvings_to_fit, mode_of, palette_colours
from wvc.runtime.types import Array

_SIDE = 320
_MOST_SAMPLES_TO_DECODE = 2**25
_MOST_CHARACTERS = 200
_OTHER_COLOURS = ("CMYK", "YCbCr", "LAB", "HSV")


def to_html(reader: Reader) -> str:
    """Showing a Reader never fails, and leaves a pipe unread."""
    info, preview = {}, ""
    with contextlib.suppress(OSError, ValueError):  # damaged, over a limit, or closed
        if reader.nbytes_stored is not None:
            info = reader.info
            preview = _preview(reader, info)
    rows = "".join(
        f'<tr><th>{name}</th><td style="text-align:left">{_escaped(value)}</td></tr>'
        for name, value in _facts(reader, info).items()
        if value is not None
    )
    return f'<div style="display:flex;gap:1em;align-items:flex-start">{preview}<table>{rows}</table></div>'


def _facts(reader: Reader, info: dict[str, Any]) -> dict[str, object]:
    header, size = reader.header, reader.nbytes_stored
    loss = f"quality {header.quality}" if header.quality else f"max_error {header.max_error}"
    return {
        "Shape": reader.shape,
        "Type": reader.dtype,
        "Mode": header.mode,
        "Method": f"{header.method}, {'lossless' if header.lossless else loss}",
        "File size": size and f"{size:,} bytes",
        "No data": info.get("nodata"),
        "Comment": info.get("comment"),
    }


def _escaped(value: object) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    text = text[:_MOST_CHARACTERS] + "\N{HORIZONTAL ELLIPSIS}" * (len(text) > _MOST_CHARACTERS)
    return html.escape(text.encode(errors="replace").decode())  # a lone surrogate cannot be sent to a notebook


def _preview(reader: Reader, info: dict[str, Any]) -> str:
    """Of a stack, the middle frame."""
    from PIL import Image

    header = reader.header
    halvings = halvings_to_fit(header, _SIDE)
    ready = 0 if "transparency" in info else header.ready_levels  # a colour key is scaled by picking samples
    if (header.width * header.height * header.components) >> 2 * min(halvings, ready) > _MOST_SAMPLES_TO_DECODE:
        return ""
    middle = tuple(size // 2 for size in reader.shape[: -len(header.shape)])
    samples = np.atleast_3d(reader.at(reduce=halvings, resample="smooth")[middle])
    Image.fromarray(_as_rgba(samples, mode_of(header), info)).save(png := io.BytesIO(), "PNG", compress_level=3)
    return f'<img alt="preview" src="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}">'


def _as_rgba(samples: Array, mode: str, info: dict[str, Any]) -> Array:
    rgba = np.ones((*samples.shape[:2], 4))
    if "palette" in info and samples.dtype.kind != "f":
        rgba[:] = palette_colours(info).take(samples[:, :, 0].astype(np.intp), axis=0, mode="clip")
    else:
        bands = samples if mode in _OTHER_COLOURS else samples[:, :, : 3 if mode.startswith("RGB") else 1]
        shares = _stretched(bands, info)
        rgba[:, :, :3] = _in_rgb(shares, mode) / 255 if mode in _OTHER_COLOURS else shares
        rgba[find_holes(bands, info.get("nodata")).all(axis=2), 3] = 0
        if isinstance(key := info.get("transparency"), int | tuple):
            rgba[(bands == key).all(axis=2), 3] = 0
    if mode in ("LA", "La", "PA", "RGBA", "RGBa") and samples.dtype.kind == "u":
        rgba[:, :, 3] *= samples[:, :, -1] / max(*info.get("sample_range", (0, np.iinfo(samples.dtype).max)), 1)
    return _as_bytes(rgba)


def _stretched(samples: Array, info: dict[str, Any]) -> Array:
    black, white = black_and_white(samples, info)
    values = np.nan_to_num(samples.astype(np.float64)).clip(min(black, white), max(black, white))
    shares: Array = (values / 2 - black / 2) / (white / 2 - black / 2)  # the whole span of float64 is no float64
    return shares


def _in_rgb(shares: Array, mode: str) -> Array:
    from PIL import Image

    bands = [Image.fromarray(_as_bytes(band)) for band in np.moveaxis(shares, 2, 0)]
    return np.asarray(Image.merge(mode, bands).convert("RGB"))


def _as_bytes(shares: Array) -> Array:
    return np.asarray(np.rint(shares.clip(0, 1) * 255), np.uint8)
