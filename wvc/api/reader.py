import math
import operator
from collections.abc import Iterator, Mapping
from functools import partial
from types import EllipsisType
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike

from wvc.api.header import Header, describe
from wvc.api.indexing import split_index
from wvc.api.info_items import check_info
from wvc.api.options import one_of, thread_count, whole_number
from wvc.api.stacks import frame_numbers, stack_axes
from wvc.container import chunks
from wvc.container.frame import Frame, TileFetcher
from wvc.container.layout import reduced
from wvc.container.piped import PipedFile
from wvc.container.seekable import SeekableFile
from wvc.frame.decoder import FrameDecoder, ReadSettings
from wvc.frame.scale import FULL_SIZE, Scale, scale_of
from wvc.frame.series import in_order, side_by_side
from wvc.methods.holes.values import holes_of
from wvc.runtime import limits
from wvc.runtime.errors import DamageError, WvcError, warn_of_loss
from wvc.runtime.line_buffer import join_strips
from wvc.runtime.types import Array, Region, SourceLike
from wvc.storage.sources import PipeSource, open_source

_MOST_REDUCE = 31
_RESAMPLINGS = ("smooth", "nearest")


class Reader:
    """One frame of a file at one scale, decoded only where it is asked for.

    `source` is a path, a URL, bytes or a binary stream. `reduce=n` gives 1 / 2**n of the size, rounded up;
    shapes, regions and indices are all at that scale, and `resample="nearest"` makes it by picking samples.
    `frame=...` stands for all frames as one array. With `salvage`, damage is a warning and not an error.
    `max_bytes` limits one returned array and `max_memory` the working memory.
    """

    def __init__(
        self,
        source: SourceLike,
        reduce: int = 0,
        frame: int | EllipsisType = 0,
        threads: int | None = None,
        *,
        resample: str | None = None,
        salvage: bool = False,
        max_bytes: int = limits.DEFAULT_MAX_BYTES,
        max_memory: int = limits.DEFAULT_MAX_MEMORY,
        storage_options: Mapping[str, Any] | None = None,
    ) -> None:
        self._reduce = whole_number("reduce", reduce, 0, _MOST_REDUCE)
        self._resample = one_of("resample", resample, _RESAMPLINGS)
        self._settings = ReadSettings(
            thread_count(threads),
            bool(salvage),
            whole_number("max_bytes", max_bytes, 1),
            whole_number("max_memory", max_memory, 1),
        )
        self._source = opened = open_source(source, storage_options)
        self._owner: Reader | None = None
        self._closed = False
        self._colour_keys: dict[int, bool] = {}  # by frame, so that its metadata is not parsed for every read
        try:
            chunks.check_signature(opened)
            self._file = (
                PipedFile(opened, max_memory) if isinstance(opened, PipeSource) else SeekableFile(opened, max_memory)
            )
            self._select(frame)
        except BaseException:
            self.close()
            raise

    @property
    def header(self) -> Header:
        return describe(self._frame.header)

    @property
    def shape(self) -> tuple[int, ...]:
        header = self._frame.header
        return (*self._stack, *self._size(), header.components)[: self.ndim]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._frame.header.dtype

    @property
    def ndim(self) -> int:
        return len(self._stack) + 2 + self._frame.header.has_component_axis

    @property
    def n_frames(self) -> int:
        return self._file.n_frames

    @property
    def info(self) -> dict[str, Any]:
        """What the frame carries beside its samples, under the names of the options that stored it."""
        header = self._frame.header
        info = {"nodata": holes_of(header).value.item()} if header.nodata else {}
        try:
            info |= _checked_info(self._frame)
        except DamageError as damage:
            if not self._settings.salvage:
                raise
            warn_of_loss(str(damage))
        return info

    @property
    def origin(self) -> float:
        """Where the centre of the first sample lies along either axis, in full-size pixels from the image's edge."""
        return self._scale().origin

    @property
    def nbytes_stored(self) -> int | None:
        """The size of the whole file; None for a pipe."""
        return None if isinstance(self._source, PipeSource) else self._source.size

    def at(
        self,
        *,
        frame: int | EllipsisType | None = None,
        reduce: int | None = None,
        threads: int | None = None,
        resample: str | None = None,
    ) -> "Reader":
        """Another frame, scale or thread count on the same file, which stays open as long as this Reader does."""
        view = self._view()
        if frame is not None:
            view._select(frame)
        if reduce is not None:
            view._reduce = whole_number("reduce", reduce, 0, _MOST_REDUCE)
        if threads is not None:
            view._settings = self._settings._replace(threads=thread_count(threads))
        if resample is not None:
            view._resample = one_of("resample", resample, _RESAMPLINGS)
        return view

    def frames(self) -> Iterator["Reader"]:
        """Every frame in turn, at this scale; on a pipe too."""
        self._check_open()
        try:
            for frame in self._file.frames():
                yield self._view(_frame=frame, _stack=())
        except DamageError as damage:
            if not self._settings.salvage:
                raise
            warn_of_loss(f"further frames may be missing: {damage}")

    def read(self, region: Region | None = None) -> Array:
        """All of the image, or the part at (left, top, right, bottom)."""
        return self._read([*map(range, self._stack), *self._spans(region)])

    def strips(self, region: Region | None = None) -> Iterator[Array]:
        """The same rows as `read`, a strip at a time, in memory that depends on the width alone."""
        rows, columns = self._spans(region)
        if not rows or not columns:
            return iter(())
        if self._stack:
            return (strip for number in range(self.n_frames) for strip in self._member(number).strips(region))
        return map(self._shaped, self._decoder(rows, columns).strips())

    def __getitem__(self, key: Any) -> Any:
        spans, within = split_index(key, self.shape, len(self._stack))
        return self._read(spans)[within]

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
        reopen = partial(Reader, resample=self._resample, **self._settings._asdict())
        return reopen, (self._source.reopener(), self._reduce, ... if self._stack else self._frame.number)

    def __repr__(self) -> str:
        frames = "all frames" if self._stack else f"frame {self._frame.number}"
        return f"<wvc.Reader {frames}, shape {self.shape}, {self.dtype}>"

    def _check_open(self) -> None:
        if self._closed or (self._owner and self._owner._closed):
            raise ValueError("the Reader is closed")

    def _select(self, frame: int | EllipsisType) -> None:
        self._check_open()
        self._frame: Frame = self._file.frame(0 if frame is ... else operator.index(frame))
        self._stack: tuple[int, ...] = ()  # the axes that count frames
        if frame is ...:
            self._stack = stack_axes(self.info.get("stack", ()), self.n_frames)
            self._member(-1)

    def _member(self, number: int) -> "Reader":
        """One frame of the stack."""
        member = self.at(frame=number)
        first, other = self._frame.header, member._frame.header
        if (first[:3], first.dtype) != (other[:3], other.dtype):
            raise ValueError(
                f"frame {member._frame.number} differs from the first in shape or type: read them one by one"
            )
        return member

    def _view(self, **changes: Any) -> "Reader":
        view = object.__new__(Reader)
        vars(view).update(vars(self), _owner=self._owner or self, **changes)
        return view

    def _size(self) -> tuple[int, int]:
        return reduced(self._frame.header.height, self._reduce), reduced(self._frame.header.width, self._reduce)

    def _scale(self) -> Scale:
        if not self._reduce:
            return FULL_SIZE
        frame = self._frame
        if frame.number not in self._colour_keys:
            self._colour_keys[frame.number] = _has_colour_key(frame)
        # A blend with a colour key would show the key.
        return scale_of(frame.header, self._reduce, "nearest" if self._colour_keys[frame.number] else self._resample)

    def _spans(self, region: Region | None) -> tuple[range, range]:
        height, width = self._size()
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
        return FrameDecoder(self._frame, self._scale(), rows, columns, self._settings)

    def _shaped(self, array: Array) -> Array:
        return array if self.ndim == array.ndim else array[..., 0]

    def _read(self, spans: list[Any]) -> Array:
        """`spans` picks along each axis but that of the components."""
        shape = *map(len, spans), self._frame.header.components
        size = math.prod(shape) * self.dtype.itemsize
        limits.check_bytes(size, self._settings.max_bytes, "reading so much at once, not in strips,", "max_bytes")
        image = np.empty(shape, self.dtype)
        if size and self._stack:
            self._read_frames(image.reshape(-1, *shape[-3:]), frame_numbers(spans[:-2], self._stack), *spans[-2:])
        elif size:
            self._read_frame(image, *spans)
        return self._shaped(image)

    def _read_frames(self, images: Array, numbers: list[int], rows: range, columns: range) -> None:
        settings = self._settings
        threads = min(side_by_side(images[0].nbytes, settings.threads, settings.max_memory), len(numbers))
        each = self.at(threads=1) if threads > 1 else self
        jobs = (
            partial(each._member(number)._read_frame, image, rows, columns)
            for image, number in zip(images, numbers, strict=True)
        )
        for _ in in_order(jobs, threads):
            pass

    def _read_frame(self, image: Array, rows: range, columns: range) -> None:
        decoder = self._decoder(range(rows[0], rows[-1] + 1), range(columns[0], columns[-1] + 1))
        if rows.step == columns.step == 1:
            decoder.read_into(image)
        else:
            join_strips(_thinned(decoder.strips(), rows.step, columns.step), image)


def _thinned(strips: Iterator[Array], down: int, across: int) -> Iterator[Array]:
    top = 0
    for strip in strips:
        yield strip[-top % down :: down, ::across]
        top += len(strip)


def _has_colour_key(frame: Frame) -> bool:
    try:
        return frame.header.has_small_integers and "transparency" in frame.info()
    except WvcError:  # a smaller scale does not answer for the metadata
        return False


def _checked_info(frame: Frame) -> dict[str, Any]:
    try:
        return check_info(frame.info())
    except ValueError as error:
        raise DamageError(f"the metadata of frame {frame.number} is damaged: {error}") from None
