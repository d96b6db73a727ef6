"""The arguments that every benchmark takes."""

from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from pathlib import Path

from benchmarks.images import find_images

_SAMPLES = Path(__file__).parent.parent / "samples"


def make_parser(description: str | None, repeat: int) -> ArgumentParser:
    parser = ArgumentParser(description=description, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("images", nargs="?", type=_images, default=str(_SAMPLES), help="a folder or a file (samples)")
    parser.add_argument("--repeat", type=positive, default=repeat, help="times are the best of so many (%(default)s)")
    return parser


def positive(text: str) -> int:
    if int(text) < 1:
        raise ArgumentTypeError("must be at least 1")
    return int(text)


def _images(text: str) -> list[Path]:
    if paths := find_images(Path(text)):
        return paths
    raise ArgumentTypeError(f"found no images at {text}")
