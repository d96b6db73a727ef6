"""The file behind a request to read, opened at first use with the settings of the call."""

import io
from collections.abc import Iterator
from typing import Any

from imageio.core.request import URI_HTTP, Request

import wvc
from imageio_wvc.peeking import is_seekable
from imageio_wvc.stacks import Stack, find_volumes

Settings = dict[str, Any]


class Source:
    """Each method takes the keywords of `wvc.Reader`, or None if any will do."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._stream: Any = None
        self._start: int | None = None  # None in a pipe
        self._reader: wvc.Reader | None = None
        self._settings: Settings = {}
        self._volumes: list[Stack] = []

    def frame(self, number: int, settings: Settings | None = None) -> wvc.Reader:
        reader = self._open(settings)
        return reader.at(frame=number) if number else reader

    def frames(self, settings: Settings) -> Iterator[wvc.Reader]:
        """Each is valid until the next, so a pipe need not be held in memory."""
        return self._open(settings, in_order=True).frames()

    def all_frames(self, settings: Settings) -> list[wvc.Reader]:
        return list(self._open(settings).frames())

    def volumes(self, settings: Settings | None = None) -> list[Stack]:
        reader = self._open(settings)
        self._volumes = self._volumes or find_volumes(reader)
        return self._volumes

    def close(self) -> None:
        if self._reader:
            self._reader.close()

    def _open(self, settings: Settings | None, in_order: bool = False) -> wvc.Reader:
        if self._reader and settings in (None, self._settings):
            return self._reader
        if settings and "frame" in settings:
            raise TypeError("imageio chooses a frame with index=, not frame=")
        settings = settings or {}
        smooth: Settings = {"resample": "smooth"}  # in files of any release, alpha then weighs on a smaller scale
        self._reader = wvc.Reader(self._at_start(settings, in_order), **smooth | settings)
        self._settings, self._volumes = settings, []
        return self._reader

    def _at_start(self, settings: Settings, in_order: bool) -> Any:
        raw = self._request.raw_uri
        # imageio would fetch a URL without the options.
        if isinstance(raw, bytes) or (self._request._uri_type == URI_HTTP and "storage_options" in settings):
            return raw
        if self._stream is None:
            stream = self._request.get_file()
            self._stream = stream if in_order or is_seekable(stream) else io.BytesIO(stream.read())
            self._start = self._stream.tell() if is_seekable(self._stream) else None
        elif self._start is None:
            raise wvc.WvcError("a pipe can be read only once, from start to end")
        else:
            self._stream.seek(self._start)
        return self._stream
