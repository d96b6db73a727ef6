import os
from pathlib import Path
from typing import Any

import click
import numpy as np

import wvc
from wvc_cli import formats, terminal
from wvc_cli.batch.job import Recipe, Status
from wvc_cli.batch.planning import Plan
from wvc_cli.batch.summary import Summary
from wvc_cli.formats.native import Part

_Region = tuple[int, int, int, int]


def _parse_region(context: click.Context, parameter: click.Parameter, value: str | None) -> _Region | None:
    if value is None:
        return None
    try:
        left, top, right, bottom = map(int, value.split(","))
    except ValueError:
        raise click.BadParameter(f"{value!r} is not four whole numbers, such as 0,0,640,480") from None
    if not (0 <= left < right and 0 <= top < bottom):
        raise click.BadParameter(f"{value!r} is not LEFT,TOP,RIGHT,BOTTOM with 0 <= LEFT < RIGHT and 0 <= TOP < BOTTOM")
    return left, top, right, bottom


@click.command(short_help="Convert files or folder trees to .wvc, or back.")
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True, type=click.Path(readable=False))
@click.argument("destination", metavar="DEST", type=click.Path(readable=False))
@click.option(
    "--to",
    type=click.Choice(list(formats.TARGETS), case_sensitive=False),
    metavar="FORMAT",
    help=f"One of {', '.join(formats.TARGETS)}. By default that of DEST's suffix, or wvc.",
)
@click.option("--verify", is_flag=True, help="Decode each output and compare it before it gets its name.")
@click.option("--overwrite", is_flag=True, help="Replace outputs that exist, which are otherwise skipped.")
@click.option(
    "--quality", type=click.IntRange(1, 100), metavar="N", help="Lossy, as in JPEG. For wvc, jpeg, webp, avif."
)
@click.option("--max-error", type=float, metavar="E", help="Lossy, with no sample off by more than E.")
@click.option("--tune", type=click.Choice(["visual", "psnr"]), help="What --quality optimises.")
@click.option("--method", type=click.Choice(["auto", "wavelet", "direct"]), help="By default auto, for each frame.")
@click.option("--wavelet", type=click.Choice(["9/7", "9/7m", "5/3", "haar"]), help="By default 9/7m, or 9/7 if lossy.")
@click.option("--levels", type=int, metavar="N", help="Levels of the wavelet transform.")
@click.option("--block-size", type=int, metavar="N", help="A power of two from 16 up.")
@click.option("--reduce", type=click.IntRange(0, 31), default=0, metavar="N", help="Take a .wvc at 1/2^N of its size.")
@click.option(
    "--region",
    callback=_parse_region,
    metavar="LEFT,TOP,RIGHT,BOTTOM",
    help="Take this part of a .wvc, in pixels of the reduced image.",
)
@click.option("--frame", type=click.IntRange(0), metavar="N", help="Take only this frame, counting from 0.")
@click.option("--jobs", "-j", type=click.IntRange(1), metavar="N", help="Files at once. By default one for each CPU.")
@click.option("--threads", type=click.IntRange(1), metavar="N", help="Threads for each file. By default up to 4.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at ADDRESS, which shares these files.")
def convert(
    sources: tuple[str, ...],
    destination: str,
    to: str | None,
    verify: bool,
    overwrite: bool,
    reduce: int,
    region: _Region | None,
    frame: int | None,
    jobs: int | None,
    scheduler: str | None,
    **coding: Any,
) -> int:
    """Convert images to .wvc, or .wvc to another format. It is lossless unless you ask otherwise.

    Each SOURCE is a file or a folder tree. DEST is a folder, or a file if there is just one to convert.
    Sources are never changed, and a run that was stopped goes on where it left off.

    \b
      wvc convert photo.png photo.wvc
      wvc convert scans archive --verify
      wvc convert archive exported --to tiff
    """
    from wvc_cli.batch import running

    paths, output = list(map(Path, sources)), Path(destination)
    is_file = _names_a_file(destination, paths)
    suffix = _suffix(output, to) if is_file else to or "wvc"
    recipe = Recipe(suffix, _checked(coding, suffix), Part(reduce, region), frame, verify)
    plan, summary = Plan(recipe, overwrite), Summary(recipe)
    if is_file:
        plan.add_file(paths[0], output)
    else:
        plan.add_all(paths, output)
    try:
        running.run(plan, summary, jobs, scheduler)
    except KeyboardInterrupt:
        summary.show()
        raise
    if is_file and summary.counts[Status.NOT_AN_IMAGE]:
        terminal.complain(f"{paths[0]}: error: not an image that wvc reads")
        return 1
    summary.show()
    return 1 if summary.counts[Status.FAILED] else 0


def _names_a_file(destination: str, sources: list[Path]) -> bool:
    if not destination:
        raise click.UsageError("DEST is empty")
    if os.path.isdir(destination) or destination.endswith(("/", os.sep)):
        return False
    path = Path(destination)
    if len(sources) == 1 and not os.path.isdir(sources[0]) and path.suffix:
        return True
    if os.path.exists(path) or formats.target_of(path):
        raise click.UsageError(f"DEST must be a folder for these sources, and {destination!r} names a file")
    return False


def _suffix(output: Path, to: str | None) -> str:
    named = formats.target_of(output)
    if to and named and named != formats.TARGETS[to]:
        raise click.UsageError(f"--to {to} does not agree with the name {output.name!r}")
    if not to and not named:
        known = ", ".join(formats.TARGETS)
        raise click.UsageError(f"cannot write {output.suffix!r} files, only {known}; for a folder, end DEST with /")
    return to or str(named)


def _checked(coding: dict[str, Any], suffix: str) -> dict[str, Any]:
    """A bad option is reported once, before any work, and not for each file."""
    options = {name: value for name, value in coding.items() if value is not None}
    output_format = formats.TARGETS[suffix]
    if output_format == "wvc":
        try:
            wvc.encode(np.zeros((1, 1), np.uint8), **options)
        except ValueError as error:
            raise click.UsageError(terminal.explain(error)) from None
    elif unused := options.keys() - {"threads", *(["quality"] if output_format in formats.TAKE_QUALITY else [])}:
        raise click.UsageError(f"--{min(unused).replace('_', '-')} does not apply to {output_format}")
    return options
