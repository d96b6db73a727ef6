"""One file's conversion: read, fit, write, verify, rename."""

import errno
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from pathlib import Path

from wvc_cli import formats, notes, terminal
from wvc_cli.batch.job import Job, Outcome, Recipe, Status, failure
from wvc_cli.batch.staging import staged
from wvc_cli.formats import leftovers, missing, native, parts
from wvc_cli.formats.tiff.parts import renamed
from wvc_cli.frames.frame import Array, Frame

# Takes the share of a job that has just been done.
Progress = Callable[[float], object]

_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


def run(job: Job, progress: Progress = lambda share: None) -> Outcome:
    try:
        with notes.collecting() as noted:
            source_format = formats.identify(job.source)
            if source_format is None:
                return Outcome(job.source, Status.NOT_AN_IMAGE)
            size = _convert(job, source_format, progress, noted)
    except Exception as error:  # decoders raise all kinds on a damaged file
        return failure(job.source, _explain(error, job))
    if job.is_done:
        return Outcome(job.source, Status.EXISTS, tuple(map(str, noted)))
    return Outcome(job.source, Status.CONVERTED, tuple(map(str, noted)), job.size, size, source_format == "jpeg")


def _convert(job: Job, source_format: str, progress: Progress, noted: list[str]) -> int:
    recipe, output_format = job.recipe, formats.TARGETS[job.recipe.suffix]
    target = formats.target(output_format)
    with _read(job, source_format) as frames:
        frames = target.fit(_chosen(frames, job, source_format, output_format))
        _check_notes(noted, recipe)
        share_a_row = 1 / sum(frame.height for frame in frames) / (1 + recipe.verify)
        frames = [_watched(frame, progress, share_a_row) for frame in frames]
        if job.is_done:
            _verify_earlier_output(frames, job)
            _check_notes(noted, recipe)
            return 0
        with staged(job.output, job.url) as temporary:
            with open(temporary, "wb") as file:
                target.write(file, frames, recipe.options)
                file.write(leftovers.trailer_of(frames[0], output_format))
            _check_notes(noted, recipe)
            if recipe.verify:
                _verify(frames, temporary, recipe)
            return temporary.stat().st_size


def _verify(frames: list[Frame], output: Path, recipe: Recipe) -> None:
    output_format = formats.TARGETS[recipe.suffix]
    with ExitStack() as stack:
        with notes.collecting():  # what a reader has to say of our own output is no news of the source
            found = stack.enter_context(formats.read(output, output_format))
        formats.target(output_format).compare(frames, found, recipe.options)


def _verify_earlier_output(frames: list[Frame], job: Job) -> None:
    """It may have been made from another file of this name, or before the source changed."""
    try:
        _verify(frames, job.output, job.recipe)
    except Exception as error:  # decoders raise all kinds
        cause = terminal.explain(error)
        raise ValueError(f"{job.output} exists, but is not its output ({cause}); --overwrite replaces it") from None


def _read(job: Job, source_format: str) -> AbstractContextManager[list[Frame]]:
    if source_format == "wvc":
        return native.read(job.source, job.recipe.options.get("threads"), job.recipe.part.resample)
    if job.recipe.part != parts.WHOLE:
        raise ValueError("--reduce and --region are for .wvc sources")
    return formats.read(job.source, source_format)


def _chosen(frames: list[Frame], job: Job, source_format: str, output_format: str) -> list[Frame]:
    """What the recipe takes of the source."""
    recipe = job.recipe
    if source_format == "tiff" and (output_format != "tiff" or recipe.frame is not None):
        from wvc_cli.formats.tiff import pyramid

        frames = pyramid.folded(frames)
    if recipe.frame is not None:
        frames = parts.one_frame(frames, recipe.frame)
    frames = [missing.with_nodata(frame, recipe.nodata) for frame in frames]
    if recipe.part != parts.WHOLE:
        frames = parts.taken(frames, recipe.part)
    if output_format == "tiff":
        return [renamed(frame, job.output) for frame in frames]
    return frames if output_format in formats.HOLD_MASKS else missing.with_masks_as_alpha(frames, output_format.upper())


def _check_notes(noted: list[str], recipe: Recipe) -> None:
    if recipe.verify and (damage := [note for note in noted if isinstance(note, notes.Damage)]):
        raise ValueError(damage[0])
    if recipe.strict and noted:
        raise ValueError(f"--strict allows no warning: {'; '.join(noted)}")


def _watched(frame: Frame, progress: Progress, share_a_row: float) -> Frame:
    def strips() -> Iterator[Array]:
        for strip in frame.strips():
            progress(len(strip) * share_a_row)
            yield strip

    return replace(frame, strips=strips)


def _explain(error: Exception, job: Job) -> str:
    is_in_writing = isinstance(error, OSError) and (
        error.errno in _NO_ROOM or (error.filename and Path(error.filename).absolute() != job.source.absolute())
    )
    return f"cannot write {job.output}: {terminal.explain(error)}" if is_in_writing else terminal.explain(error)
