"""A small file in memory. Checking all of it at once takes a fraction of the time of going by its index."""

from collections.abc import Sequence

from wvc.container.chunks import Rows
from wvc.container.frame import Frame, TileFetcher
from wvc.container.layout import Tier
from wvc.runtime.errors import DamageError
from wvc.runtime.types import Data

SMALL_FILE_BYTES = 2**20


class SplitFile(TileFetcher):
    """For a pass over the whole frame. What is wrong with a file that it refuses, the index will tell."""

    def __init__(self, frame: Frame, rows: Rows) -> None:
        self.frame, self._rows = frame, rows

    def fetch(self, tier: Tier, block_row: int, wanted: Sequence[range]) -> dict[int, Data]:
        tiles = self._rows.get((tier.number, block_row), {})
        if not wanted[-1].stop == len(tiles) == sum(map(len, wanted)):
            raise DamageError
        return tiles
