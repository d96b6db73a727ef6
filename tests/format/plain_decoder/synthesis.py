"""The inverse wavelet transform, and from its result to words."""

import numpy as np

from . import layout
from .conventions import clip_to, reduced, round_float, wrap
from .tools import meet

LOW_BAND_GAINS = (0, 0.230174105, 0.513328328)  # by the number of sides that exceed 1


def decode(frame):
    """Returns the words of LL(0), LL(1), ... LL(J)."""
    header = frame.header
    layers = layout.layers(header)
    base, details = layout.read_bands(frame, layers)
    words = [[] for _ in range(header.levels + 1)]
    for layer in layers:
        meet(f"{'lossy' if layer.lossy else 'exact'} {layer.wavelet} in {layer.bits} bits")
        low = base[:, :, layer.place]
        for level in range(header.levels, -1, -1):
            words[level].append(_words(low, header, layer, level))
            if level:
                low = _synthesise(low, {name: band[:, :, layer.place] for name, band in details[level].items()}, layer)
    return [np.concatenate(parts, axis=2) for parts in words]


def _synthesise(low, bands, layer):
    h, w = low.shape[0] + bands["HH"].shape[0], low.shape[1] + bands["HH"].shape[1]
    if layer.lossy and layer.wavelet == "9/7":
        low = wrap(low + _scaled(low, LOW_BAND_GAINS[(w > 1) + (h > 1)], layer.bits), layer.bits)
    image = np.empty((h, w, layer.components), np.int64)
    image[::2, ::2], image[::2, 1::2] = low, bands["HL"]
    image[1::2, ::2], image[1::2, 1::2] = bands["LH"], bands["HH"]
    _undo_lifting(image.swapaxes(0, 1), layer)
    _undo_lifting(image, layer)
    return image


def _undo_lifting(x, layer):
    """Works in place, along the first axis."""
    n = len(x)
    if n == 1:
        meet("line of one sample")
        return
    for step in range(4 if layer.wavelet == "9/7" else 2, 0, -1):
        i = np.arange(step % 2, n, 2)
        left, right = x[_mirrored(i - 1, n)], x[_mirrored(i + 1, n)]
        far = x[_mirrored(i - 3, n)] + x[_mirrored(i + 3, n)]
        x[i] = wrap(x[i] - _term(layer.wavelet, step, left, right, far, layer.bits), layer.bits)


def _mirrored(i, n):
    period = 2 * (n - 1)
    return np.minimum(i % period, -i % period)


def _term(wavelet, step, left, right, far, bits):
    match wavelet, step:
        case "9/7", _:
            total = wrap(left + right, 32) if bits == 32 else clip_to(left + right, np.int16)
            term = _scaled(total, (-0.586134342, -0.052980119, 0.882911076, 0.443506852)[step - 1], bits)
            return term - left - right if step == 1 else term
        case "9/7m", 1:
            return -(wrap(9 * (left + right) - far + 8, bits) >> 4)
        case "5/3", 1:
            return -(wrap(left + right, bits) >> 1)
        case "9/7m" | "5/3", 2:
            return wrap(left + right + 2, bits) >> 2
        case "haar", 1:
            return -left
        case "haar", 2:
            return right >> 1


def _scaled(v, g, bits):
    if bits == 32:
        return round_float(v.astype(np.float32) * np.float32(g))
    return (v * round(32768 * g) + 16384) >> 15


def _words(v, header, layer, level):
    if layer.lossy:
        v = ((v >> (layer.fraction_bits - 1)) + 1) >> 1
        if layer.bits == 16 and header.dtype == np.uint8:
            v = v + 128
    else:
        if layer.wavelet == "9/7":
            v = _without_gain(v, header, level)
        if layer.first == 0 and "colour" in header.flags:
            v = _to_rgb(v, layer.bits)
    return clip_to(v, header.word_type).astype(header.word_type)


def _without_gain(v, header, level):
    d = sum(reduced(side, j) > 1 for side in (header.width, header.height) for j in range(level))
    return (v * int(2**30 * float(np.float32(0.812893066**d))) + 2**29) >> 30


def _to_rgb(image, bits):
    y, u, v = np.moveaxis(image[:, :, :3], 2, 0)
    green = wrap(y - (wrap(u + v, bits) >> 2), bits)
    return np.dstack([wrap(v + green, bits), green, wrap(u + green, bits), image[:, :, 3:]])
