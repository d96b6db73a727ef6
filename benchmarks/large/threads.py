"""Two threads against one."""

from collections.abc import Callable, Iterator
from functools import partial

import wvc
from benchmarks.tables import print_table
from benchmarks.timing import best_seconds
from wvc.runtime.types import Array


def report(image: Array, quality: int, repeat: int) -> None:
    rows = []
    for name, task in _tasks(image, quality):
        seconds = best_seconds({threads: partial(task, threads=threads) for threads in (1, 2)}, repeat)
        rows.append([name, f"{1000 * seconds[1]:.0f}", f"{1000 * seconds[2]:.0f}", f"{seconds[1] / seconds[2]:.2f}"])
    caption = f"Threads on {image.shape[1]} x {image.shape[0]} RGB, in memory."
    print_table(caption, ["Task", "One, ms", "Two, ms", "Speed-up"], rows)


def _tasks(image: Array, quality: int) -> Iterator[tuple[str, Callable[..., object]]]:
    for coding, setting in (("Lossless", None), (f"Quality {quality}", quality)):
        encode = partial(wvc.encode, image, quality=setting)
        yield f"{coding}, encoding", encode
        yield f"{coding}, decoding", partial(wvc.decode, encode())
