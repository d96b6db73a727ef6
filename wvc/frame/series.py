"""Many frames alike. Small ones are spread over the threads; a large one keeps them all busy by itself."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, repeat
from typing import Any, TypeVar

from wvc.container.assembler import Assembler
from wvc.frame.encoder import FrameEncoder
from wvc.methods.trial import Trial
from wvc.policy.plan import Plan
from wvc.runtime.strips import with_components
from wvc.runtime.threads import run_in_order

Result = TypeVar("Result")

SMALL_FRAME_BYTES = 2**22


def side_by_side(frame_bytes: int, threads: int, max_memory: int) -> int:
    """How many frames to work on at once."""
    return max(min(threads, max_memory // (16 * frame_bytes)), 1) if frame_bytes <= SMALL_FRAME_BYTES else 1


def in_order(jobs: Iterable[Callable[[], Result]], threads: int) -> Iterator[Result]:
    return run_in_order((partial(lambda job, pace: job(), job) for job in jobs), threads)


def encode_frame(plan: Plan, rows: Any, assembler: Assembler) -> None:
    encoder = FrameEncoder(plan)
    try:
        encoder.write(rows, assembler)
    finally:
        encoder.close()


def encode_frames(first: Plan, later: Plan, frames: Iterable[Any], assembler: Assembler) -> None:
    threads = side_by_side(first.height * first.row_bytes, first.options.threads, first.options.max_memory)
    if threads > 1:
        first, later = first.with_options(threads=1), later.with_options(threads=1)
    pairs = zip(chain([first], repeat(later)), frames, strict=False)
    if threads == 1:
        for plan, rows in pairs:
            encode_frame(plan, rows, assembler)
        return
    jobs = (partial(_code, plan, with_components(rows[0 : plan.height])) for plan, rows in pairs)
    for encoder, trial in in_order(jobs, threads):
        encoder.store(trial, assembler)


def _code(plan: Plan, image: Any) -> tuple[FrameEncoder, Trial]:
    encoder = FrameEncoder(plan)
    return encoder, encoder.code(image)
