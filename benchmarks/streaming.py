"""What streaming adds to a new process. It imports little: memory that imports have freed would hide the rise."""

import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

import wvc


def write(path: Path, strip: NDArray[Any], height: int, options: dict[str, Any]) -> None:
    with wvc.Writer(path, (height, *strip.shape[1:]), threads=1, **options) as writer:
        for number in range(height // len(strip)):
            writer.write(strip[::-1] if number % 2 else strip)


def read(path: Path) -> None:
    with wvc.Reader(path, threads=1) as reader:
        rows = 0
        for strip in reader.strips():  # as in most programs, each is held until the next has come
            rows += len(strip)
        assert rows == reader.shape[0]


def added_mebibytes(work: Callable[..., None], *arguments: object) -> float:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_rise, partial(work, *arguments)).result()


def _rise(work: Callable[[], None]) -> float:
    def status(name: str) -> float:
        return int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024

    before = status("VmRSS")
    work()
    return status("VmHWM") - before
