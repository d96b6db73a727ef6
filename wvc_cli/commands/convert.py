import io
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

import wvc
from wvc_cli import formats, terminal
from wvc_cli.batch.job import Recipe, Status
from wvc_cli.batch.planning import Plan
from wvc_cli.batch.summary import Summary
from wvc_cli.formats import missing
from wvc_cli.formats.parts import Part
from wvc_cli.frames.frame import Region

_URL = re.compile(r"[a-z][a-z0-9+.-]+(://|::\w+://)", re.IGNORECASE)


def _parse_region(context: click.Context, parameter: click.Parameter, value: str | None) -> Region | None:
    if value is None:
        return None
    try:
        left, top, right, bottom = map(int, value.split(","))
    except ValueError:
        raise click.BadParameter(f"{value!r} is not four whole numbers, such as 0,0,640,480") from None
    if not (0 <= left < right and 0 <= top < bottom):
        raise click.BadParameter(f"{value!r} is not LEFT,TOP,RIGHT,BOTTOM with 0 <= LEFT < RIGHT and 0 <= TOP < BOTTOM")
    return left, top, right, bottom


def _parse_nodata(context: click.Context, parameter: click.Parameter, value: str | None) -> str | None:
    """It stays text until the samples' type is known."""
    if value is not None and value.lower() != missing.NONE:
        try:
            float(value)
        except ValueError:
            raise click.BadParameter(f"{value!r} is not a number, nan or none") from None
    return value and value.lower()


@click.command(short_help="Convert files or folder trees to .wvc, or back.")
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True, type=click.Path(readable=False))
@click.argument("destination", metavar="DEST", type=click.Path(readable=False))
@click.option(
    "--to",
    type=click.Choice(list(formats.TARGETS), case_sensitive=False),
    metavar="FORMAT",
    help=f"One of {', '.join(formats.TARGETS)}. By default that of DEST's suffix, or wvc.",
)
@click.option("--verify", is_flag=True, help="Check each source's checksums, and compare its output with it.")
@click.option("--strict", is_flag=True, help="Give no output for a file that would have a warning.")
@click.option("--overwrite", is_flag=True, help="Replace outputs that exist, which are otherwise skipped.")
@click.option(
    "--quality", type=click.IntRange(1, 100), metavar="N", help="Lossy, as in JPEG. For wvc, jpeg, webp, avif."
)
@click.option("--max-error", type=float, metavar="E", help="Lossy, with no sample off by more than E.")
@click.option("--ratio", type=float, metavar="R", help="Lossy, to at most 1/R of the samples' bytes.")
@click.option("--effort", type=click.IntRange(1, 3), metavar="N", help="1 is fastest and 3 smallest. By default 2.")
@click.option(
    "--nodata",
    callback=_parse_nodata,
    metavar="VALUE",
    help="The value that marks holes, or none. By default that of GDAL's tag.",
)
@click.option("--tune", type=click.Choice(["visual", "psnr"]), help="What --quality optimises.")
@click.option("--method", type=click.Choice(["auto", "wavelet", "direct"]), help="By default auto, for each frame.")
@click.option("--wavelet", type=click.Choice(["9/7", "9/7m", "5/3", "haar"]), help="By default 9/7m, or 9/7 if lossy.")
@click.option("--levels", type=int, metavar="N", help="Levels of the wavelet transform.")
@click.option("--block-size", type=int, metavar="N", help="A power of two from 16 up.")
@click.option("--reduce", type=click.IntRange(0, 31), default=0, metavar="N", help="Take a .wvc at 1/2^N of its size.")
@click.option(
    "--resample",
    type=click.Choice(["smooth", "nearest"]),
    default="smooth",
    help="How smaller scales are made. Use nearest for labels.",
)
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
    strict: bool,
    nodata: str | None,
    overwrite: bool,
    reduce: int,
    resample: str,
    region: Region | None,
    frame: int | None,
    jobs: int | None,
    scheduler: str | None,
    **coding: Any,
) -> int:
    """Convert images to .wvc, or .wvc to another format. It is lossless unless you ask otherwise.

    Each SOURCE is a file or a folder tree. DEST is a folder, or a file or a URL if there is just one to convert.
    Sources are never changed, and a run that was stopped goes on where it left off.

    \b
      wvc convert photo.png photo.wvc
      wvc convert scans archive --verify
      wvc convert archive exported --to tiff
    """
    from wvc_cli.batch import running

    if any(map(_URL.match, sources)):
        raise click.UsageError("a SOURCE must be a file or a folder, and one is a URL")
    paths, is_url = list(map(Path, sources)), bool(_URL.match(destination))
    output = _name_in(destination, paths) if is_url else Path(destination)
    is_file = is_url or _names_a_file(destination, paths, to)
    suffix = _suffix(output, to) if is_file else to or "wvc"
    recipe = Recipe(suffix, _checked(coding, suffix), Part(reduce, region, resample), frame, verify, strict, nodata)
    is_piped = _is_standard_output(destination)
    plan, summary = Plan(recipe, overwrite or is_piped), Summary(recipe, sys.stderr if is_piped else sys.stdout)
    if is_url:
        plan.add_upload(paths[0], output, destination)
    elif is_file:
        plan.add_file(paths[0], output)
    else:
        plan.add_all(paths, output)
    try:
        running.run(plan, summary, jobs, scheduler)
    except KeyboardInterrupt:
        summary.show()
        raise
    if is_file and (summary.unread or summary.counts[Status.NOT_AN_IMAGE]):
        kind = "".join(f" ({kind})" for kind in summary.unread.values())
        terminal.complain(f"{paths[0]}: error: not an image that wvc reads{kind}")
        return 1
    summary.show()
    in_vain = _with_only_unread_images(paths, summary.unread, [*summary.readable, *plan.earlier_outputs])
    for path in in_vain:
        terminal.complain(f"{path}: error: there are images, but none that wvc reads")
    return 1 if in_vain or summary.counts[Status.FAILED] else 0


def _with_only_unread_images(sources: list[Path], unread: Iterable[Path], readable: list[Path]) -> list[Path]:
    """Each folder is judged alone, and the files that were named all together."""
    with_unread, with_readable = (
        {it for path in paths for it in (path, *path.parents)} for paths in (unread, readable)
    )
    in_vain = with_unread - with_readable
    return [it for it in sources if it in in_vain and (it.is_dir() or not readable)]


def _is_standard_output(destination: str) -> bool:
    try:
        return os.path.samestat(os.stat(destination), os.fstat(1))
    except (OSError, ValueError):
        return False


def _name_in(url: str, sources: list[Path]) -> Path:
    name = url.partition("?")[0].rpartition("/")[2]
    if len(sources) > 1 or os.path.isdir(sources[0]) or not name:
        raise click.UsageError("DEST is a URL, which can name only one file")
    return Path(name)


def _names_a_file(destination: str, sources: list[Path], to: str | None) -> bool:
    if not destination:
        raise click.UsageError("DEST is empty")
    if os.path.isdir(destination) or destination.endswith(("/", os.sep)):
        return False
    path = Path(destination)
    if len(sources) == 1 and not os.path.isdir(sources[0]) and (path.suffix or (to and os.path.exists(path))):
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
            wvc.Writer(io.BytesIO(), (1, 1), **options)
        except ValueError as error:
            raise click.UsageError(terminal.explain(error)) from None
    elif unused := options.keys() - {"threads", *(["quality"] if output_format in formats.TAKE_QUALITY else [])}:
        raise click.UsageError(f"--{min(unused).replace('_', '-')} does not apply to {output_format}")
    return options
