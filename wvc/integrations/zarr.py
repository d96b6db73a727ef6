"""The array-to-bytes codec for Zarr format 3. Zarr imports this module, through an entry point."""

import asyncio
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from zarr.abc.codec import ArrayBytesCodec

from wvc.api.reader import Reader
from wvc.integrations.chunk_coding import ChunkCoding
from wvc.runtime.errors import WvcError

if TYPE_CHECKING:
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer, NDBuffer


@dataclass(frozen=True, kw_only=True)
class WvcCodec(ChunkCoding, ArrayBytesCodec):
    is_fixed_size: ClassVar[bool] = False  # type: ignore[misc]

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "wvc", "configuration": self.configuration()}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: "ArraySpec") -> int:
        raise NotImplementedError("the size of a wvc chunk depends on its samples")

    async def _encode_single(self, chunk_data: "NDBuffer", chunk_spec: "ArraySpec") -> "Buffer":
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: "Buffer", chunk_spec: "ArraySpec") -> "NDBuffer":
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)

    def _encode_sync(self, chunk_data: "NDBuffer", chunk_spec: "ArraySpec") -> "Buffer":
        return chunk_spec.prototype.buffer.from_bytes(self.encode_chunk(chunk_data.as_numpy_array()))

    def _decode_sync(self, chunk_data: "Buffer", chunk_spec: "ArraySpec") -> "NDBuffer":
        shape, dtype = self.stored_shape(chunk_spec.shape), chunk_spec.dtype.to_native_dtype()
        with Reader(chunk_data.to_bytes(), frame=..., threads=1) as reader:
            if reader.shape not in (shape, (1, *shape)) or reader.dtype != dtype.newbyteorder("="):
                found = f"{reader.shape} of {reader.dtype}"
                raise WvcError(f"a chunk holds {found}, and the array's chunks are {chunk_spec.shape} of {dtype}")
            chunk = reader.read().reshape(chunk_spec.shape).astype(dtype, copy=False)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)
