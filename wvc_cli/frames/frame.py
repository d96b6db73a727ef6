from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
Region = tuple[int, int, int, int]

# The key in `metadata` for how a source was laid out: hints for the way back, whose loss loses nothing of the image.
LAYOUT = "stored_as"

METRES_AN_INCH = 0.0254
MOST_PIXELS = 2**31  # of an image that is held whole: 8 GiB. Pillow's limit is for servers, and turns away scans.
TOO_LARGE = f"only TIFF and .npy images can have over {MOST_PIXELS:,} pixels"

_STRIP_BYTES = 2**22
_USUAL_COLOURS = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
OTHER_COLOURS = {"La", "RGBa", "RGBX", "CMYK", "YCbCr", "LAB", "HSV", "bands"}


class Scales(Protocol):
    """What a source can give without reading all of a frame's samples."""

    def take(self, frame: "Frame", reduce: int, region: Region | None) -> tuple["Frame", float]:
        """A region at a scale, and that scale's `Reader.origin`."""

    def overview(self, frame: "Frame", height: int, width: int) -> "Frame":
        """The whole image at any smaller size."""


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
    scales: Scales | None = None

    @classmethod
    def of(cls, samples: Array, mode: str | None = None, **info: Any) -> "Frame":
        samples = with_components(samples)
        return cls(shape_of(*samples.shape), samples.dtype, lambda: iter([samples]), mode, info)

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

    @property
    def layout(self) -> dict[str, Any]:
        hints = self.metadata.get(LAYOUT)
        return hints if isinstance(hints, dict) else {}

    @property
    def sample_range(self) -> tuple[int, int]:
        """The values of black and of white, for bool and integer samples."""
        whole = (0, 1) if self.dtype == bool else (np.iinfo(self.dtype).min, np.iinfo(self.dtype).max)
        black, white = self.info.get("sample_range", whole)
        return int(black), int(white)

    @property
    def bits(self) -> int:
        black, white = self.sample_range
        return abs(white - black).bit_length()

    def array(self) -> Array:
        return next(self.strips_of(self.height))

    def strips_of(self, rows: int) -> Iterator[Array]:
        """Strips of exactly so many rows, but for the last."""
        return self.strips_from(range(0, self.height, rows))

    def strips_from(self, tops: Iterable[int]) -> Iterator[Array]:
        """Strips that begin at these rows, the first of which is 0."""
        strips = self.strips()
        spare = np.empty((0, self.width, self.components), self.dtype)
        for top, bottom in pairwise([*tops, self.height]):
            wanted = bottom - top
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
            shape=shape_of(self.height, self.width, components),
            dtype=self.dtype if dtype is None else np.dtype(dtype),
            strips=lambda: map(change, self.strips_of(strip_rows(self.row_bytes))),
            mode=colours if colours in OTHER_COLOURS else None,
            scales=None,
        )

    def resized(self, height: int, width: int) -> "Frame":
        """By picking the nearest samples."""
        rows, columns = _nearest(self.height, height), _nearest(self.width, width)

        def strips() -> Iterator[Array]:
            top = 0
            for strip in self.strips():
                if len(within := rows[slice(*rows.searchsorted([top, top + len(strip)]))]):
                    yield strip[within - top][:, columns]
                top += len(strip)

        return replace(self, shape=(height, width, *self.shape[2:]), strips=strips, scales=None)

    def with_items(self, **items: Any) -> "Frame":
        return replace(self, info=self.info | items)

    def with_metadata(self, key: str, value: Any) -> "Frame":
        """An empty value removes the key."""
        metadata = {name: its for name, its in (self.metadata | {key: value}).items() if name != key or value}
        return self.with_items(metadata=metadata) if metadata else self.without("metadata")

    def with_layout(self, **hints: Any) -> "Frame":
        """None removes a hint."""
        return self.with_metadata(LAYOUT, {name: its for name, its in (self.layout | hints).items() if its is not None})

    def with_range(self, black: int, white: int) -> "Frame":
        is_whole = (black, white) == self.without("sample_range").sample_range
        return self.without("sample_range") if is_whole else self.with_items(sample_range=(black, white))

    def without(self, *items: str) -> "Frame":
        return replace(self, info={name: value for name, value in self.info.items() if name not in items})


def check_size(width: int, height: int) -> None:
    if width * height > MOST_PIXELS:
        raise ValueError(TOO_LARGE)


def shape_of(height: int, width: int, components: int) -> tuple[int, ...]:
    return (height, width) if components == 1 else (height, width, components)


def _nearest(length: int, count: int) -> Array:
    return (2 * np.arange(count, dtype=np.int64) + 1) * length // (2 * count)


def cell_starts(length: int, count: int, scale: int = 1, origin: float = 0.5) -> Array:
    """Cuts a side into equal cells. For each, the first sample of a scale whose centre lies within it."""
    return np.ceil((np.arange(count) * length / count - origin) / scale).astype(np.int64)


def strip_rows(row_bytes: int) -> int:
    return max(_STRIP_BYTES // max(row_bytes, 1), 1)


def with_components(array: Array) -> Array:
    return array if array.ndim == 3 else array[:, :, np.newaxis]
