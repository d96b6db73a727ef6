"""A pyramid's smaller levels are not stored: the full image notes their sizes and tags, and they are made anew."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from wvc_cli.formats.tiff import items, tags
from wvc_cli.frames import holes
from wvc_cli.frames.frame import LAYOUT, Array, Frame, cell_starts

_SQUARES = 16  # along each side of a sketch, and as many samples along each side of a square
_MOST_DIFFERENCE = 0.04  # between the sketches of an image and of its overview, as a share of their samples' span
_MOST_BLENDED = 0.05  # of the pixels of an overview that was picked: programs cut its cells differently
_SHARED_ITEMS = "palette", "nodata", "sample_range"


class _Sketch(NamedTuple):
    sums: Array
    counts: Array
    span: float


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
            # Labels must not be blended. The first overview speaks for the rest, and an image for its mask.
            if (size := pages[image].shape[:2]) not in picked or not (overviews[image] or tags.is_mask(page)):
                picked[size] = _was_picked(page, pages[image])
            level = {"page": number, "size": list(page.shape[:2]), "picked": picked[size]}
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
    shrink = frame.scales.overview if frame.scales and not level["picked"] else Frame.resized
    return replace(shrink(frame, height, width), info=page.info).with_layout(untagged_holes=True)


def _was_picked(page: Frame, image: Frame) -> bool:
    """Whether nearly every pixel of the overview is one of those that it stands for."""
    rows, columns = cell_starts(image.height, page.height), cell_starts(image.width, page.width)
    widths, present, blended = np.diff(columns, append=image.width), 0, 0
    for row, cells in zip(page.strips_of(1), image.strips_from(rows), strict=True):
        is_there = ~holes.among(row[0], page).any(axis=1)
        is_found = np.logical_or.reduceat((cells == row.repeat(widths, axis=1)).all(axis=2).any(axis=0), columns)
        present, blended = present + is_there.sum(), blended + (is_there & ~is_found).sum()
        if blended > _MOST_BLENDED * page.height * page.width:
            break
    return bool(blended <= _MOST_BLENDED * present)


def _may_shrink_to(image: Frame, page: Frame) -> bool:
    kinds = [(it.dtype, it.colours, it.components, it.info.get("palette"), tags.is_mask(it)) for it in (image, page)]
    # Each side may have been rounded either way.
    is_in_proportion = abs(image.height * page.width - image.width * page.height) <= 2 * max(image.shape[:2])
    is_smaller = page.height <= image.height and page.width <= image.width and page.shape != image.shape
    return kinds[0] == kinds[1] and is_in_proportion and is_smaller


def _sketch(frame: Frame) -> _Sketch:
    samples = frame.resized(_SQUARES * _SQUARES, _SQUARES * _SQUARES).array()
    is_there = ~holes.among(samples, frame) & np.isfinite(samples)
    values, squares = np.where(is_there, samples, 0).astype(np.float64), (*[_SQUARES] * 4, -1)
    span = np.ptp(values[is_there]) if is_there.any() else 0
    return _Sketch(values.reshape(squares).sum((1, 3)), is_there.reshape(squares).sum((1, 3)), span)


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
