"""The file behind a request to write, which grows by a call's frames at a time."""

import io
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from imageio.core.request import URI_BYTES, URI_FILE, URI_FILENAME, Request

import wvc
from imageio_wvc.splitting import Frame

# A Writer would carry its first frame's coding over to later ones, but here each call has options of its own.
_DEFAULT_CODING = dict.fromkeys(
    ["effort", "quality", "tune", "max_error", "ratio", "nodata", "method", "wavelet", "levels", "block_size"]
)


class Target:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._writer: wvc.Writer | None = None
        self._buffer = io.BytesIO()  # for "<bytes>" and members of zip files
        self._kept: list[Frame] = []
        self._durations: object = None
        self._durations_left: Iterator[Any] = iter(())

    def add(self, frames: Iterable[Frame], options: dict[str, Any]) -> bytes | None:
        options = _in_wvc_terms(options)
        frames = (Frame(frame.samples, frame.options | self._frame_options(options)) for frame in frames)
        if self._request._uri_type != URI_BYTES:
            self._write(frames)
            return None
        # Each call must return a whole file, so each begins anew with the frames of the calls before it.
        kept = self._kept + [Frame(_snapshot(frame.samples), frame.options) for frame in frames]
        buffer, self._buffer = self._buffer, io.BytesIO()
        try:
            self._write(kept).close()
            self._kept, buffer = kept, self._buffer
        finally:
            self._writer, self._buffer = None, buffer
        return buffer.getvalue()

    def finish(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        """After an error, a path or a zip file is left as it was."""
        if self._writer:
            self._writer.__exit__(kind, error, traceback)
        if error is None and self._buffer.tell():
            self._request.get_file().write(self._buffer.getvalue())

    def _write(self, frames: Iterable[Frame]) -> wvc.Writer:
        writer = None
        for samples, options in frames:
            if self._writer:
                self._writer.add_frame(samples.shape, samples.dtype, **(_DEFAULT_CODING | options))
            else:
                self._writer = wvc.Writer(self._destination(), samples.shape, samples.dtype, **options)
            writer = self._writer
            writer.write(samples)
        if writer is None:
            raise ValueError("there are no frames to write")
        return writer

    def _destination(self) -> Any:
        if self._request._uri_type == URI_FILENAME:
            return self._request.filename  # get_file would empty it at once
        return self._request.get_file() if self._request._uri_type == URI_FILE else self._buffer

    def _frame_options(self, options: dict[str, Any]) -> dict[str, Any]:
        durations = options.get("duration")
        if not isinstance(durations, list | tuple | np.ndarray):
            return options
        if durations is not self._durations:  # get_writer passes the same list with every frame
            self._durations, self._durations_left = durations, iter(durations)
        for duration in self._durations_left:
            return options | {"duration": duration}
        raise ValueError(f"duration has {len(durations)} values, and there are more frames than that")


def _in_wvc_terms(options: dict[str, Any]) -> dict[str, Any]:
    """Translates the names that imageio's users know from other formats."""
    options = dict(options)
    if mode := options.pop("pilmode", None):
        options["mode"] = mode
    if (fps := options.pop("fps", None)) is not None:
        if not fps > 0 or options.get("duration") is not None:
            raise ValueError(f"fps must be a number above 0, given in place of duration, not {fps!r}")
        options["duration"] = 1000 / fps
    return options


def _snapshot(samples: Any) -> Any:
    """The caller may fill the same array again."""
    return samples.copy() if isinstance(samples, np.ndarray) else samples
