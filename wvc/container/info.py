"""What a frame carries beside its samples: named bytes, texts and JSON values."""

import json
import zlib
from collections.abc import Mapping
from typing import Any

from wvc.container.fields import Fields, pack_numbers, pack_string
from wvc.runtime.errors import WvcError
from wvc.runtime.limits import MAX_INFO_BYTES
from wvc.runtime.types import Data

_BYTES, _TEXT, _JSON = range(3)
_PLAIN, _DEFLATED = range(2)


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


def parse_info(head: Data, place: str) -> dict[str, Any]:
    fields = Fields(head, place)
    info: dict[str, Any] = {}
    try:
        packing = fields.number()
        if packing == _DEFLATED:
            fields = Fields(_inflate(fields.take(fields.remaining)), place)
        elif packing != _PLAIN:
            raise fields.malformed("its packing is unknown")
        while fields.remaining:
            name, kind, data = str(fields.string(), "utf-8"), fields.number(), bytes(fields.string())
            if kind == _BYTES:
                info[name] = data
            elif kind == _TEXT:
                info[name] = data.decode("utf-8", "surrogatepass")
            elif kind == _JSON:
                info[name] = json.loads(data)
        return info
    except (ValueError, RecursionError, zlib.error) as error:
        raise fields.malformed(str(error)) from None


def _inflate(data: Data) -> bytes:
    inflater = zlib.decompressobj()
    plain = inflater.decompress(data, MAX_INFO_BYTES + 1)
    if len(plain) > MAX_INFO_BYTES:
        raise WvcError(f"a frame's metadata is over the limit of {MAX_INFO_BYTES:,} bytes")
    if not inflater.eof:
        raise ValueError("it ends too soon")
    return plain
