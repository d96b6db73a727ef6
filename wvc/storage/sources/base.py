"""What every source offers, and how it knows its file again."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from wvc.runtime.errors import WvcError
from wvc.runtime.types import Data
from wvc.storage.names import StorageOptions, without_secrets

# The last bytes hold the index and the last tiles' checksums, so they tell most files apart.
TAIL_SIZE = 2**12


class Version(NamedTuple):
    """What tells a file from another that has taken its name."""

    marks: tuple[object, ...] = ()  # the same from anywhere
    volume: object = None
    inode: int = 0  # means something only on that volume

    def matches(self, other: "Version") -> bool:
        return self.marks == other.marks and (self.volume != other.volume or self.inode == other.inode)


class Reference(NamedTuple):
    """Leads another process to the same file, or to an error."""

    name: str
    storage_options: StorageOptions
    version: Version


class Source(ABC):
    size = 0  # a pipe's is not known
    name: str | None = None  # by which another process can open it
    storage_options: StorageOptions = None
    request_cost = 0  # a gap of up to this many bytes is cheaper to read than to skip

    @abstractmethod
    def read(self, offset: int, size: int) -> Data:
        """Fewer bytes come back only at the end."""

    def version(self) -> Version:
        """Of the file as it was opened."""
        return Version()

    def confirm(self) -> None:  # noqa: B027
        """Before a pass over the file: raises if it has been replaced in a way that `read` would not notice."""

    def reopener(self) -> Reference:
        if self.name is None:
            raise TypeError("only a Reader that was opened by name can be pickled")
        return Reference(self.name, self.storage_options, self.version())

    def replaced(self) -> WvcError:
        """Not damage: salvage would mix two files."""
        name = without_secrets(self.name) if self.name else "the file"
        return WvcError(f"{name} has been changed or replaced since it was opened")

    def close(self) -> None:  # noqa: B027
        """Closes what was opened here, and never a caller's stream."""


class MemorySource(Source):
    def __init__(self, data: Data, start: int = 0) -> None:
        self._data = memoryview(data).cast("B")
        self._start = start
        self.size = start + len(self._data)

    def read(self, offset: int, size: int) -> Data:
        return self._data[offset - self._start : offset - self._start + size]
