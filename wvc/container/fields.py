"""The numbers and strings that chunks are made of."""

from wvc.runtime.errors import DamageError
from wvc.runtime.kernels import native
from wvc.runtime.types import Data

pack_numbers = native.pack_numbers


def pack_string(data: bytes) -> bytes:
    return pack_numbers(len(data)) + data


class Fields:
    """Reads fields one after another; `place` names them in errors."""

    __slots__ = ("_data", "place", "position")

    def __init__(self, data: Data, place: str, position: int = 0) -> None:
        self._data = data
        self.place = place
        self.position = position

    @property
    def remaining(self) -> int:
        return len(self._data) - self.position

    def malformed(self, why: str) -> DamageError:
        return DamageError(f"{self.place} is damaged: {why}")

    def numbers(self, count: int) -> list[int]:
        try:
            numbers, self.position = native.unpack_numbers(self._data, self.position, count)
        except ValueError as why:
            raise self.malformed(str(why)) from None
        return numbers

    def number(self) -> int:
        return self.numbers(1)[0]

    def take(self, size: int) -> Data:
        start = self.position
        self.position += size
        if self.position > len(self._data):
            raise self.malformed("it ends too soon")
        return self._data[start : self.position]

    def string(self) -> Data:
        return self.take(self.number())

    def finish(self) -> None:
        if self.remaining:
            raise self.malformed("it is longer than its fields")
