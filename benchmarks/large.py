"""Large images: threads, memory, regions and thumbnails."""

import os
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from PIL import Image

import wvc
from benchmarks.corpus import Array, Corpus, mosaic
from benchmarks.manual import TIMES, Report, span, table
from benchmarks.peers import ours
from benchmarks.timing import best_time, total_costs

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
    for title, images in ("Kodak", corpus.images("kodak", 4)), ("CLIC", corpus.images("photo", 2)):
        for coding, options in _CODINGS.items():
            one, two = total_costs({str(count): ours(count, **options) for count in (1, 2)}, images).values()
            rows.append([f"{title}, {coding}", *(f"{gain:.2f} {TIMES}" for gain in np.divide(one, two)[1:])])
    return Report(table(["Two threads beside one", "Encode", "Decode"], rows))


def memory(corpus: Corpus) -> Report:
    width, heights = corpus.side(16384), (corpus.side(4096), corpus.side(12288))
    strip = mosaic(corpus.images("photo", 1)[0], _STRIP_ROWS, width)
    peaks: dict[str, list[float]] = {coding: [] for coding in ("Lossless", "`quality=80`")}
    with TemporaryDirectory() as folder:
        path = Path(folder, "large.wvc")
        for coding, own in peaks.items():
            for height in heights:
                own += [
                    _in_a_new_process(_write, path, strip, height, _CODINGS[coding]),
                    _in_a_new_process(_read, path),
                ]
    head = [f"{work} {height:,} rows" for height in heights for work in ("Writing", "Reading")]
    rows = ([coding, *(f"{peak:.1f}" for peak in own)] for coding, own in peaks.items())
    headline = f"{span((np.min([*peaks.values()]), np.max([*peaks.values()])), '.0f')} MiB"
    return Report(table(["MiB", *head], rows), {"Streaming RGB 16,384 wide, of any height": headline})


def _write(path: Path, strip: Array, height: int, options: dict[str, Any]) -> None:
    with wvc.Writer(path, (height, *strip.shape[1:]), threads=1, **options) as writer:
        for number in range(height // len(strip)):
            writer.write(strip[::-1] if number % 2 else strip)


def _read(path: Path) -> None:
    with wvc.Reader(path, threads=1) as reader:
        assert sum(map(len, reader.strips())) == reader.shape[0]


def _in_a_new_process(work: Callable[..., None], *arguments: object) -> float:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_added_mebibytes, partial(work, *arguments)).result()


def _added_mebibytes(work: Callable[[], None]) -> float:
    def status(name: str) -> float:
        return int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024

    before = status("VmRSS")
    work()
    return status("VmHWM") - before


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
