"""One file's conversion: read, fit, write, verify, rename."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path

from wvc_cli import formats, notes, terminal
from wvc_cli.batch.job import Job, Outcome, Status, failure
from wvc_cli.batch.staging import staged
from wvc_cli.formats import native
from wvc_cli.formats.tiff import parts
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
            size = _convert(job, source_format, progress)
    except Exception as error:  # decoders raise all kinds on a damaged file
        return failure(job.source, _explain(error, job))
    return Outcome(job.source, Status.CONVERTED, tuple(noted), job.size, size, source_format == "jpeg")


def _convert(job: Job, source_format: str, progress: Progress) -> int:
    recipe, output_format = job.recipe, formats.TARGETS[job.recipe.suffix]
    target = formats.target(output_format)
    with _read(job, source_format) as frames:
        frames = target.fit(frames if recipe.frame is None else _pick(frames, recipe.frame))
        share_a_row = 1 / sum(frame.height for frame in frames) / (1 + recipe.verify)
        frames = [_watched(frame, progress, share_a_row) for frame in frames]
        with staged(job.output) as temporary:
            with open(temporary, "xb") as file:
                target.write(file, frames, recipe.options)
                file.flush()
                os.fsync(file.fileno())  # or a power cut could leave the name on a file that is not whole
            if recipe.verify:
                with formats.read(temporary, output_format) as found:
                    target.compare(frames, found, recipe.options)
            return temporary.stat().st_size


def _read(job: Job, source_format: str) -> AbstractContextManager[list[Frame]]:
    if source_format == "wvc":
        return native.read(job.source, job.recipe.part, job.recipe.options.get("threads"))
    if job.recipe.part != native.WHOLE:
        raise ValueError("--reduce and --region are for .wvc sources")
    return formats.read(job.source, source_format)


def _pick(frames: list[Frame], number: int) -> list[Frame]:
    if number >= len(frames):
        raise ValueError(f"there is no frame {number}: it has {terminal.counted(len(frames), 'frame')}, counted from 0")
    return frames if len(frames) == 1 else [parts.detached(frames[number]).without("stack", "duration", "loop")]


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
