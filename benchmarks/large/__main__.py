"""Measures memory, partial reads and threads on a large mosaic of photos. Needs Linux and the `remote` extra.

Memory is the peak resident size of a fresh process, less that of one that has only imported wvc and NumPy. A writer
gets its rows through a pipe, 64 at a time, and they count towards its peak.

Thumbnails and regions include opening the file, which is in the page cache. Like the full decode by `wvc.read` that
they are set against, and like Pillow's load, they use every CPU that the process may. Regions are tried at random
places and at every corner of the finest blocks; each column has its own worst. HTTP goes to a range server on
loopback, and every request counts. Times are the best of several, taken in turns.
"""

import os
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import wvc
from benchmarks.arguments import make_parser, positive
from benchmarks.large import memory, parts, threads
from benchmarks.mosaic import Mosaic

_SECTIONS = ["streaming", "parts", "pillow", "threads"]


def main() -> None:
    arguments = _parse_arguments()
    mosaic, side = Mosaic(arguments.images), arguments.size
    Image.MAX_IMAGE_PIXELS = None
    print(f"CPUs available: {len(os.sched_getaffinity(0))}.\n")
    with TemporaryDirectory() as folder:
        path = Path(folder, "large.wvc")
        if "streaming" in arguments.only:
            memory.report_streaming(mosaic, side // 2, 2 * side, arguments.quality, path)
        image = mosaic.array(side, side)
        wvc.write(path, image)
        if "parts" in arguments.only:
            parts.report(path, side, arguments.repeat)
        if "pillow" in arguments.only:
            memory.report_pillow(path, side)
        if "threads" in arguments.only:
            threads.report(image, arguments.quality, arguments.repeat)


def _parse_arguments() -> Namespace:
    parser = make_parser(__doc__, repeat=5)
    parser.add_argument("--only", nargs="+", choices=_SECTIONS, default=_SECTIONS)
    parser.add_argument("--quality", type=positive, default=80, help="of the lossy files (%(default)s)")
    size_help = "the image's side (%(default)s); streams are twice as wide, and half and five times as high"
    parser.add_argument("--size", type=positive, default=8192, help=size_help)
    arguments = parser.parse_args()
    if arguments.size < parts.REGION:
        parser.error(f"--size must be at least {parts.REGION}")
    return arguments


if __name__ == "__main__":
    main()
