"""The compressor for Zarr format 2. numcodecs imports this module, through an entry point."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_bytes, ensure_ndarray, ndarray_copy

from wvc.api.reader import Reader
from wvc.integrations.chunk_coding import ChunkCoding


@dataclass(frozen=True, kw_only=True)
class Wvc(ChunkCoding, Codec):  # type: ignore[misc]
    """Its callers take a decoded chunk as raw memory, so a file notes an unusual order of bytes or of axes."""

    codec_id: ClassVar[str] = "wvc"

    def get_config(self) -> dict[str, Any]:
        return {"id": self.codec_id, **self.configuration()}

    def encode(self, buf: Any) -> bytes:
        chunk = ensure_ndarray(buf)
        memory: dict[str, Any] = {}
        if chunk.dtype.str.startswith(">"):
            memory["byte_order"] = ">"
        if np.isfortran(chunk):
            memory["order"] = "F"
        return self.encode_chunk(chunk, metadata={"numcodecs": memory} if memory else None)

    def decode(self, buf: Any, out: Any = None) -> Any:
        with Reader(ensure_bytes(buf), frame=..., threads=1) as reader:
            memory = reader.info.get("metadata", {}).get("numcodecs", {})
            dtype = reader.dtype.newbyteorder(memory.get("byte_order", "<"))
            chunk = reader.read().astype(dtype, order=memory.get("order", "C"), copy=False)
            chunk = chunk if "stack" in reader.info else chunk[0]
        return ndarray_copy(chunk, out)
