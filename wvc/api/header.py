"""What users are told of how a frame is stored."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wvc.container.header import DTYPES, FrameHeader
from wvc.container.layout import layout_of
from wvc.methods import method_of


@dataclass(frozen=True)
class Header:
    """How one frame is stored, at its full size."""

    width: int
    height: int
    components: int
    dtype: np.dtype[Any]
    mode: str | None
    method: str
    wavelet: str | None
    levels: int
    block_size: int
    quality: int | None
    max_error: float | None
    version: int = 1
    _stored: FrameHeader = field(default=FrameHeader(1, 1, 1, DTYPES[0], None, "direct", 1, 1), repr=False)

    @property
    def lossless(self) -> bool:
        return self.quality is None and self.max_error is None

    @property
    def shape(self) -> tuple[int, ...]:
        planar = self.components == 1 and not self._stored.component_axis
        return (self.height, self.width) if planar else (self.height, self.width, self.components)

    @property
    def ready_levels(self) -> int:
        """How many halvings need no full decode."""
        return method_of(self._stored).ready_levels(self._stored)

    @property
    def block_shape(self) -> tuple[int, int]:
        """The rows and the columns of the image that are decoded together."""
        tier = layout_of(self._stored).tiers[0]
        return tier.block_height << tier.depth, self._stored.block_size << tier.depth


_SHARED = [name for name in Header.__dataclass_fields__ if name in FrameHeader._fields]


def describe(stored: FrameHeader) -> Header:
    return Header(**{name: getattr(stored, name) for name in _SHARED}, _stored=stored)
