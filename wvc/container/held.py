"""A frame of a pipe, kept in memory for what takes more than one pass."""

from wvc.container.frame import Frame, StoredRow
from wvc.container.layout import Tier
from wvc.runtime import limits
from wvc.runtime.errors import DamageError


class HeldFrame(Frame):
    def __init__(self, frame: Frame, max_memory: int) -> None:
        super().__init__(frame.number, frame.header)
        self._rows: dict[tuple[int, int], StoredRow | DamageError] = {}
        size = 0
        for tier, block_row in frame.all_rows():
            try:
                row = self._rows[tier.number, block_row] = frame.stored_row(tier, block_row)
            except DamageError as damage:
                self._rows[tier.number, block_row] = damage
                continue
            size += row.source.size - row.body_offset + len(row.head)
            limits.check_bytes(size, max_memory, "reducing an image with alpha from a pipe", "max_memory")

    def stored_row(self, tier: Tier, block_row: int) -> StoredRow:
        row = self._rows[tier.number, block_row]
        if isinstance(row, DamageError):
            raise DamageError(*row.args)
        return row
