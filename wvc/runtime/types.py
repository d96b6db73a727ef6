"""Names for the types that the modules share."""

import os
from typing import Any, Protocol

from numpy.typing import NDArray

Array = NDArray[Any]
Data = bytes | bytearray | memoryview
Region = tuple[int, int, int, int]


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


SourceLike = str | os.PathLike[str] | Data | Readable
TargetLike = str | os.PathLike[str] | Writable
