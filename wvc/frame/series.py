"""Many frames alike. Small ones are spread over the threads; a large one keeps them all busy by itself."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from wvc.container.assembler import Assembler
from wvc.frame.encoder import FrameEncoder
from wvc.methods.trial import Trial
from wvc.policy.plan import Plan
from wvc.runtime.strips import take_rows
from wvc.runtime.threads import run_in_order

Result = TypeVar("Result")

SMALL_FRAME_BYTES = 2**22


def side_by_side(frame_bytes: int, threads: int, max_memory: int) -> int:
    """How many frames to work on at once."""
    return max(min(threads, max_memory // (16 * frame_bytes)), 1) if frame_bytes <= SMALL_FRAME_BYTES else 1


def in_order(jobs: Iterable[Callable[[], Result]], threads: int) -> Iterator[Result]:
    return run_in_order((partial(lambda job, pace: job(), job) for job in jobs), threads)


def encode_frames(plans: Iterator[Plan], frames: Iterable[Any], assembler: Assembler) -> None:
    plan = next(plans)
    pairs = zip(chain([plan], plans), frames, strict=False)
    threads = side_by_side(plan.height * plan.row_bytes, plan.options.threads, plan.options.max_memory)
    if threads > 1:
        jobs = (
            partial(_code, plan.with_options(threads=1), take_rows(rows, range(plan.height))) for plan, rows in pairs
        )
        for encoder, trial in in_order(jobs, threads):
            encoder.store(trial, assembler)
        return
    for plan, rows in pairs:
        with closing(FrameEncoder(plan)) as encoder:
            encoder.write(rows, assembler)


def _code(plan: Plan, image: Any) -> tuple[FrameEncoder, Trial]:
    encoder = FrameEncoder(plan)
    return encoder, encoder.code(image)
