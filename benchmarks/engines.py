"""Measures the two-level engines against the same kernels run one level at a time, on a mosaic of photos.

Both plans run on one thread, without the container's writer, and must give the same tiles and the same pixels.
LL bytes are the sizes of all the arrays that the engines are given to fill with LL rows, the base image's included;
the copies by which a line buffer regroups those rows are not counted. Times are the best of several, taken in turns.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

import wvc
from benchmarks.arguments import make_parser, positive
from benchmarks.mosaic import Mosaic
from benchmarks.tables import print_table
from benchmarks.timing import best_seconds
from wvc.container.frame import Frame, TileFetcher
from wvc.container.layout import Layout, Tier
from wvc.container.seekable import SeekableFile
from wvc.methods.wavelet import decoder, encoder
from wvc.methods.wavelet.stages import new_lines, plan_stages
from wvc.runtime.types import Array
from wvc.storage.sources import MemorySource

_DEPTHS = (1, 2)
_TUNE = "visual"


def main() -> None:
    parser = make_parser(__doc__, repeat=9)
    parser.add_argument("--size", type=positive, default=8192, help="the image's side (%(default)s)")
    parser.add_argument("--quality", type=positive, default=80, help="of the lossy file (%(default)s)")
    arguments = parser.parse_args()
    image = Mosaic(arguments.images).array(arguments.size, arguments.size)
    print_table(
        f"One level at a time against two, on {arguments.size} x {arguments.size} RGB, one thread.",
        ["Task", "LL MB, one", "LL MB, two", "Change", "ms, one", "ms, two", "Change"],
        list(_rows(image, arguments.quality, arguments.repeat)),
    )


def _rows(image: Array, quality: int, repeat: int) -> Iterator[list[str]]:
    for coding, options in (("Lossless", {}), (f"Quality {quality}", {"quality": quality, "tune": _TUNE})):
        data = wvc.encode(image, method="wavelet", **options)
        frame = SeekableFile(MemorySource(data)).frame(0)
        encode, decode = partial(_encode, image, frame.layout), partial(_decode, frame)
        if Counter(encode(1)) != Counter(encode(2)):
            raise SystemExit(f"{coding}: the plans give different tiles")
        if not all(np.array_equal(decode(depth), wvc.decode(data)) for depth in _DEPTHS):
            raise SystemExit(f"{coding}: the plans give different pixels")
        for direction, run in (("encoding", encode), ("decoding", decode)):
            calls = {depth: partial(run, depth) for depth in _DEPTHS}
            megabytes = [_ll_bytes(call) / 1e6 for call in calls.values()]
            milliseconds = [1000 * seconds for seconds in best_seconds(calls, repeat).values()]
            yield [f"{coding}, {frame.header.levels} levels, {direction}", *_cells(*megabytes), *_cells(*milliseconds)]


def _encode(image: Array, layout: Layout, depth: int) -> list[tuple[int, bytes]]:
    """Each tile with its tier's number. Their order depends on the plan."""
    tiles: list[tuple[int, bytes]] = []

    def keep(tier: Tier, step: int, row: list[bytes]) -> None:
        tiles.extend((tier.number, tile) for tile in row)

    with closing(encoder.WaveletEncoder(layout, _TUNE, keep, 1, plan_stages(layout, most_depth=depth))) as engines:
        engines.pull(lambda top, bottom: image[top:bottom])
    return tiles


def _decode(frame: Frame, depth: int) -> Array:
    header, stages = frame.header, plan_stages(frame.layout, most_depth=depth)
    engines = decoder.WaveletDecoder(TileFetcher(frame, None, False), stages, range(header.height), range(header.width))
    image = np.empty(header.shape, header.dtype)
    for _ in engines.run(into=image):
        pass
    return image


def _ll_bytes(call: Callable[[], object]) -> int:
    sizes: list[int] = []

    def counted_lines(*arguments: Any) -> list[Array]:
        lines = new_lines(*arguments)
        sizes.extend(layer.nbytes for layer in lines)
        return lines

    with patch.object(encoder, "new_lines", counted_lines), patch.object(decoder, "new_lines", counted_lines):
        call()
    return sum(sizes)


def _cells(one: float, two: float) -> list[str]:
    return [f"{one:.1f}", f"{two:.1f}", f"{two / one - 1:+.1%}"]


if __name__ == "__main__":
    main()
