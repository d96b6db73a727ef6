"""Puts frames together again, as the arrays that they were written from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

import wvc
from imageio_wvc import colours
from imageio_wvc.colours import Array

DEFAULT_MAX_BYTES = 8 * 2**30  # as for one frame


@dataclass(frozen=True)
class Stack:
    frames: Sequence[wvc.Reader]
    shape: tuple[int, ...] = ()  # the dimensions before a frame's own

    @classmethod
    def of(cls, parts: Sequence[Self]) -> Self:
        return cls([frame for part in parts for frame in part.frames], (len(parts), *parts[0].shape))

    def read(self, region: tuple[int, int, int, int] | None, mode: str | None, max_bytes: int) -> Array:
        arrays = (colours.read(frame, region, mode) for frame in self.frames)
        first = next(arrays)
        if not self.shape:
            return first
        if (size := len(self.frames) * first.nbytes) > max_bytes:
            limit = f"over the limit of {max_bytes:,}; `max_bytes=` raises it, and imiter reads one at a time"
            raise wvc.WvcError(f"reading all the frames at once needs {size:,} bytes, {limit}")
        stacked = np.empty((len(self.frames), *first.shape), first.dtype)
        stacked[0] = first
        for number, array in enumerate(arrays, 1):
            if (array.shape, array.dtype) != (first.shape, first.dtype):
                raise ValueError(f"frame {number} differs from the first in shape or type: use imiter or index=")
            stacked[number] = array
        return stacked.reshape(*self.shape, *first.shape)


def find_volumes(reader: wvc.Reader) -> list[Stack]:
    """The arrays in a file. Frames with no stack of their own make one if they are all alike, and else stand alone."""
    if reader.n_frames == 1 and "stack" not in reader.info:
        return [Stack([reader])]
    frames = list(reader.frames())
    volumes, start = [], 0
    while start < len(frames):
        shape = frames[start].info.get("stack", ())
        if not 0 < math.prod(shape) <= len(frames) - start:  # as in what is salvaged of a cut file
            shape = ()
        volumes.append(Stack(frames[start : start + math.prod(shape)], shape))
        start += math.prod(shape)
    is_animation = not any(volume.shape for volume in volumes) and len(set(map(colours.describe, frames))) == 1
    return [Stack.of(volumes)] if is_animation else volumes
