"""From words to samples, and from samples to half their size."""

import math

import numpy as np

from .conventions import clip_to
from .tools import meet


def from_words(words, header):
    codes = _codes(words, header)
    if header.dtype == bool:
        return codes != 0
    if "bounded" in header.flags:
        expand = _bounded_floats if header.dtype.kind == "f" else _bounded_integers
        samples = expand(codes, header)
    elif "padded" in header.flags:
        samples = _padded(codes, header)
    else:
        return codes.view(header.dtype)
    if "alpha" in header.flags:
        samples[:, :, -1] = codes.view(header.dtype)[:, :, -1]
    return samples


def _codes(words, header):
    dtype = header.dtype if header.dtype.kind in "iu" else np.dtype(f"i{header.dtype.itemsize}")
    if "narrowed" not in header.flags:
        return np.ascontiguousarray(words).view(dtype)
    meet(f"narrowed {header.dtype}")
    limit = 2**11 if header.dtype == np.float16 else 2**24
    return np.clip(words, max(-limit, np.iinfo(dtype).min), limit).astype(dtype)


def _bounded_integers(codes, header):
    meet(f"{header.method} bounded integers")
    e = int(min(header.max_error, np.iinfo(header.dtype).max // 2))
    return clip_to(codes.astype(object) * (2 * e + 1), header.dtype).astype(header.dtype)


def _bounded_floats(codes, header):
    meet(f"{header.method} bounded floats")
    info = np.finfo(header.dtype)
    m, a, b = info.nmant, info.minexp - info.nmant, info.maxexp - 1
    k = min(max(math.frexp(header.max_error)[1], a), b - m - 1)
    n = 2 ** (m + 1)
    unsigned = np.dtype(f"u{header.dtype.itemsize}")
    size = np.abs(codes).view(unsigned)
    on_grid = np.minimum(size, n)
    meet("floats beyond the grid", when=(size > n).any())
    bits = np.ldexp(on_grid.astype(np.float64), k).astype(header.dtype).view(unsigned) + (size - on_grid)
    sign = (codes < 0).astype(unsigned) << (info.bits - 1)
    return (bits | sign).view(header.dtype)


def _padded(codes, header):
    below = header.padding < header.stand_in
    meet("padding below" if below else "padding above")
    wide = codes.astype(np.int64)
    moved = wide < header.stand_in + 16 if below else wide > header.stand_in - 16
    return np.where(moved, header.padding, wide).astype(header.dtype)


def halve(image, header):
    if header.dtype == bool or "indexed" in header.flags:
        return image[::2, ::2]
    height, width, _ = image.shape
    even = np.pad(image, ((0, height % 2), (0, width % 2), (0, 0)), mode="edge")
    corners = even[::2, ::2], even[::2, 1::2], even[1::2, ::2], even[1::2, 1::2]
    has_holes = "holes" in header.flags or header.dtype.kind == "f"
    result = _mean_around_holes(corners, header) if has_holes else _mean(corners)
    for y, x in np.ndindex(result.shape[:2]) if header.weighs_alpha else ():
        pixels = np.array([corner[y, x] for corner in corners])
        if len(set(pixels[:, -1])) > 1:
            _weigh(result[y, x], pixels, header)
    return result


def _weigh(pixel, sources, header):
    hole = header.hole if "holes" in header.flags else None
    for c in range(header.components):
        weights = (sources[:, -1] if c < header.components - 1 else 1) * (sources[:, c] != hole).astype(np.int64)
        if (total := weights.sum()) and pixel[c] != hole:
            mean = (weights @ sources[:, c] + total // 2) // total
            pixel[c] = header.above if mean == hole else mean


def _mean(corners):
    dtype = corners[0].dtype
    if dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            a, b, c, d = (corner.astype(np.float64) for corner in corners)
            return ((a / 4 + b / 4) + (c / 4 + d / 4)).astype(dtype)
    return ((sum(corner.astype(object) for corner in corners) + 2) >> 2).astype(dtype)


def _mean_around_holes(corners, header):
    hole, above = (header.hole, header.above) if "holes" in header.flags else [header.dtype.type("nan")] * 2

    def either(first, second):
        return np.where((first == hole) | (first != first), second, first)

    a, b, c, d = corners
    a, b, c, d = either(a, b), either(b, a), either(c, d), either(d, c)
    a, b, c, d = either(a, c), either(b, d), either(c, a), either(d, b)
    result = _mean([a, b, c, d])
    return np.where((a == hole) | (a != a), hole, np.where(result == hole, above, result))


def mend_outlines(image, full_size, level, header):
    image, size = image.copy(), 1 << level
    lead = 0 if header.wavelet == "haar" else size // 2
    alpha = image[:, :, -1].copy()
    for y, x in np.ndindex(alpha.shape):
        around = alpha[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2]
        if around.max() == 0 or around.min() == np.iinfo(image.dtype).max:
            continue
        meet("mended outline")
        top, left = y * size - lead, x * size - lead
        pixels = full_size[max(top, 0) : top + size, max(left, 0) : left + size].reshape(-1, header.components)
        _weigh(image[y, x], pixels, header)
    return image
