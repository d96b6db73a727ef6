"""A chunk of a Zarr array as a .wvc file, for the codecs of both formats."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from wvc.api.arrays import encode
from wvc.runtime.types import Array

_FOLDED_ROW = 2**15  # the least width of the rows into which a long chunk of one axis is folded
_MODES = {3: "RGB", 4: "RGBX"}  # an array's components are never taken for alpha


@dataclass(frozen=True, kw_only=True)
class ChunkCoding:
    """The options of `wvc.write`, as JSON can hold them, and whether a chunk's last axis holds components."""

    effort: int | None = None
    quality: int | None = None
    max_error: float | None = None
    nodata: float | str | None = None
    components: bool = False

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            object.__setattr__(self, name, value.item() if isinstance(value, np.generic) else value)
        if isinstance(self.nodata, float | str) and not math.isfinite(number := float(self.nodata)):
            spelled = "NaN" if math.isnan(number) else "Infinity" if number > 0 else "-Infinity"  # as fill values are
            object.__setattr__(self, "nodata", spelled)
        if not isinstance(self.components, bool):
            raise ValueError(f"components must be True or False, not {self.components!r}")
        # A bad option fails before an array is made with it.
        encode(np.zeros((1, 1), np.uint8), effort=self.effort, quality=self.quality, max_error=self.max_error)

    def configuration(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None and value is not False}

    def stored_shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """A chunk's own, unless it has too few axes for a frame."""
        plane, components = (shape[:-1], shape[-1:]) if self.components else (shape, ())
        if len(plane) >= 2:
            return shape
        length = math.prod(plane)
        rows = next((rows for rows in range(length // _FOLDED_ROW, 1, -1) if length % rows == 0), 1)
        return rows, length // rows, *components

    def encode_chunk(self, chunk: Array, **info: Any) -> bytes:
        chunk = chunk.reshape(self.stored_shape(chunk.shape))
        has_components = self.components and chunk.ndim > 2
        return encode(
            chunk,
            frame_axes=chunk.ndim - 2 - has_components,
            mode=_MODES.get(chunk.shape[-1], "bands") if has_components else None,
            effort=self.effort,
            quality=self.quality,
            max_error=self.max_error,
            nodata=float(self.nodata) if isinstance(self.nodata, str) else self.nodata,
            threads=1,  # Zarr and Dask share the chunks among threads
            **info,
        )
