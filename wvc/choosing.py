"""method="auto": judges from a small sample which method will store a frame in fewer bytes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wvc.container.header import Header
from wvc.container.layout import Layout
from wvc.samples import SampleCodec
from wvc.types import Array
from wvc.wavelet.encoder import WaveletEncoder
from wvc.wavelet.tuning import TUNINGS

# Reads (rows, columns, components) at the given rows and columns.
PatchReader = Callable[[slice, slice], Array]

_PATCH_ROWS, _PATCH_COLUMNS = 32, 256
_GOLDEN_RATIO = 0.6180339887
_BITS = np.array([(size * size).bit_length() / 2 for size in range(511)])  # roughly, to code a difference of each size


def looks_photographic(rows: Array) -> bool:
    """A quick yes for the commonest case: 8-bit samples that change smoothly and hardly ever repeat."""
    from wvc.direct.tiles import quick_size

    if rows.dtype != np.uint8 or rows.shape[1] < 64 or len(rows) < 32:
        return False
    height, width, components = rows.shape
    length = min(width, max(1024 // components, 64))
    places = zip(np.linspace(0, height - 2, 14)[1:-1], _spread(12, width - length), strict=True)
    pairs = np.stack([rows[int(top) : int(top) + 2, left : left + length] for top, left in places])
    down = np.subtract(pairs[:, 1], pairs[:, 0], dtype=np.int16).reshape(len(pairs), -1)
    twist = np.abs(down[:, components:] - down[:, :-components])
    if np.count_nonzero(twist) < 0.4 * twist.size:
        return False
    wavelet_bits = 1 + np.bincount(twist.ravel(), minlength=len(_BITS)) @ _BITS / twist.size
    return bool(8 * quick_size(pairs.tobytes()) / pairs.size > wavelet_bits + 1)


def _spread(count: int, room: int) -> list[int]:
    """Offsets that cover `room` evenly in any run of them."""
    return [int(room * ((0.5 + index * _GOLDEN_RATIO) % 1)) for index in range(count)]


def take_sample(read: PatchReader, height: int, width: int, components: int) -> Array:
    """Patches from all over the image, one under the other; or all of a small image."""
    columns = min(width, _PATCH_COLUMNS, max(2**13 // components, 16))
    count = min(max(height * width // (16 * _PATCH_ROWS * columns), 8), 24)
    if height * width <= count * _PATCH_ROWS * columns:
        return read(slice(0, height), slice(0, width))
    rows = min(height, _PATCH_ROWS)
    patches = []
    for index, left in enumerate(_spread(count, width - columns)):
        top = (height - rows) * (2 * index + 1) // (2 * count)
        patches.append(read(slice(top, top + rows), slice(left, left + columns)))
    return np.concatenate(patches)


def direct_is_smaller(sample: Array, wavelet: Header, direct: Header, tune: str) -> bool:
    from wvc.direct.tiles import pack_tile

    height, width = sample.shape[:2]
    wavelet = replace(wavelet, width=width, height=height)
    words = SampleCodec(wavelet).to_words(sample)
    sizes: list[int] = []
    encoder = WaveletEncoder(
        Layout(wavelet), TUNINGS[tune].rounding, lambda tier, step, tiles: sizes.append(16 + sum(map(len, tiles))), 1
    )
    encoder.pull(lambda top, bottom: words[top:bottom])
    return len(pack_tile(SampleCodec(direct).to_words(sample), quick=True)) < sum(sizes)
