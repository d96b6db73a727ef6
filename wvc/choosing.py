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
_GOLDEN_RATIO = 0.6180339887  # spreads the patches evenly across, however many there are


def looks_photographic(rows: Array) -> bool:
    """A quick yes for the commonest case: 8-bit samples that neither repeat nor jump about."""
    if rows.dtype != np.uint8 or rows.shape[1] < 64 or len(rows) < 16:
        return False
    lines = rows[len(rows) // 32 :: len(rows) // 16, :4096, :3]
    steps = np.subtract(lines[:, 1:], lines[:, :-1], dtype=np.int16)
    first, last = steps[:, :, 0], steps[:, :, -1]
    repeats = (first[:, 1:] == first[:, :-1]) & (last[:, 1:] == last[:, :-1])
    if np.count_nonzero(repeats) > 0.4 * repeats.size or np.abs(first).mean() > 32:
        return False
    values = np.flatnonzero(np.bincount(lines[:, :, 0].ravel()))
    if len(values) < 0.7 * (values[-1] - values[0]) or len(values) < 24:
        return False
    if rows.shape[2] < 3:
        return True
    some = lines[:, :: max(lines.shape[1] // 256, 1)].astype(np.int32)
    colours = np.sort(some[:, :, 0] << 16 | some[:, :, 1] << 8 | some[:, :, 2], axis=None)
    return bool(np.count_nonzero(colours[1:] != colours[:-1]) > 256)


def take_sample(read: PatchReader, height: int, width: int, components: int) -> Array:
    """Patches from all over the image, one under the other; or all of a small image."""
    columns = min(width, _PATCH_COLUMNS, max(2**13 // components, 16))
    count = min(max(height * width // (16 * _PATCH_ROWS * columns), 8), 24)
    if height * width <= count * _PATCH_ROWS * columns:
        return read(slice(0, height), slice(0, width))
    rows = min(height, _PATCH_ROWS)
    patches = []
    for index in range(count):
        top = (height - rows) * (2 * index + 1) // (2 * count)
        left = int((width - columns) * ((0.5 + index * _GOLDEN_RATIO) % 1))
        patches.append(read(slice(top, top + rows), slice(left, left + columns)))
    return np.concatenate(patches)


def direct_is_smaller(sample: Array, wavelet: Header, direct: Header, tune: str, margin: float) -> bool:
    """Whether the direct method takes less than `margin` times the wavelet method's bytes."""
    from wvc.direct.tiles import pack_tile

    height, width = sample.shape[:2]
    wavelet = replace(wavelet, width=width, height=height)
    words = SampleCodec(wavelet).to_words(sample)
    sizes: list[int] = []
    encoder = WaveletEncoder(
        Layout(wavelet), TUNINGS[tune].rounding, lambda tier, step, tiles: sizes.append(16 + sum(map(len, tiles))), 1
    )
    encoder.pull(lambda top, bottom: words[top:bottom])
    return len(pack_tile(SampleCodec(direct).to_words(sample), quick=True)) < margin * sum(sizes)
