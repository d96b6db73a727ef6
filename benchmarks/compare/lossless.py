"""Lossless size and speed."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.compare.costs import SPEED_HEADINGS, Cost, Costs, relative, speed_cells, total
from benchmarks.compare.omissions import may_fail
from benchmarks.compare.peers import LOSSLESS, SIZE_REFERENCE, Lossless, in_shape_of
from benchmarks.tables import print_table
from benchmarks.timing import best_seconds
from wvc.runtime.types import Array


def measure(images: Iterable[tuple[Path, Array]], codecs: list[str], repeat: int) -> Costs:
    costs: dict[str, dict[Path, Cost]] = {name: {} for name in codecs}
    for path, image in images:
        files = {}
        for name in codecs:
            with may_fail(name, path):
                files[name] = _checked_file(LOSSLESS[name], image)
        encoding = best_seconds({name: partial(LOSSLESS[name].encode, image) for name in files}, repeat)
        decoding = best_seconds({name: partial(LOSSLESS[name].decode, files[name]) for name in files}, repeat)
        for name, data in files.items():
            costs[name][path] = Cost(image.shape[0] * image.shape[1], len(data), encoding[name], decoding[name])
    return costs


def report(costs: Costs) -> None:
    print_table(
        "Lossless, one thread.",
        ["Codec", "Images", "Bits a pixel", "Size, x OpenJPEG", *SPEED_HEADINGS],
        ([name, len(costs[name]), *_size_cells(costs, name), *speed_cells(costs, name)] for name in costs),
    )


def _checked_file(codec: Lossless, image: Array) -> bytes:
    data = bytes(codec.encode(image))
    if not np.array_equal(image, in_shape_of(image, codec.decode(data)), equal_nan=True):
        raise ValueError("the samples did not come back")
    return data


def _size_cells(costs: Costs, codec: str) -> list[str]:
    if not costs[codec]:
        return ["-", "-"]
    own, ratio = total(costs[codec]), relative(costs, codec, SIZE_REFERENCE)
    return [f"{8 * own.bytes / own.pixels:.2f}", f"{ratio.bytes:.3f}" if ratio else "-"]
