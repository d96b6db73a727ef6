from collections.abc import Mapping, Sequence
from types import TracebackType
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike

from wvc.api.info_items import INFO_CHECKS
from wvc.api.options import plan_frame
from wvc.container.assembler import Assembler
from wvc.frame.encoder import FrameEncoder
from wvc.runtime import limits
from wvc.runtime.errors import WvcError
from wvc.runtime.strips import as_sliceable
from wvc.runtime.types import TargetLike
from wvc.storage.targets import open_target


class Writer:
    """Writes an image from top to bottom, in memory that depends on its width alone.

    `target` is a path, a URL or a binary stream, which need not be seekable. A path is replaced only once the whole
    file has been written.
    """

    def __init__(
        self,
        target: TargetLike,
        shape: Sequence[int],
        dtype: DTypeLike = "uint8",
        *,
        storage_options: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> None:
        self._inherited = {name: value for name, value in options.items() if name not in INFO_CHECKS and name != "mode"}
        self._frame = FrameEncoder(plan_frame(shape, dtype, options))
        self._nodata = self._frame.plan.dtype, options.get("nodata")
        self._target = open_target(target, storage_options)
        self._assembler = Assembler(self._target)
        self._closed = self._failed = False

    def write(self, rows: Any) -> None:
        """Adds any number of rows, as (rows, width) or (rows, width, components).

        They may be anything with a shape, a dtype and slicing, and may be changed once this returns.
        """
        self._check_open()
        rows, plan = as_sliceable(rows), self._frame.plan
        shape = tuple(rows.shape)
        if shape[1:] != (plan.width, plan.components) and (plan.components > 1 or shape[1:] != (plan.width,)):
            wanted = f"(n, {plan.width}, {plan.components})" if plan.components > 1 else f"(n, {plan.width})"
            raise ValueError(f"rows must have the shape {wanted}, not {shape}")
        if rows.dtype.newbyteorder("=") != plan.dtype:
            raise TypeError(f"rows must have the type {plan.dtype}, not {rows.dtype}")
        if self._frame.rows_taken + shape[0] > plan.height:
            raise ValueError(f"the image has {plan.height} rows, and these make {self._frame.rows_taken + shape[0]}")
        try:
            self._frame.write(rows, self._assembler)
        except BaseException:
            self._abandon()
            raise

    def add_frame(self, shape: Sequence[int], dtype: DTypeLike = "uint8", **options: Any) -> None:
        """Begins another frame. The Writer's coding options carry over; its mode and metadata do not.

        Its `nodata` carries over to frames of the same type.
        """
        self._check_open()
        self._check_complete()
        if self._assembler.frames == limits.MAX_FRAMES:
            raise ValueError(f"a file holds at most {limits.MAX_FRAMES:,} frames")
        nodata = self._nodata[1] if np.dtype(dtype).newbyteorder("=") == self._nodata[0] else None
        following = FrameEncoder(plan_frame(shape, dtype, self._inherited | {"nodata": nodata} | options))
        self._frame.close()
        self._frame = following

    def close(self) -> None:
        """Ends the file. If rows are missing, raises WvcError and leaves a path as it was."""
        if self._failed:
            raise WvcError("the file was not written, because of an earlier error")
        if self._closed:
            return
        try:
            self._check_complete()
            self._frame.close()
            self._assembler.finish()
            self._target.commit()
        except BaseException:
            self._abandon()
            raise
        self._closed = True

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None:
            self.close()
        elif not self._closed:
            self._abandon()

    def _check_open(self) -> None:
        if self._closed:
            raise ValueError("the Writer is closed")

    def _check_complete(self) -> None:
        if self._frame.rows_taken < self._frame.plan.height:
            raise ShortFrameError(f"only {self._frame.rows_taken} of {self._frame.plan.height} rows were written")

    def _abandon(self) -> None:
        self._closed = self._failed = True
        self._frame.close()
        self._target.abandon()


class ShortFrameError(WvcError, ValueError):
    """The file is cut short, and the caller is the cause."""
