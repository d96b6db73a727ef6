"""Where a file's bytes go: memory, a stream, a device, or a path or URL that is replaced only by a whole file."""

import io
import os
import weakref
from contextlib import ExitStack, suppress

from wvc.runtime.types import Data, TargetLike, Writable
from wvc.storage.devices import is_device, open_device
from wvc.storage.names import StorageOptions, is_url, name_of
from wvc.storage.replacement import Replacement

_JOINED_BYTES = 2**16


class Target:
    """A caller's stream, which is flushed but never closed."""

    def __init__(self, stream: Writable) -> None:
        self._stream = stream
        self.offset = 0

    def write(self, pieces: list[Data]) -> None:
        """Small ones are joined, since each write may be a system call."""
        first = size = 0
        for number, piece in enumerate(pieces):
            if size and size + len(piece) > _JOINED_BYTES:
                self._send(pieces[first:number])
                first, size = number, 0
            size += len(piece)
        self._send(pieces[first:])

    def commit(self) -> None:
        getattr(self._stream, "flush", lambda: None)()

    def abandon(self) -> None:
        pass

    def _send(self, pieces: list[Data]) -> None:
        data = b"".join(pieces)
        self.offset += len(data)
        written = self._stream.write(data)
        # An unbuffered stream may take only a part.
        while written != len(data) and isinstance(self._stream, io.RawIOBase):
            if not isinstance(written, int) or written <= 0:
                raise BlockingIOError("the target takes no more bytes; it must be a blocking stream")
            data = data[written:]
            written = self._stream.write(data)


class MemoryTarget(Target):
    def __init__(self) -> None:
        self.buffer, self.offset = io.BytesIO(), 0

    def write(self, pieces: list[Data]) -> None:
        self.buffer.writelines(pieces)
        self.offset = self.buffer.tell()

    def commit(self) -> None:
        pass


class NamedTarget(Target):
    def __init__(self, name: str, storage_options: StorageOptions) -> None:
        with ExitStack() as stack:
            if not is_url(name) and is_device(name):
                file = stack.enter_context(open_device(name))
            else:
                temporary = stack.enter_context(Replacement(name, storage_options))
                # Unbuffered: a forked child would flush its copy of a buffer into the file as it exits.
                file = stack.enter_context(open(temporary, "wb", buffering=0))
            self._opened = stack.pop_all()
        super().__init__(file)
        self._abandon = weakref.finalize(self, _abandon, self._opened)

    def commit(self) -> None:
        self._opened.close()

    def abandon(self) -> None:
        self._abandon()


def _abandon(opened: ExitStack) -> None:
    """Leaves the blocks as an error would."""
    with suppress(OSError), opened:
        raise InterruptedError


def open_target(target: TargetLike, storage_options: StorageOptions = None) -> Target:
    if isinstance(target, str | os.PathLike):
        return NamedTarget(name_of(target), storage_options)
    if not hasattr(target, "write") or isinstance(target, io.TextIOBase):
        raise TypeError(f"a target is a path, a URL or a binary file, not {type(target).__name__}")
    return Target(target)
