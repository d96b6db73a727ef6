"""What a thumbnail and a region cost, as shares of the whole image."""

import io
import random
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

import pillow_wvc  # noqa: F401
import wvc
from benchmarks.large.range_server import RangeServer, serving
from benchmarks.tables import print_table
from benchmarks.timing import best_seconds

REGION = 512
_THUMBNAIL = 256
_RANDOM_PLACES = 50

Read = Callable[[Any], object]


class _Cost(NamedTuple):
    seconds: float
    bytes: float
    http_bytes: float
    requests: float


class _CountingFile(io.FileIO):
    bytes_read = 0

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        self.bytes_read += len(data)
        return data


def report(path: Path, side: int, repeat: int) -> None:
    chance = random.Random(0)
    anywhere = [(chance.randint(0, side - REGION), chance.randint(0, side - REGION)) for _ in range(_RANDOM_PLACES)]
    # A region whose edges lie on block borders also needs the blocks beyond them, on all four sides.
    with wvc.Reader(path) as reader:
        on_borders = list(product(range(0, side - REGION + 1, 2 * (reader.header.block_size or REGION)), repeat=2))
    regions = [partial(wvc.read, region=(x, y, x + REGION, y + REGION)) for x, y in anywhere + on_borders]

    reads: list[Read] = [wvc.read, _thumbnail, *regions]
    remote_reads: list[Read] = [wvc.read, partial(wvc.read, reduce=_thumbnail_halvings(path)), *regions]
    seconds = best_seconds({read: partial(read, path) for read in reads}, repeat)
    with serving(path) as server:
        whole, thumbnail, *costs = (
            _Cost(seconds[read], _bytes_read(read, path), *_traffic(remote_read, server))
            for read, remote_read in zip(reads, remote_reads, strict=True)
        )

    size = path.stat().st_size
    rows = {
        "Full decode": whole,
        f"`thumbnail(({_THUMBNAIL}, {_THUMBNAIL}))`": thumbnail,
        f"{REGION} x {REGION}, median of {len(anywhere)} places": _by_column(np.median, costs[: len(anywhere)]),
        f"{REGION} x {REGION}, worst of {len(costs)} places": _by_column(np.max, costs),
    }
    print_table(
        f"Parts of {side} x {side} RGB, lossless, {size / 1e6:.1f} MB.",
        ["Read", "ms", "Share of time", "Share of file", "Share over HTTP", "HTTP requests"],
        ([name, *_cells(cost, whole.seconds, size)] for name, cost in rows.items()),
    )


def _thumbnail(source: Any) -> None:
    with Image.open(source) as image:
        image.thumbnail((_THUMBNAIL, _THUMBNAIL))


def _thumbnail_halvings(path: Path) -> int:
    """Pillow opens no URLs, so over HTTP we read the scale that `thumbnail` drafts: twice the size it is asked for."""
    with Image.open(path) as image:
        width = image.width
        image.draft(None, (2 * _THUMBNAIL, 2 * _THUMBNAIL))
        return round(width / image.width).bit_length() - 1


def _bytes_read(read: Read, path: Path) -> int:
    with _CountingFile(path) as file:
        read(file)
        return file.bytes_read


def _traffic(read: Read, server: RangeServer) -> tuple[int, int]:
    server.bytes_by_request.clear()
    read(server.url)
    return sum(server.bytes_by_request), len(server.bytes_by_request)


def _by_column(summary: Callable[..., Any], costs: Sequence[_Cost]) -> _Cost:
    return _Cost(*summary(costs, axis=0))


def _cells(cost: _Cost, whole_seconds: float, size: int) -> list[str]:
    shares = cost.seconds / whole_seconds, cost.bytes / size, cost.http_bytes / size
    return [f"{1000 * cost.seconds:.1f}", *(f"{share:.2%}" for share in shares), f"{cost.requests:g}"]
