import math
import operator
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike

from wvc.api.header import Header, describe
from wvc.api.indexing import split_index
from wvc.api.info_items import check_info
from wvc.api.options import thread_count, whole_number
from wvc.container import chunks
from wvc.container.frame import Frame, TileFetcher
from wvc.container.layout import reduced
from wvc.container.piped import PipedFile
from wvc.container.seekable import SeekableFile
from wvc.frame.decoder import FrameDecoder, ReadSettings
from wvc.runtime import limits
from wvc.runtime.errors import DamageError, warn_of_loss
from wvc.runtime.types import Array, Region, SourceLike
from wvc.storage.sources import PipeSource, open_source

_MOST_REDUCE = 31


class Reader:
    """One frame of a file at one scale, decoded only where it is asked for.

    `source` is a path, a URL, bytes or a binary stream. `reduce=n` gives 1 / 2**n of the size, rounded up;
    shapes, regions and indices are all at that scale. With `salvage`, damage is a warning and not an error.
    `max_bytes` limits one returned array and `max_memory` the working memory.
    """

    def __init__(
        self,
        source: SourceLike,
        reduce: int = 0,
        frame: int = 0,
        threads: int | None = None,
        *,
        salvage: bool = False,
        max_bytes: int = limits.DEFAULT_MAX_BYTES,
        max_memory: int = limits.DEFAULT_MAX_MEMORY,
    ) -> None:
        self._reduce = whole_number("reduce", reduce, 0, _MOST_REDUCE)
        self._settings = ReadSettings(
            thread_count(threads),
            bool(salvage),
            whole_number("max_bytes", max_bytes, 1),
            whole_number("max_memory", max_memory, 1),
        )
        self._source = opened = open_source(source)
        self._owner: Reader | None = None
        self._closed = False
        try:
            chunks.check_signature(opened)
            self._file = PipedFile(opened, max_memory) if isinstance(opened, PipeSource) else SeekableFile(opened)
            self._frame = self._find_frame(frame)
        except BaseException:
            self.close()
            raise

    @property
    def header(self) -> Header:
        return describe(self._frame.header)

    @property
    def shape(self) -> tuple[int, ...]:
        header = self._frame.header
        return (reduced(header.height, self._reduce), reduced(header.width, self._reduce), header.components)[
            : self.ndim
        ]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._frame.header.dtype

    @property
    def ndim(self) -> int:
        return 3 if self._frame.header.components > 1 or self._frame.header.component_axis else 2

    @property
    def n_frames(self) -> int:
        return self._file.n_frames

    @property
    def info(self) -> dict[str, Any]:
        """What the frame carries beside its samples, under the names of the options that stored it."""
        try:
            return _checked_info(self._frame)
        except DamageError as damage:
            if not self._settings.salvage:
                raise
            warn_of_loss(str(damage))
            return {}

    @property
    def nbytes_stored(self) -> int | None:
        """The size of the whole file; None for a pipe."""
        return None if isinstance(self._source, PipeSource) else self._source.size

    def at(self, *, frame: int | None = None, reduce: int | None = None, threads: int | None = None) -> "Reader":
        """Another frame, scale or thread count on the same file, which stays open as long as this Reader does."""
        view = self._view(
            self._frame if frame is None else self._find_frame(frame),
            self._reduce if reduce is None else whole_number("reduce", reduce, 0, _MOST_REDUCE),
        )
        if threads is not None:
            view._settings = replace(self._settings, threads=thread_count(threads))
        return view

    def frames(self) -> Iterator["Reader"]:
        """Every frame in turn, at this scale; on a pipe too."""
        self._check_open()
        try:
            for frame in self._file.frames():
                yield self._view(frame, self._reduce)
        except DamageError as damage:
            if not self._settings.salvage:
                raise
            warn_of_loss(f"further frames may be missing: {damage}")

    def read(self, region: Region | None = None) -> Array:
        """All of the image, or the part at (left, top, right, bottom)."""
        return self._read(*self._spans(region))

    def strips(self, region: Region | None = None) -> Iterator[Array]:
        """The same rows as `read`, a strip at a time, in memory that depends on the width alone."""
        rows, columns = self._spans(region)
        if not rows or not columns:
            return iter(())
        return map(self._shaped, self._decoder(rows, columns).strips())

    def __getitem__(self, key: Any) -> Any:
        rows, columns, within = split_index(key, self.shape)
        return self._read(rows, columns)[within]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("an image cannot be decoded without making an array")
        return np.asarray(self.read(), dtype)

    def verify(self) -> None:
        """Checks every checksum of the file, in all frames, without decoding; raises WvcError at the first fault."""
        self._check_open()
        for frame in self._file.frames():
            _checked_info(frame)
            layout, fetcher = frame.layout, TileFetcher(frame, None, True)
            for tier, block_row in frame.all_rows():
                fetcher.fetch(tier, block_row, [range(layout.tile_count(tier, block_row))])
        self._file.check_every_chunk()

    def level_bytes(self) -> list[int]:
        """The bytes of this frame's tiles: for each level from the finest, and last for the base image."""
        self._check_open()
        frame = self._frame
        sizes = [0] * (frame.header.levels + 1)
        for tier, block_row in frame.all_rows():
            for tile, length in enumerate(frame.tile_lengths(frame.stored_row(tier, block_row), tier, block_row)):
                sizes[frame.layout.level_of_tile(tier, tile) - 1 if tier.depth else -1] += length
        return sizes

    def close(self) -> None:
        self._closed = True
        if self._owner is None:
            self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        if hasattr(self, "_closed"):
            self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        if self._source.name is None:
            raise TypeError("only a Reader that was opened by name can be pickled")
        return partial(Reader, **asdict(self._settings)), (self._source.name, self._reduce, self._frame.number)

    def __repr__(self) -> str:
        return f"<wvc.Reader frame {self._frame.number}, shape {self.shape}, {self.dtype}>"

    def _check_open(self) -> None:
        if self._closed or (self._owner and self._owner._closed):
            raise ValueError("the Reader is closed")

    def _find_frame(self, number: int) -> Frame:
        self._check_open()
        return self._file.frame(operator.index(number))

    def _view(self, frame: Frame, reduce: int) -> "Reader":
        view = object.__new__(Reader)
        vars(view).update(vars(self), _frame=frame, _reduce=reduce, _owner=self._owner or self)
        return view

    def _spans(self, region: Region | None) -> tuple[range, range]:
        height, width = self.shape[:2]
        if region is None:
            return range(height), range(width)
        try:
            left, top, right, bottom = map(operator.index, region)
        except (TypeError, ValueError):
            raise ValueError(f"region must be four integers, (left, top, right, bottom), not {region!r}") from None
        if not (0 <= left <= right <= width and 0 <= top <= bottom <= height):
            raise ValueError(f"region must lie within (0, 0, {width}, {height}), and {tuple(region)} does not")
        return range(top, bottom), range(left, right)

    def _decoder(self, rows: range, columns: range) -> FrameDecoder:
        self._check_open()
        return FrameDecoder(self._frame, self._reduce, rows, columns, self._settings)

    def _shaped(self, array: Array) -> Array:
        return array if self.ndim == 3 else array[:, :, 0]

    def _read(self, rows: range, columns: range) -> Array:
        shape = len(rows), len(columns), self._frame.header.components
        size = math.prod(shape) * self.dtype.itemsize
        limits.check_bytes(size, self._settings.max_bytes, "reading so much at once, not in strips,", "max_bytes")
        if not size:
            return self._shaped(np.empty(shape, self.dtype))
        decoder = self._decoder(range(rows[0], rows[-1] + 1), range(columns[0], columns[-1] + 1))
        if rows.step == columns.step == 1:
            return self._shaped(decoder.array())
        parts, top = [], 0
        for strip in decoder.strips():
            parts.append(strip[-top % rows.step :: rows.step, :: columns.step].copy())
            top += len(strip)
        return self._shaped(np.concatenate(parts))


def _checked_info(frame: Frame) -> dict[str, Any]:
    try:
        return check_info(frame.info())
    except ValueError as error:
        raise DamageError(f"the metadata of frame {frame.number} is damaged: {error}") from None
