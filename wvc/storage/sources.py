"""Where a file's bytes come from: memory, a file, a URL or a pipe."""

import io
import mmap
import os
import re
import stat
import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, BinaryIO, cast

from wvc.runtime.errors import WvcError
from wvc.runtime.types import Data, Readable, SourceLike

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+(://|::)")


def is_url(name: str) -> bool:
    return "://" in name and _URL.match(name) is not None


class Source(ABC):
    size = 0  # a pipe's is not known
    name: str | None = None  # by which another process can open it
    request_cost = 0  # a gap of up to this many bytes is cheaper to read than to skip

    @abstractmethod
    def read(self, offset: int, size: int) -> Data:
        """Fewer bytes come back only at the end."""

    def reopener(self) -> SourceLike:
        if self.name is None:
            raise TypeError("only a Reader that was opened by name can be pickled")
        return self.name

    def close(self) -> None:  # noqa: B027
        """Closes what was opened here, and never a caller's stream."""


class MemorySource(Source):
    def __init__(self, data: Data, start: int = 0) -> None:
        self._data = memoryview(data).cast("B")
        self._start = start
        self.size = start + len(self._data)

    def read(self, offset: int, size: int) -> Data:
        return self._data[offset - self._start : offset - self._start + size]


class StreamSource(Source):
    """A seekable stream, from where it stood when it was handed over."""

    def __init__(self, stream: BinaryIO, name: str | None = None) -> None:
        self._stream = stream
        self.name = name
        self._start = stream.tell()
        stream.seek(0, os.SEEK_END)
        self.size = stream.tell() - self._start
        stream.seek(self._start)
        # pread has no file position for threads or forked processes to fight over.
        raw = stream.raw if type(stream) is io.BufferedReader else stream
        self._positionless = type(raw) is io.FileIO and hasattr(os, "pread")
        self._locks: dict[int, threading.Lock] = {}  # by process: a fork may copy a lock that is held

    def read(self, offset: int, size: int) -> Data:
        size = min(size, self.size - offset)
        parts = []
        while size > 0 and (part := self._read_some(self._start + offset, size)):
            parts.append(part)
            offset += len(part)
            size -= len(part)
        return b"".join(parts)

    def _read_some(self, position: int, size: int) -> bytes:
        if self._positionless:
            return os.pread(self._stream.fileno(), size, position)
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            self._stream.seek(position)
            return self._stream.read(size)

    def close(self) -> None:
        if self.name is not None:
            self._stream.close()


class PipeSource(Source):
    """Offsets may only go forward; the bytes from the last one on stay available."""

    _PORTION = 2**16

    def __init__(self, stream: Readable, owned: BinaryIO | None = None) -> None:
        self._stream = stream
        self._owned = owned
        self._offset = 0
        self._held: Data = b""

    @property
    def received(self) -> int:
        return self._offset + len(self._held)

    def read(self, offset: int, size: int) -> Data:
        position, kept = self.received, self._held[offset - self._offset :]
        if len(kept) >= size:
            return kept[:size]
        # Mapped pages are taken only as bytes really arrive, and do not fragment the heap when given back.
        buffer = memoryview(mmap.mmap(-1, size) if size > self._PORTION else bytearray(size))
        buffer[: len(kept)] = kept
        while position < offset + size and (part := self._stream.read(min(offset + size - position, self._PORTION))):
            position += len(part)
            if position > offset:
                part = part[offset - position :]
                buffer[position - offset - len(part) : position - offset] = part
        self._offset = min(offset, position)
        self._held = buffer[: position - self._offset]
        return self._held

    def close(self) -> None:
        if self._owned:
            self._owned.close()


class UrlSource(Source):
    """Range requests through fsspec. Small reads fetch a little around them, for their neighbours."""

    name: str
    request_cost = 2**15
    _AROUND = 2**13

    def __init__(self, url: str) -> None:
        self.name = url
        self._process = 0
        system, path = self._connect()
        size = system.size(path)
        self._cached = (0, b"" if size is not None else system.cat_file(path))
        self.size = len(self._cached[1]) if size is None else size

    def _connect(self) -> tuple[Any, str]:
        if self._process != os.getpid():  # fsspec's connections do not survive a fork
            try:
                from fsspec.core import url_to_fs
            except ImportError:
                raise ImportError("reading a URL needs fsspec: install pillow-wvc[remote]") from None
            self._connection: tuple[Any, str] = url_to_fs(self.name)
            self._process = os.getpid()
        return self._connection

    def read(self, offset: int, size: int) -> Data:
        end = min(offset + size, self.size)
        if end <= offset:
            return b""
        start, data = self._cached
        if not start <= offset <= end <= start + len(data):
            start, stop = max(offset - self._AROUND, 0), min(end + self._AROUND, self.size)
            system, path = self._connect()
            data = system.cat_file(path, start=start, end=stop)
            if len(data) == self.size:  # a server that ignores ranges sends it all
                start = 0
            elif len(data) != stop - start:
                raise WvcError(f"asked for {stop - start} bytes at byte {start} of the URL, and got {len(data)}")
            self._cached = start, data
        return memoryview(data)[offset - start : end - start]


def open_source(source: SourceLike, storage_options: Mapping[str, Any] | None = None) -> Source:
    if isinstance(source, bytes | bytearray | memoryview):
        return MemorySource(source)
    if isinstance(source, str | os.PathLike):
        name = os.fsdecode(source)
        if is_url(name):
            return UrlSource(name)
        file = open(name, "rb", buffering=0)  # noqa: SIM115
        if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            return StreamSource(file, os.path.abspath(name))
        return PipeSource(file, owned=file)
    if not hasattr(source, "read") or isinstance(source, io.TextIOBase):
        raise TypeError(f"a source is a path, a URL, bytes or a binary file, not {type(source).__name__}")
    try:
        if getattr(source, "seekable", lambda: hasattr(source, "seek"))():
            return StreamSource(cast(BinaryIO, source))
    except io.UnsupportedOperation:
        pass
    return PipeSource(source)
