"""Large images: threads, memory, regions and thumbnails."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from PIL import Image

import wvc
from benchmarks import streaming
from benchmarks.corpus import Array, Corpus, mosaic
from benchmarks.manual import TIMES, Report, span, table
from benchmarks.peers import ours
from benchmarks.timing import best_time, cost

_CODINGS: dict[str, dict[str, Any]] = {
    "Lossless": {},
    "`effort=1`": {"effort": 1},
    "`effort=3`": {"effort": 3},
    "`quality=80`": {"quality": 80},
}
_STRIP_ROWS = 64
_REGION = 512


def threads(corpus: Corpus) -> Report:
    rows = []
    for title, images in ("Kodak", corpus.images("kodak", 8)), ("CLIC", corpus.images("photo", 8)):
        for coding, options in _CODINGS.items():
            gains = _gains(images[::4] if options.get("effort") == 3 else images, options)
            rows.append([f"{title}, {coding}", *(f"{gain:.2f} {TIMES}" for gain in gains)])
    return Report(table(["Two threads beside one", "Encode", "Decode", "Two decodes at once"], rows))


def _gains(images: list[Array], options: dict[str, Any]) -> list[float]:
    """Of two threads in encoding and in decoding; and of two separate decodes, which is what the machine allows."""
    one, two = ours(1, **options), ours(2, **options)
    turns = []
    with ThreadPoolExecutor(2) as pool:

        def decode_twice(data: bytes) -> list[Array]:
            return list(pool.map(one.decode, [data, data]))

        for image in images:
            pair = best_time(partial(decode_twice, one.encode(image)))[1]
            turns.append([*cost(one, image)[1:], *cost(two, image)[1:], pair / 2])
    encoding, decoding, shared_encoding, shared_decoding, paired = np.sum(turns, axis=0)
    return [encoding / shared_encoding, decoding / shared_decoding, decoding / paired]


def memory(corpus: Corpus) -> Report:
    width, heights = corpus.side(16384), (corpus.side(4096), corpus.side(12288))
    strip = mosaic(corpus.images("photo", 1)[0], _STRIP_ROWS, width)
    peaks: dict[str, list[float]] = {coding: [] for coding in ("Lossless", "`quality=80`")}
    with TemporaryDirectory() as folder:
        path = Path(folder, "large.wvc")
        for coding, own in peaks.items():
            for height in heights:
                own += [
                    streaming.added_mebibytes(streaming.write, path, strip, height, _CODINGS[coding]),
                    streaming.added_mebibytes(streaming.read, path),
                ]
    head = [f"{work} {height:,} rows" for height in heights for work in ("Writing", "Reading")]
    rows = ([coding, *(f"{peak:.1f}" for peak in own)] for coding, own in peaks.items())
    headline = f"{span((np.min([*peaks.values()]), np.max([*peaks.values()])), '.0f')} MiB"
    return Report(table(["MiB", *head], rows), {"Streaming RGB 16,384 wide, of any height": headline})


def regions(corpus: Corpus) -> Report:
    side, region = corpus.side(8192), corpus.side(_REGION)
    corners = np.random.default_rng(0).integers(0, side - region, (40, 2)).tolist()
    with TemporaryDirectory() as folder:
        wvc.write(path := Path(folder, "large.wvc"), mosaic(corpus.images("photo", 1)[0], side, side))

        def seconds(**part: Any) -> float:
            return best_time(partial(wvc.read, path, threads=1, **part))[1]

        whole = seconds()
        parts = [seconds(region=(x, y, x + region, y + region)) for x, y in corners]
        times = {
            "The whole image": whole,
            "`reduce=5`": seconds(reduce=5),
            "Pillow's `thumbnail((256, 256))`": _thumbnail_seconds(path),
            f"{region} {TIMES} {region}, the median of {len(parts)} places": median(parts),
            f"{region} {TIMES} {region}, the worst of them": max(parts),
        }
    rows = ([name, f"{1000 * own:.1f}", f"{own / whole:.1%}"] for name, own in times.items())
    _, _, thumbnail, part, _ = (own / whole for own in times.values())
    headline = f"{thumbnail:.1%} and {part:.1%} of the time of a full decode"
    title = f"A thumbnail, and a {_REGION} {TIMES} {_REGION} part, of 8192 {TIMES} 8192"
    return Report(table(["Read", "ms", "Share"], rows), {title: headline})


def _thumbnail_seconds(path: Path) -> float:
    cpus = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cpus)})  # Pillow has no other way to ask for one thread
    try:
        return best_time(lambda: Image.open(path).thumbnail((256, 256)))[1]
    finally:
        os.sched_setaffinity(0, cpus)
