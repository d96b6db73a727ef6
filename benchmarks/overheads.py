"""Measures what the plugins and the start-up hook add. Needs the package installed.

Files are lossless and in memory, and the process keeps to one CPU where the system allows. The large image is a mosaic
of the photos; the small ones are cut from the middle of each, and their times are averaged. Times are the best of
several, taken in turns. The hook is timed inside fresh interpreters: what its .pth file runs at every start, and what
it imports once Pillow or imageio is imported.
"""

import io
import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import imageio.v3 as iio
from PIL import Image

import imageio_wvc  # noqa: F401
import pillow_wvc  # noqa: F401
import wvc
from benchmarks.arguments import make_parser, positive
from benchmarks.images import load_rgb
from benchmarks.mosaic import Mosaic
from benchmarks.tables import print_table
from benchmarks.timing import best_seconds
from wvc.runtime.types import Array

_SMALL = 64
_SMALL_REPEAT_FACTOR = 20  # so short a call needs more tries to meet a quiet moment


def main() -> None:
    parser = make_parser(__doc__, repeat=20)
    parser.add_argument("--size", type=positive, default=2048, help="the large image's width, at 4:3 (%(default)s)")
    arguments = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):  # Pillow has no way to pass a number of threads
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    _report_large(Mosaic(arguments.images).array(arguments.size * 3 // 4, arguments.size), arguments.repeat)
    _report_small([_middle(load_rgb(path)) for path in arguments.images], _SMALL_REPEAT_FACTOR * arguments.repeat)
    _report_hook(arguments.repeat)


def _report_large(image: Array, repeat: int) -> None:
    data = wvc.encode(image)
    ways: dict[str, Callable[[bytes], object]] = {"`wvc.decode`": wvc.decode, "Pillow": _load, "imageio": iio.imread}
    seconds = best_seconds({name: partial(read, data) for name, read in ways.items()}, repeat)
    _print_against_first(f"Reading {image.shape[1]} x {image.shape[0]} RGB.", seconds)


def _report_small(images: list[Array], repeat: int) -> None:
    formats = ("PNG", "WVC")
    runs = [best_seconds({name: partial(_load, _save(image, name)) for name in formats}, repeat) for image in images]
    seconds = {name: mean(run[name] for run in runs) for name in formats}
    _print_against_first(f"Opening and loading {_SMALL} x {_SMALL} RGB through Pillow.", seconds)


def _report_hook(repeat: int) -> None:
    hook = find_spec("wvc_autoload")
    if not hook or not hook.origin:
        raise SystemExit("the start-up hook is not installed")
    # The interpreters run no .pth files, but still import `site` for the modules that it brings to every start.
    as_at_start = f"import site, sys; sys.path.append({str(Path(hook.origin).parent)!r})"
    without_hook = f"import site, sys; sys.path[:] = {sys.path!r}"
    # The first import from a folder lists it, which a program that imports any package would pay for anyway.
    with_folders_listed = f"{as_at_start}; sys.meta_path[-1].find_spec('wvc_autoload')"
    install = "import wvc_autoload; wvc_autoload.install()"
    seconds = {
        "Every start, as the first import from site-packages": _fresh_seconds(as_at_start, install, repeat),
        "Every start, with site-packages already listed": _fresh_seconds(with_folders_listed, install, repeat),
        "Importing Pillow": _fresh_seconds(f"{without_hook}; import PIL.Image", "import pillow_wvc", repeat),
        "Importing imageio": _fresh_seconds(f"{without_hook}; import imageio", "import imageio_wvc", repeat),
    }
    rows = ([name, f"{1000 * own:.2f}"] for name, own in seconds.items())
    print_table("The start-up hook.", ["Moment", "Added ms"], rows)


def _fresh_seconds(setup: str, statement: str, repeat: int) -> float:
    program = f"from time import perf_counter as now; {setup}; start = now(); {statement}; print(now() - start)"
    # An installed package has its bytecode, and a checkout may not: one more run writes it, whatever the environment.
    with TemporaryDirectory() as bytecode:
        command = [sys.executable, "-E", "-S", "-X", f"pycache_prefix={bytecode}", "-c", program]
        return min(float(subprocess.check_output(command)) for _ in range(1 + repeat))


def _print_against_first(caption: str, seconds: dict[str, float]) -> None:
    first = next(iter(seconds))
    rows = ([name, f"{1000 * own:.3g}", f"{own / seconds[first]:.2f}"] for name, own in seconds.items())
    print_table(caption, ["Way", "ms", f"x {first}"], rows)


def _middle(image: Array) -> Array:
    top, left = (max(size - _SMALL, 0) // 2 for size in image.shape[:2])
    return image[top : top + _SMALL, left : left + _SMALL]


def _save(image: Array, format: str) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(image).save(stream, format)
    return stream.getvalue()


def _load(data: bytes) -> None:
    Image.open(io.BytesIO(data)).load()


if __name__ == "__main__":
    main()
