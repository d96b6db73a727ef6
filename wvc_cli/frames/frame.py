from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]

_STRIP_BYTES = 2**22
_USUAL_COLOURS = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
OTHER_COLOURS = {"La", "RGBa", "RGBX", "CMYK", "YCbCr", "LAB", "HSV"}


@dataclass(frozen=True)
class Frame:
    """One image of a file. `mode` and `info` are as `wvc.Writer` takes them.

    Each call of `strips` reads the samples anew, from the top, as (rows, width, components) in native byte order.
    """

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    strips: Callable[[], Iterator[Array]]
    mode: str | None = None
    info: dict[str, Any] = field(default_factory=dict)

    @property
    def height(self) -> int:
        return self.shape[0]

    @property
    def width(self) -> int:
        return self.shape[1]

    @property
    def components(self) -> int:
        return self.shape[2] if len(self.shape) == 3 else 1

    @property
    def row_bytes(self) -> int:
        return self.width * self.components * self.dtype.itemsize

    @property
    def colours(self) -> str:
        """What the components mean, whatever their type: a mode of Pillow's, or "bands"."""
        if "palette" in self.info and self.components <= 2 and self.dtype.kind in "bu":
            return "PA"[: self.components]
        if self.mode in OTHER_COLOURS:
            return str(self.mode)
        return _USUAL_COLOURS.get(self.components, "bands")

    @property
    def has_alpha(self) -> bool:
        return self.colours.endswith(("A", "a"))

    @property
    def metadata(self) -> dict[str, Any]:
        return dict(self.info.get("metadata", {}))

    def array(self) -> Array:
        return next(self.strips_of(self.height))

    def strips_of(self, rows: int) -> Iterator[Array]:
        """Strips of exactly so many rows, but for the last."""
        strips = self.strips()
        spare = np.empty((0, self.width, self.components), self.dtype)
        for top in range(0, self.height, rows):
            wanted = min(rows, self.height - top)
            if not len(spare):
                spare = next(strips)
            if len(spare) >= wanted:
                strip, spare = spare[:wanted], spare[wanted:]
            else:
                strip, filled = np.empty((wanted, *spare.shape[1:]), self.dtype), 0
                while filled < wanted:
                    spare = spare if len(spare) else next(strips)
                    taken = min(len(spare), wanted - filled)
                    strip[filled : filled + taken], spare = spare[:taken], spare[taken:]
                    filled += taken
            yield strip

    def mapped(self, change: Callable[[Array], Array], colours: str, dtype: DTypeLike | None = None) -> "Frame":
        """This frame with `change` applied to each strip, which gives it other colours or another type."""
        components = next((count for count, name in _USUAL_COLOURS.items() if name == colours), self.components)
        return replace(
            self,
            shape=self.shape[:2] if components == 1 else (*self.shape[:2], components),
            dtype=self.dtype if dtype is None else np.dtype(dtype),
            strips=lambda: map(change, self.strips_of(strip_rows(self.row_bytes))),
            mode=colours if colours in OTHER_COLOURS else None,
        )

    def without(self, *items: str) -> "Frame":
        return replace(self, info={name: value for name, value in self.info.items() if name not in items})


def strip_rows(row_bytes: int) -> int:
    return max(_STRIP_BYTES // max(row_bytes, 1), 1)


def with_components(array: Array) -> Array:
    return array if array.ndim == 3 else array[:, :, np.newaxis]
