"""method="auto": judges from a small sample which method will store a frame in fewer bytes."""

from dataclasses import replace
from typing import Any

import numpy as np

from wvc.container.header import Header
from wvc.container.layout import Layout
from wvc.methods.wavelet.encoder import WaveletEncoder
from wvc.methods.words import PADDING_MARGIN, SampleCodec
from wvc.policy.plan import Plan, with_components
from wvc.runtime.types import Array

_PATCH_ROWS, _PATCH_COLUMNS = 32, 256
_PADDING_GAP = 256
_GOLDEN_RATIO = 0.6180339887


def choose_header(plan: Plan, first_rows: Array, image: Any) -> Header:
    """`image` is the whole frame if it can be sliced, and otherwise None."""
    if plan.settled_method == "direct":
        return plan.direct_header()
    sample_range = plan.sample_range(first_rows) if plan.needs_range else 255
    if plan.settled_method:
        return plan.wavelet_header(sample_range=sample_range)

    if len(first_rows) == plan.height:
        image = first_rows
    if plan.is_wide:
        codec = SampleCodec(plan.direct_header())
        if image is None or not all(map(codec.is_narrow, plan.strips(image))):
            return plan.direct_header()
    seen = first_rows if image is None else image
    is_photograph = isinstance(seen, np.ndarray) and _looks_photographic(with_components(seen))
    if is_photograph and not plan.may_pad:
        return plan.wavelet_header(plan.is_wide, sample_range)
    sample = _take_sample(seen, plan.components)
    padding = _find_padding(sample[::5, ::5], image, plan) if plan.may_pad and isinstance(image, np.ndarray) else None
    wavelet = plan.wavelet_header(plan.is_wide, sample_range, padding)
    # A blank margin at the top of a photograph or a scan says nothing about the rest.
    if is_photograph or (image is None and (sample == sample[0, 0]).mean() > 0.999):
        return wavelet
    return plan.direct_header() if _direct_is_smaller(sample, wavelet, plan.direct_header(), plan.tune) else wavelet


def _looks_photographic(rows: Array) -> bool:
    """A quick yes for the commonest case: samples that change smoothly and hardly ever repeat."""
    from wvc.methods.direct.tiles import quick_size

    if rows.dtype.kind not in "iu" or rows.itemsize > 2 or rows.shape[1] < 64 or len(rows) < 32:
        return False
    height, width, components = rows.shape
    length = min(width, max(1024 // components, 64))
    places = zip(np.linspace(0, height - 2, 14)[1:-1], _spread(12, width - length), strict=True)
    pairs = np.stack([rows[int(top) : int(top) + 2, left : left + length] for top, left in places])
    down = np.subtract(pairs[:, 1], pairs[:, 0], dtype=np.int32).reshape(len(pairs), -1)
    twist = np.abs(down[:, components:] - down[:, :-components])
    if np.count_nonzero(twist) < 0.4 * twist.size:
        return False
    if rows.itemsize > 1:  # deep samples that repeat more often than they differ by one were scaled or enlarged
        across = np.abs(np.subtract(pairs[:, :, 1:], pairs[:, :, :-1], dtype=np.int32))
        if np.count_nonzero(across == 0) > 2 * np.count_nonzero(across == 1):
            return False
    wavelet_bits = 1 + np.frexp(np.square(twist, dtype=np.float64))[1].mean() / 2  # roughly log2 of the differences
    return bool(8 * quick_size(pairs.tobytes()) / pairs.size > wavelet_bits + 1)


def _spread(count: int, room: int) -> list[int]:
    """Offsets that cover `room` evenly in any run of them."""
    return [int(room * ((0.5 + index * _GOLDEN_RATIO) % 1)) for index in range(count)]


def _take_sample(image: Any, components: int) -> Array:
    """Patches from all over the image, one under the other; or all of a small image."""
    height, width = image.shape[:2]
    columns = min(width, _PATCH_COLUMNS, max(2**13 // components, 16))
    count = min(max(height * width // (16 * _PATCH_ROWS * columns), 8), 24)
    if height * width <= count * _PATCH_ROWS * columns:
        return with_components(image[0:height])
    rows = min(height, _PATCH_ROWS)
    patches = []
    for index, left in enumerate(_spread(count, width - columns)):
        top = (height - rows) * (2 * index + 1) // (2 * count)
        patches.append(with_components(image[top : top + rows, left : left + columns]))
    return np.concatenate(patches)


def _find_padding(sample: Array, image: Any, plan: Plan) -> tuple[int, int] | None:
    """A common lowest or highest value that lies far from all others, and the value to store in its place."""
    for side, outermost in ((-1, np.min), (1, np.max)):
        padding = int(outermost(sample))
        others = sample[sample != padding]
        if not 0 < others.size < 0.99 * sample.size or abs(int(outermost(others)) - padding) < _PADDING_GAP:
            continue
        edge = int(
            outermost([outermost(strip, initial=others[0], where=strip != padding) for strip in plan.strips(image)])
        )
        if (padding - edge) * side >= _PADDING_GAP:
            return padding, edge + side * PADDING_MARGIN
    return None


def _direct_is_smaller(sample: Array, wavelet: Header, direct: Header, tune: str) -> bool:
    from wvc.methods.direct.tiles import pack_tile

    height, width = sample.shape[:2]
    wavelet = replace(wavelet, width=width, height=height)
    words = SampleCodec(wavelet).to_words(sample)
    sizes: list[int] = []
    encoder = WaveletEncoder(
        Layout(wavelet), tune, lambda tier, step, tiles: sizes.append(16 + sum(map(len, tiles))), 1
    )
    encoder.pull(lambda top, bottom: words[top:bottom])
    return len(pack_tile(SampleCodec(direct).to_words(sample), quick=True)) < sum(sizes)
