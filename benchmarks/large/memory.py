"""Peak resident memory, each figure from a process of its own."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from subprocess import PIPE, CalledProcessError, Popen
from tempfile import NamedTemporaryFile
from typing import IO

import wvc
from benchmarks.large import workloads
from benchmarks.mosaic import Mosaic
from benchmarks.tables import print_table

_PILLOW_BYTES_PER_PIXEL = 4  # it pads RGB


def report_streaming(mosaic: Mosaic, height: int, width: int, quality: int, path: Path) -> None:
    idle = _peak_mebibytes(workloads.idle)
    rows = []
    for coding, setting in (("Lossless", None), (f"Quality {quality}", quality)):
        short, tall = (_streaming_peaks(mosaic, each, width, setting, path) for each in (height, 10 * height))
        with wvc.Reader(path) as reader:
            method = reader.header.method
        for task in short:
            low, high = short[task] - idle, tall[task] - idle
            rows.append([f"{coding} ({method}), {task}", f"{low:.1f}", f"{high:.1f}", f"{high / low - 1:+.1%}"])
    caption = f"Streaming {width:,}-wide RGB, one thread: peak MiB above an idle interpreter's {idle:.1f}."
    print_table(caption, ["Task", f"{height:,} rows", f"{10 * height:,} rows", "Growth"], rows)


def report_pillow(path: Path, side: int) -> None:
    peak = _peak_mebibytes(workloads.load_with_pillow, str(path)) - _peak_mebibytes(workloads.idle)
    pixels = _PILLOW_BYTES_PER_PIXEL * side**2 / 2**20
    print_table(
        f"Loading {side} x {side} RGB through Pillow: MiB above an idle interpreter.",
        ["Task", "Peak", "Pillow's own pixels", "The rest"],
        [["`Image.open(f).load()`", f"{peak:.1f}", f"{pixels:.1f}", f"{peak - pixels:.1f}"]],
    )


def _streaming_peaks(mosaic: Mosaic, height: int, width: int, quality: int | None, path: Path) -> dict[str, float]:
    def raw_rows() -> Iterator[bytes]:
        return (strip.tobytes() for strip in mosaic.strips(height, width))

    return {
        "writing a file": _peak_mebibytes(workloads.write, str(path), height, width, quality, feed=raw_rows()),
        "writing a pipe": _peak_mebibytes(workloads.write, None, height, width, quality, feed=raw_rows()),
        "reading a file": _peak_mebibytes(workloads.read, str(path)),
        "reading a pipe": _peak_mebibytes(workloads.read, None, feed=_pieces(path)),
    }


def _peak_mebibytes(workload: Callable[..., None], *arguments: object, feed: Iterable[bytes] = ()) -> float:
    with NamedTemporaryFile() as report, open(os.devnull, "wb") as nowhere, ThreadPoolExecutor() as pool:
        command = [sys.executable, "-m", workloads.__name__, report.name, workload.__name__, json.dumps(arguments)]
        with Popen(command, stdin=PIPE, stdout=PIPE) as process:
            assert process.stdin and process.stdout
            pool.submit(_send, feed, process.stdin)  # a broken pipe shows in the exit status, if it matters
            shutil.copyfileobj(process.stdout, nowhere)
        if process.returncode:
            raise CalledProcessError(process.returncode, command)
        return int(report.read()) / 1024


def _send(pieces: Iterable[bytes], pipe: IO[bytes]) -> None:
    with pipe:
        pipe.writelines(pieces)


def _pieces(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, 2**20), b"")
