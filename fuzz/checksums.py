"""Makes a changed file's checksums right again, so that what lies behind them is read."""

import zlib
from collections.abc import Iterator
from contextlib import suppress

_FIRST_CHUNK = 9


def with_right_checksums(file: bytes) -> bytes:
    data = bytearray(file)
    with suppress(IndexError):
        for start, end in _checked_spans(file):
            if start + 4 < end <= len(data):
                data[end - 4 : end] = zlib.crc32(data[start : end - 4]).to_bytes(4, "little")
    return bytes(data)


def _checked_spans(file: bytes) -> Iterator[tuple[int, int]]:
    """Of the chunks' heads and of the tiles, until the file runs out."""
    start = _FIRST_CHUNK
    while True:
        head_size, position = _number(file, start + 1)
        body_size, position = _number(file, position)
        tile = body = position + head_size + 4
        yield start, body
        numbers = []
        while body_size and position < body - 4:
            number, position = _number(file, position)
            numbers.append(number)
        for length in numbers[2:]:
            yield tile, (tile := tile + length)
        start = body + body_size


def _number(file: bytes, position: int) -> tuple[int, int]:
    value = shift = 0
    while file[position] > 127:
        value, shift, position = value | (file[position] & 127) << shift, shift + 7, position + 1
    return value | file[position] << shift, position + 1
