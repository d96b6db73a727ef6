"""The numbers and strings that chunks are made of."""

from wvc.runtime.errors import DamageError
from wvc.runtime.types import Data


def pack_numbers(*numbers: int) -> bytes:
    """Seven bits a byte, lowest first; the top bit says that more follow."""
    packed = bytearray()
    for number in numbers:
        while number > 127:
            packed.append(number & 127 | 128)
            number >>= 7
        packed.append(number)
    return bytes(packed)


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
        data, position, numbers = self._data, self.position, []
        try:
            for _ in range(count):
                number = byte = data[position]
                position += 1
                shift = 0
                while byte > 127:
                    shift += 7
                    if shift > 56:
                        raise self.malformed("it holds an overlong number")
                    byte = data[position]
                    position += 1
                    number += (byte - 1) << shift  # the 1 takes back the last byte's top bit
                numbers.append(number)
        except IndexError:
            raise self.malformed("it ends too soon") from None
        self.position = position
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
