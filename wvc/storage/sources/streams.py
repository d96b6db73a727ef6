"""Files and other streams that can seek."""

import io
import os
import sys
import threading
from typing import IO
from zlib import crc32

from wvc.runtime.types import Data
from wvc.storage.sources.base import TAIL_SIZE, MemorySource, Source, Version

_MOST_COPIED_TO_MEMORY = 2**24
_DECOMPRESSORS = ("zipfile", "gzip", "bz2", "lzma", "compression.", "backports.zstd")


class StreamSource(Source):
    """A seekable stream, from where it stood when it was handed over."""

    def __init__(self, stream: IO[bytes], owned: bool = False) -> None:
        self._stream = stream
        self._owned = owned
        self._start = stream.tell()
        stream.seek(0, os.SEEK_END)
        self.size = stream.tell() - self._start
        stream.seek(self._start)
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
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            self._stream.seek(position)
            return self._stream.read(size)

    def close(self) -> None:
        if self._owned:
            self._stream.close()


class FileSource(StreamSource):
    """An open file outlives a rename over it, but somebody may write into it: every read looks for that."""

    def __init__(self, file: IO[bytes], owned: bool = False, name: str | None = None) -> None:
        self._status = os.fstat(file.fileno())
        super().__init__(file, owned)
        self.name = name
        self._tail = self._read_tail()

    def read(self, offset: int, size: int) -> Data:
        data = super().read(offset, size)
        now, then = os.fstat(self._stream.fileno()), self._status
        if now.st_ctime_ns != then.st_ctime_ns or now.st_mtime_ns != then.st_mtime_ns or now.st_size != then.st_size:
            # New permissions, a new name or bytes added after the end do no harm.
            is_rewritten = now.st_mtime_ns != then.st_mtime_ns and now.st_size <= then.st_size
            if is_rewritten or self._read_tail() != self._tail:
                raise self.replaced()
            self._status = now
        return data

    def version(self) -> Version:
        from platform import node

        status = self._status
        return Version((self.size, status.st_mtime_ns, crc32(self._tail)), (node(), status.st_dev), status.st_ino)

    def _read_tail(self) -> Data:
        return super().read(max(self.size - TAIL_SIZE, 0), TAIL_SIZE)

    if sys.platform != "win32":

        def _read_some(self, position: int, size: int) -> bytes:
            """There is no file position for threads or forked processes to fight over."""
            return os.pread(self._stream.fileno(), size, position)


def seekable_source(stream: IO[bytes]) -> Source:
    raw = stream.raw if isinstance(stream, io.BufferedReader) else stream
    if type(raw) is io.FileIO:
        return FileSource(stream)
    # A decompressor seeks backwards by starting again. A member of a tar file may lie in one.
    if any(type(layer).__module__.startswith(_DECOMPRESSORS) for layer in (raw, getattr(raw, "fileobj", None))):
        return copied(stream)
    return StreamSource(stream)


def copied(stream: IO[bytes]) -> Source:
    """The rest of `stream`, read once: into memory, or into a temporary file if it is large."""
    import shutil
    import tempfile

    start = stream.read(_MOST_COPIED_TO_MEMORY)
    if len(start) < _MOST_COPIED_TO_MEMORY:
        return MemorySource(start)
    file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        file.write(start)
        shutil.copyfileobj(stream, file)
        file.seek(0)
        return FileSource(file, owned=True)
    except BaseException:
        file.close()
        raise
