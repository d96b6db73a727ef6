"""The program whose memory is measured: runs the workload that its arguments name, and reports its peak."""

import json
import re
import sys
from pathlib import Path

import numpy as np

import wvc

_STRIP_ROWS = 64


def idle() -> None:
    pass


def write(path: str | None, height: int, width: int, quality: int | None) -> None:
    """Raw rows come from standard input. With no path, the file goes to standard output."""
    with wvc.Writer(path or sys.stdout.buffer, (height, width, 3), quality=quality, threads=1) as writer:
        while rows := sys.stdin.buffer.read(_STRIP_ROWS * width * 3):
            writer.write(np.frombuffer(rows, np.uint8).reshape(-1, width, 3))


def read(path: str | None) -> None:
    """With no path, the file comes from standard input."""
    with wvc.Reader(path or sys.stdin.buffer, threads=1) as reader:
        assert sum(len(rows) for rows in reader.strips()) == reader.shape[0]


def load_with_pillow(path: str) -> None:
    from PIL import Image

    import pillow_wvc  # noqa: F401

    Image.MAX_IMAGE_PIXELS = None
    Image.open(path).load()


def _peak_kibibytes() -> int:
    # getrusage would not do: its figure starts from the peak of the parent process.
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


if __name__ == "__main__":
    report, workload, arguments = sys.argv[1:]
    globals()[workload](*json.loads(arguments))
    Path(report).write_text(str(_peak_kibibytes()))
