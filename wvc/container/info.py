"""What a frame carries beside its samples: named bytes, texts and JSON values."""

import json
import zlib
from collections.abc import Callable, Mapping
from typing import Any

from wvc.container.fields import Fields, pack_numbers, pack_string
from wvc.runtime.errors import WvcError
from wvc.runtime.limits import DEFAULT_MAX_MEMORY, MAX_INFO_BYTES, check_bytes
from wvc.runtime.types import Data

_BYTES, _TEXT, _JSON = range(3)
_PLAIN, _DEFLATED = range(2)

_PARSERS: dict[int, Callable[[bytes], Any]] = {
    _BYTES: bytes,
    _TEXT: lambda data: data.decode("utf-8", "surrogatepass"),
    _JSON: json.loads,
}
# The memory that follows from each mark of JSON: a list, a dict, an entry of one, a value, half a string.
_JSON_BYTES = {b"[": 128, b"{": 200, b":": 100, b",": 40, b'"': 24}
_ITEM_BYTES = 200
_PORTION = 2**8  # inflates to at most 1,032 times as much
_ALWAYS_ALLOWED = 2**16


def pack_info(info: Mapping[str, Any]) -> bytes:
    items = []
    for name, value in info.items():
        if isinstance(value, bytes):
            kind, data = _BYTES, value
        elif isinstance(value, str):
            kind, data = _TEXT, value.encode("utf-8", "surrogatepass")
        else:
            kind, data = _JSON, json.dumps(value, separators=(",", ":")).encode()
        items += [pack_string(name.encode()), pack_numbers(kind), pack_string(data)]
    plain = b"".join(items)
    if len(plain) > MAX_INFO_BYTES:
        raise ValueError(f"a frame's metadata may take {MAX_INFO_BYTES:,} bytes, and this takes {len(plain):,}")
    return min(bytes([_PLAIN]) + plain, bytes([_DEFLATED]) + zlib.compress(plain), key=len)


def parse_info(head: Data, place: str, max_memory: int = DEFAULT_MAX_MEMORY) -> dict[str, Any]:
    fields = Fields(head, place)
    info: dict[str, Any] = {}
    try:
        packing = fields.number()
        if packing == _DEFLATED:
            fields = Fields(_inflate(fields.take(fields.remaining), place, max_memory), place)
        elif packing != _PLAIN:
            raise fields.malformed("its packing is unknown")
        needed = 2 * fields.remaining  # as it lies here, and cut into items
        while fields.remaining:
            check_metadata(needed, place, max_memory)
            name, kind, data = bytes(fields.string()), fields.number(), bytes(fields.string())
            needed += _ITEM_BYTES + _parsed_size(_TEXT, name) + _parsed_size(kind, data)
            check_metadata(needed, place, max_memory)
            if kind in _PARSERS:
                info[name.decode()] = _PARSERS[kind](data)
        return info
    except (ValueError, RecursionError, zlib.error) as error:
        raise fields.malformed(str(error)) from None


def check_metadata(needed: int, place: str, max_memory: int) -> None:
    if needed > _ALWAYS_ALLOWED:
        check_bytes(needed, max_memory, place, "max_memory")


def _parsed_size(kind: int, data: bytes) -> int:
    """An estimate from above of what Python's objects for an item take."""
    if kind == _TEXT:
        return len(data) * (1 if data.isascii() else 4)
    if kind == _JSON:
        width = 1 if data.isascii() and b"\\u" not in data else 4
        return 2 * width * len(data) + sum(size * data.count(mark) for mark, size in _JSON_BYTES.items())
    return 0


def _inflate(data: Data, place: str, max_memory: int) -> Data:
    inflater, plain = zlib.decompressobj(), bytearray()
    for start in range(0, len(data), _PORTION):
        plain += inflater.decompress(data[start : start + _PORTION])
        if len(plain) > MAX_INFO_BYTES:
            raise WvcError(f"a frame's metadata is over the limit of {MAX_INFO_BYTES:,} bytes")
        check_metadata(2 * len(plain), f"the start of {place} alone", max_memory)
        if inflater.eof:
            return memoryview(plain)
    raise ValueError("it ends too soon")
