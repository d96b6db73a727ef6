"""Where a file's bytes go: a stream, or a path that is replaced only when the file is whole."""

import contextlib
import io
import os
import stat
import weakref
from collections.abc import Mapping
from typing import Any, BinaryIO

from wvc.runtime.types import TargetLike, Writable
from wvc.storage.sources import is_url


class Target:
    """A caller's stream, which is flushed but never closed."""

    def __init__(self, stream: Writable) -> None:
        self._stream = stream
        self.offset = 0

    def write(self, data: bytes) -> None:
        self.offset += len(data)
        written = self._stream.write(data)
        # An unbuffered stream may take only a part.
        while isinstance(self._stream, io.RawIOBase) and written != len(data):
            if not isinstance(written, int) or written <= 0:
                raise BlockingIOError("the target takes no more bytes; it must be a blocking stream")
            data = data[written:]
            written = self._stream.write(data)

    def commit(self) -> None:
        getattr(self._stream, "flush", lambda: None)()

    def abandon(self) -> None:
        pass


class PathTarget(Target):
    def __init__(self, path: str) -> None:
        self._temporary: str | None = None
        try:
            mode: int | None = os.stat(path).st_mode
        except FileNotFoundError:
            mode = None
        if os.path.basename(path) and (mode is None or stat.S_ISREG(mode)):
            self._path = os.path.realpath(path)
            folder, name = os.path.split(self._path)
            self._temporary = os.path.join(folder, f".{name[:48]}.{os.urandom(6).hex()}.part")
        try:
            # Unbuffered: a forked child would flush its copy of a buffer into the file as it exits.
            self._file = open(self._temporary or path, "xb" if self._temporary else "wb", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise OSError(error.errno, error.strerror, path) from None
        super().__init__(self._file)
        self._cleanup = weakref.finalize(self, _discard, self._file, self._temporary, os.getpid())
        if mode is not None and self._temporary:
            with contextlib.suppress(OSError):  # some file systems have no permissions
                os.chmod(self._temporary, stat.S_IMODE(mode))

    def commit(self) -> None:
        self._file.close()
        if self._temporary:
            os.replace(self._temporary, self._path)
        self._cleanup.detach()

    def abandon(self) -> None:
        self._cleanup()


def _discard(file: BinaryIO, temporary: str | None, owner: int) -> None:
    if os.getpid() != owner:
        return
    with contextlib.suppress(OSError):
        file.close()
    if temporary:
        with contextlib.suppress(OSError):
            os.unlink(temporary)


def open_target(target: TargetLike, storage_options: Mapping[str, Any] | None = None) -> Target:
    if isinstance(target, str | os.PathLike):
        path = os.fsdecode(target)
        if is_url(path):
            raise ValueError("to write to a URL, pass the file object from fsspec.open(url, 'wb')")
        return PathTarget(path)
    if not hasattr(target, "write") or isinstance(target, io.TextIOBase):
        raise TypeError(f"a target is a path or a binary file, not {type(target).__name__}")
    return Target(target)
