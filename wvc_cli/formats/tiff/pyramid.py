"""A pyramid's smaller levels are not stored: the full image notes their sizes and tags, and they are made anew."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from wvc_cli.formats.tiff import codes, items, tags
from wvc_cli.frames import holes
from wvc_cli.frames.frame import LAYOUT, Array, Frame

_SQUARES = 16  # along each side of a sketch, and as many samples along each side of a square
_MOST_DIFFERENCE = 0.04  # between the sketches of an image and of its overview, as a share of their samples' span
_MOST_LABELS = 64
_SHARED_ITEMS = "palette", "nodata", "sample_range"


class _Sketch(NamedTuple):
    sums: Array
    counts: Array
    span: float
    has_few_values: bool


def folded(pages: list[Frame]) -> list[Frame]:
    """A page that says it is an overview is taken for one only if it also looks like its image."""
    sketch = cache(lambda number: _sketch(pages[number]))
    kept, overviews = list[int](), defaultdict[int, list[dict[str, Any]]](list)
    picked: dict[tuple[int, ...], bool] = {}
    for number, page in enumerate(pages):
        is_level = tags.is_reduced(page) or (tags.is_aperio(pages[0]) and "tile" in page.layout)
        nearby = kept[-1:] if "nested" in page.layout else kept
        larger = [other for other in nearby if _may_shrink_to(pages[other], page)] if is_level else []
        difference, image = min(((_difference(sketch(it), sketch(number), page), it) for it in larger), default=(1, 0))
        if difference > _MOST_DIFFERENCE:
            kept.append(number)
        else:
            # Labels must not be blended. A mask is made as its image is.
            is_picked = picked.get(page.shape[:2], False) if tags.is_mask(page) else _was_picked(page, sketch(number))
            picked[page.shape[:2]] = is_picked
            level = {"page": number, "size": list(page.shape[:2]), "picked": is_picked}
            overviews[image].append(level | {"tiff": items.to_tags(page), LAYOUT: page.layout})
    for number, levels in overviews.items():
        pages[number] = pages[number].with_layout(size=list(pages[number].shape[:2]), overviews=levels)
    frames = [pages[number] for number in kept]
    return [frames[0].without("stack"), *frames[1:]] if any(map(tags.is_reduced, frames[1:])) else frames


def unfolded(frames: list[Frame]) -> list[Frame]:
    # The notes may have come along when the image was cut or scaled.
    whole = (frame for frame in frames if frame.layout.get("size") == list(frame.shape[:2]))
    levels = [(level["page"], _overview(frame, level)) for frame in whole for level in frame.layout["overviews"]]
    pages = list(frames)
    for number, page in sorted(levels, key=lambda it: it[0]):
        pages.insert(number, page)
    return pages


def _overview(frame: Frame, level: dict[str, Any]) -> Frame:
    height, width = level["size"]
    info = {name: frame.info[name] for name in _SHARED_ITEMS if name in frame.info}
    page = replace(frame, info=info).with_metadata("tiff", level["tiff"]).with_layout(**level[LAYOUT])
    reduce = 0
    while reduce < 31 and -(-frame.height // (2 << reduce)) >= height and -(-frame.width // (2 << reduce)) >= width:
        reduce += 1
    small = frame.take(frame, reduce, None, True)[0] if frame.take and not level["picked"] else frame
    return replace(small.resized(height, width), info=page.info).with_layout(untagged_holes=True)


def _was_picked(page: Frame, sketch: _Sketch) -> bool:
    methods = tags.value_of(page, codes.GDAL_METADATA, "")
    return sketch.has_few_values or ">NEAREST<" in methods or ">MODE<" in methods


def _may_shrink_to(image: Frame, page: Frame) -> bool:
    kinds = [(it.dtype, it.colours, it.components, it.info.get("palette"), tags.is_mask(it)) for it in (image, page)]
    # Each side may have been rounded either way.
    is_in_proportion = abs(image.height * page.width - image.width * page.height) <= 2 * max(image.shape[:2])
    return kinds[0] == kinds[1] and is_in_proportion and image.height * image.width > page.height * page.width


def _sketch(frame: Frame) -> _Sketch:
    samples = frame.resized(_SQUARES * _SQUARES, _SQUARES * _SQUARES).array()
    is_there = ~holes.among(samples, frame) & np.isfinite(samples)
    values, squares = np.where(is_there, samples, 0).astype(np.float64), (*[_SQUARES] * 4, -1)
    distinct = np.unique(values[is_there])
    span = np.ptp(distinct) if len(distinct) else 0
    return _Sketch(
        values.reshape(squares).sum((1, 3)), is_there.reshape(squares).sum((1, 3)), span, len(distinct) <= _MOST_LABELS
    )


def _difference(first: _Sketch, second: _Sketch, page: Frame) -> float:
    """Between the means of squares so large that the way of shrinking does not matter, and between their holes."""
    side = 1 if min(page.shape[:2]) >= 256 else 2 if min(page.shape[:2]) >= 64 else 4
    sums, counts = (
        np.reshape(pair, (2, _SQUARES // side, side, _SQUARES // side, side, -1)).sum((2, 4))
        for pair in [(first.sums, second.sums), (first.counts, second.counts)]
    )
    means, shares = sums / np.maximum(counts, 1), counts / (side * _SQUARES) ** 2
    in_samples = np.abs(means[0] - means[1]) * shares.min(0) / (max(first.span, second.span) or 1)
    return float(np.mean(in_samples + np.abs(shares[0] - shares[1]) / 4))
