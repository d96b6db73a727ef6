"""What every coding method offers. Samples are arrays of (rows, columns, components) in the frame's own type."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from wvc.container.frame import TileFetcher
from wvc.container.header import FrameHeader
from wvc.container.layout import Layout, Tier
from wvc.runtime.types import Array

RowSink = Callable[[Tier, int, list[bytes]], None]  # takes the number and the tiles of a block row


class Recipe(NamedTuple):
    """All that was decided about a frame: its header, and what only the encoder needs to know."""

    header: FrameHeader
    effort: int = 2
    roundings: tuple[tuple[int, ...], ...] = ()  # for each level of a lossy wavelet, from the finest


class Encoder(Protocol):
    """Gives the same block rows to its sink by either way of taking the samples."""

    def push(self, samples: Array) -> None:
        """Takes the next rows, which the caller may change afterwards."""

    def pull(self, image: Array) -> None:
        """Takes the whole frame."""

    def close(self) -> None:
        """Stops whatever still runs."""


class Decoder(Protocol):
    """One pass over one rectangle."""

    def block_rows_by_tier(self) -> dict[int, range]:
        """What it is going to fetch."""

    def strips(self, threads: int) -> Iterator[Array]:
        """The rectangle from its top down, in arrays that are the caller's to keep and to change."""

    def read_into(self, image: Array, threads: int) -> None:
        """All of the rectangle at once, into a C-ordered array."""


class Method(NamedTuple):
    # From the layout, the recipe, the sink and the number of threads.
    encoder: Callable[[Layout, Recipe, RowSink, int], Encoder]
    # From the layout, the tiles, a level that is held ready, and the rows and columns wanted of that level.
    decoder: Callable[[Layout, TileFetcher, int, range, range], Decoder]
    # An upper estimate of what one thread needs for a strip of so many columns.
    working_bytes: Callable[[Layout, int], int]
    # How many halvings of the image can be decoded without the rest.
    ready_levels: Callable[[FrameHeader], int]
