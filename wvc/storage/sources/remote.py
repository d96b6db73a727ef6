"""Files behind URLs, read by ranges. Each range is checked to be of the version that was opened."""

import re
from abc import abstractmethod
from typing import IO, Any, NamedTuple
from zlib import crc32

from wvc.runtime.errors import WvcError
from wvc.runtime.types import Data
from wvc.storage.network import FileSystemClient, HttpClient, Reply
from wvc.storage.sources.base import TAIL_SIZE, Source, Version

_AROUND = 2**13  # small reads fetch this much on each side, for their neighbours

# What the file systems of fsspec call the facts that change with a file's bytes, the surest first.
_VERSION_KEYS = ("etag", "generation", "sha", "mtime", "lastmodified", "last_modified", "modify", "created")


class _Piece(NamedTuple):
    start: int
    data: bytes

    def covers(self, start: int, stop: int) -> bool:
        return self.start <= start and stop <= self.start + len(self.data)


class _RemoteSource(Source):
    request_cost = 2**15

    def __init__(self, url: str, options: dict[str, Any]) -> None:
        self.name, self.storage_options = url, options
        self._stamp: str | None = None  # the server's word for this version
        self._is_stamp_exact = False  # a time may be the same for two versions
        self._head = self._latest = self._open()
        self._tail_start = max(self.size - TAIL_SIZE, 0)
        self._tail = bytes(self.read(self._tail_start, TAIL_SIZE))

    @abstractmethod
    def _open(self) -> _Piece:
        """Learns the size and the stamp, and returns the first bytes if they came along."""

    @abstractmethod
    def _fetch(self, start: int, stop: int) -> _Piece:
        """At least these bytes."""

    def read(self, offset: int, size: int) -> Data:
        end = min(offset + size, self.size)
        if end <= offset:
            return b""
        piece = self._head if self._head.covers(offset, end) else self._latest
        if not piece.covers(offset, end):
            self._latest = piece = self._fetch(max(offset - _AROUND, 0), min(end + _AROUND, self.size))
        return memoryview(piece.data)[offset - piece.start : end - piece.start]

    def version(self) -> Version:
        return Version((self.size, self._stamp, crc32(self._tail)))

    def confirm(self) -> None:
        is_safe = self._is_stamp_exact or self._head.covers(0, self.size)
        if not is_safe and self._fetch(self._tail_start, self.size).data[-TAIL_SIZE:] != self._tail:
            raise self.replaced()

    def _check(self, size: int | None, stamp: str | None) -> None:
        if size not in (None, self.size) or (stamp and self._stamp and stamp != self._stamp):
            raise self.replaced()

    @staticmethod
    def _wrong_range(start: int, stop: int, found: _Piece) -> WvcError:
        sent = f"{len(found.data)} at byte {found.start}"
        return WvcError(f"the server was asked for {stop - start} bytes at byte {start}, and sent {sent}")


class HttpSource(_RemoteSource):
    def __init__(self, url: str, options: dict[str, Any]) -> None:
        self._client = HttpClient(url, options)
        super().__init__(url, options)

    def _open(self) -> _Piece:
        # Not HEAD: a signature holds for one method only.
        reply = self._client.get(0, _AROUND)
        piece, size = _parse(reply, 0)
        if size is None:
            piece, size = self._without_size(piece)
        self.size = size
        self._is_stamp_exact = "ETag" in reply.headers
        self._stamp = self._stamp_of(reply)
        return piece

    def _without_size(self, first: _Piece) -> tuple[_Piece, int]:
        if len(first.data) < _AROUND:
            return first, len(first.data)
        if (size := self._client.size()) is not None:
            return first, size
        whole = self._client.get_all().body
        return _Piece(0, whole), len(whole)

    def _fetch(self, start: int, stop: int) -> _Piece:
        parts, position = [], start
        while position < stop:  # a server may send less than it was asked for
            reply = self._client.get(position, stop)
            piece, size = _parse(reply, position)
            self._check(size, self._stamp_of(reply))
            if piece.covers(start, stop):
                return piece
            if piece.start != position or not piece.data:
                raise self._wrong_range(position, stop, piece)
            parts.append(piece.data)
            position += len(piece.data)
        return _Piece(start, b"".join(parts))

    def _stamp_of(self, reply: Reply) -> str:
        return reply.headers.get("ETag" if self._is_stamp_exact else "Last-Modified", "").removeprefix("W/")


def _parse(reply: Reply, asked_start: int) -> tuple[_Piece, int | None]:
    """What a reply holds, and the size of the whole file if it says."""
    if reply.status == 416:  # the file ends before the range
        return _Piece(0, b""), 0
    if match := re.fullmatch(r"bytes[ =](\d+)-\d+/(?:(\d+)|\*)", reply.headers.get("Content-Range", "")):
        return _Piece(int(match[1]), reply.body), int(match[2]) if match[2] else None
    if reply.status == 206:
        return _Piece(asked_start, reply.body), None
    return _Piece(0, reply.body), len(reply.body)  # the server ignores ranges


class FsspecSource(_RemoteSource):
    def __init__(self, url: str, options: dict[str, Any]) -> None:
        self._client = FileSystemClient(url, options)
        super().__init__(url, options)

    def _open(self) -> _Piece:
        size, key, self._stamp = self._describe()
        self._is_stamp_exact = key in _VERSION_KEYS[:3]
        whole = self._client.get(None, None) if size is None else b""
        self.size = len(whole) if size is None else size
        return _Piece(0, whole)

    def _fetch(self, start: int, stop: int) -> _Piece:
        data = self._client.get(start, stop)
        size, _, stamp = self._describe()
        self._check(size, stamp)
        piece = _Piece(0 if len(data) == self.size else start, data)
        if not piece.covers(start, stop) or len(data) not in (self.size, stop - start):
            raise self._wrong_range(start, stop, piece)
        return piece

    def open_file(self) -> IO[bytes]:
        """For one long pass, which the file system's own file makes on one connection and in large pieces."""
        return self._client.open()

    def _describe(self) -> tuple[int | None, str | None, str | None]:
        facts = {name.lower(): value for name, value in self._client.facts().items()}
        key = next((key for key in _VERSION_KEYS if facts.get(key)), None)
        return facts.get("size"), key, key and str(facts[key]).strip('"')
