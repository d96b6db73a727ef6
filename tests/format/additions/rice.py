"""The Rice coder of effort=1."""

import numpy as np

import wvc
from pictures import any_bits, full_range, hills, photo, with_alpha, with_corner, with_spikes

PARTS = {
    *(f"rice {band} in {bits} bits" for band in ("HL", "LH", "HH", "base") for bits in (16, 32)),
    *(f"rank {rank} in 16 bits" for rank in range(12)),
    *(f"rank {rank} in 32 bits" for rank in (*range(28), 32)),
    *("rice rim beside a grid", "rice rim below a grid", "rice rim alone", "several groups of changes"),
    *("exact rice", "lossy rice"),
}


def _encode(image, **options):
    return wvc.encode(image, effort=1, method="wavelet", **options)


def _ever_louder(dtype):
    """Noise with one more bit in every fourth row."""
    bits = 8 * np.dtype(dtype).itemsize
    return any_bits((4 * bits, 8), dtype) >> (bits - 1 - np.arange(4 * bits) // 4).astype(dtype)[:, np.newaxis]


def _chequers():
    """Green and magenta, whose details are the largest that bytes can give, in three contrasts."""
    y, x, component = np.indices((24, 16, 3))
    return ((x + y + component) % 2 * (255 >> y // 8)).astype("uint8")


def recipes():
    yield "colour", _encode(photo("coffee", 45, 53), levels=2)
    yield "several-tiles", _encode(with_corner(photo("camera", 70, 83), 0), levels=3, block_size=16, wavelet="5/3")
    yield "base-alone", _encode(with_spikes(hills((37, 43), "int8", 9, 1), 127, 4), levels=0)
    yield "noise", _encode(any_bits((16, 17, 3), "uint8"), levels=1)
    yield "chequers", _encode(_chequers(), levels=1)
    yield "deep", _encode(hills((30, 37), "uint16", 9000, 40, 20000), levels=2)
    yield "every-width", _encode(_ever_louder("int32"), levels=0)
    yield "long-words", _encode(full_range((9, 18), "int64"), levels=1)
    yield "bounded", _encode(hills((30, 37), "int16", 3000, 9), max_error=3, levels=2)
    yield "lossy-with-alpha", _encode(with_alpha(photo("coffee", 24, 29)), quality=50, levels=2)
