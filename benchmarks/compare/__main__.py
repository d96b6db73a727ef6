"""Compares wvc with other formats on a folder of images, on one thread. Needs the `bench` extra.

Sizes are of whole files. On each image the codecs take turns, and each keeps its best time. A ratio is one of totals,
over the images that both codecs can store; lossless files are checked to give their samples back.

A lossy curve is a monotone cubic of log size against score, through as many of a codec's settings as span the metric's
range. A BD-rate is the mean of those of the images, each over the part of the range that both curves reach. Speed at
1 bit a pixel is interpolated between the settings on either side. Whatever is left out is named on standard error.
"""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from benchmarks.arguments import make_parser, positive
from benchmarks.compare import lossless, lossy, plots
from benchmarks.compare.metrics import METRICS
from benchmarks.compare.omissions import may_fail
from benchmarks.compare.peers import LOSSLESS, LOSSY, SIZE_REFERENCE, SPEED_REFERENCE
from benchmarks.images import load_samples
from wvc.runtime.types import Array


def main() -> None:
    arguments = _parse_arguments()
    if arguments.only != "lossy":
        wanted = {*arguments.codecs, SIZE_REFERENCE, SPEED_REFERENCE}
        costs = lossless.measure(_images(arguments), [name for name in LOSSLESS if name in wanted], arguments.repeat)
        lossless.report(costs)
        plots.draw_size_against_speed(costs, arguments.output / "lossless.png")
    if arguments.only != "lossless":
        metrics = [METRICS[name] for name in arguments.metrics]
        wanted = {*arguments.codecs, SPEED_REFERENCE, *(metric.reference for metric in metrics)}
        codecs = [name for name in LOSSY if name in wanted]
        curves, costs = lossy.measure(_images(arguments), codecs, metrics, arguments.repeat)
        lossy.report(curves, costs)
        plots.draw_curves(curves, arguments.output / "lossy.png")


def _parse_arguments() -> Namespace:
    parser = make_parser(__doc__, repeat=3)
    codecs = list(LOSSLESS | LOSSY)
    parser.add_argument("--only", choices=["lossless", "lossy"])
    parser.add_argument("--codecs", nargs="+", choices=codecs, default=codecs, metavar="NAME", help="of %(choices)s")
    parser.add_argument("--metrics", nargs="+", choices=METRICS, default=list(METRICS))
    parser.add_argument("--limit", type=positive, help="take so many images, evenly spaced")
    parser.add_argument("--size", type=positive, help="cut images to so many rows and columns")
    parser.add_argument("--output", type=Path, default="build/plots", help="the folder for the plots (%(default)s)")
    return parser.parse_args()


def _images(arguments: Namespace) -> Iterator[tuple[Path, Array]]:
    paths = arguments.images
    count = min(arguments.limit or len(paths), len(paths))
    for path in (paths[number * len(paths) // count] for number in range(count)):
        with may_fail("every codec", path):
            yield path, load_samples(path)[: arguments.size, : arguments.size].copy()


if __name__ == "__main__":
    main()
