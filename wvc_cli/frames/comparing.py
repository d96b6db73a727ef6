"""--verify: whether a file that was read back holds what was written."""

import hashlib
import json
from typing import Any

import numpy as np

from wvc_cli.frames import holes
from wvc_cli.frames.frame import Array, Frame, strip_rows


class MismatchError(ValueError):
    def __init__(self, difference: str) -> None:
        super().__init__(f"verification failed: {difference}")


def compare_samples(meant: list[Frame], found: list[Frame], max_error: float = 0) -> None:
    """Samples must be the same bit for bit, or within `max_error` and with the same holes."""
    if len(found) != len(meant):
        raise MismatchError(f"the output has {len(found)} frames, not {len(meant)}")
    for number, (ours, theirs) in enumerate(zip(meant, found, strict=True)):
        if _form(ours) != _form(theirs):
            raise MismatchError(f"frame {number} is {_form(theirs)}, not {_form(ours)}")
        rows = max(strip_rows(ours.row_bytes) // (8 if max_error else 1), 1)
        for index, strips in enumerate(zip(ours.strips_of(rows), theirs.strips_of(rows), strict=True)):
            differing = _differing(*strips, max_error)
            if max_error and "nodata" in ours.info:
                differing = differing | (holes.among(strips[0], ours) != holes.among(strips[1], ours))
            if len(wrong := np.flatnonzero(differing.any(axis=(1, 2)))):
                raise MismatchError(f"frame {number} differs in row {index * rows + wrong[0]}")


def compare_sequences(meant: list[Frame], found: list[Frame]) -> None:
    """The same samples in the same order, however they are cut into rows and frames."""
    if found[0].dtype != meant[0].dtype or _digest(found) != _digest(meant):
        raise MismatchError("the samples differ")


def compare_info(meant: list[Frame], found: list[Frame]) -> None:
    for number, (ours, theirs) in enumerate(zip(meant, found, strict=True)):
        for name, value in ours.info.items():
            if _as_text(value) != _as_text(theirs.info.get(name)):
                raise MismatchError(f"frame {number} differs in its {name}")


def decode_all(meant: list[Frame], found: list[Frame]) -> None:
    """For a lossy output, which promises no particular samples."""
    if found[0].shape[:2] != meant[0].shape[:2]:
        raise MismatchError(f"the output is {_form(found[0])}, not {_form(meant[0])}")
    for number, frame in enumerate(found):
        if sum(map(len, frame.strips())) != frame.height:
            raise MismatchError(f"frame {number} lacks rows")


def _digest(frames: list[Frame]) -> bytes:
    digest = hashlib.sha256()
    for frame in frames:
        for strip in frame.strips():
            digest.update(np.ascontiguousarray(strip).data)
    return digest.digest()


def _form(frame: Frame) -> str:
    return f"{frame.width} x {frame.height} x {frame.components} {frame.dtype}"


def _as_text(value: Any) -> str:
    return json.dumps(value, default=repr)


def _differing(ours: Array, theirs: Array, max_error: float) -> Array:
    if max_error == np.inf:
        return np.zeros((1, 1, 1), bool)
    # As bits, NaN equals itself and -0 differs from 0.
    bits = f"u{ours.dtype.itemsize}"
    differing: Array = ours.view(bits) != theirs.view(bits) if ours.dtype.kind == "f" else ours != theirs
    if not max_error or ours.dtype == bool:
        return differing
    if ours.dtype.kind == "f":
        with np.errstate(all="ignore"):
            return differing & ~(np.abs(ours.astype(np.float64) - theirs) <= max_error)
    differing = (np.maximum(ours, theirs) - np.minimum(ours, theirs)).view(bits) > int(max_error)
    return differing
