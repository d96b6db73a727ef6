"""A small file in memory. Walking its few chunks takes a fraction of the time of going by its index."""

from wvc.container.chunks import CHECKSUM_SIZE, FRAME, INDEX, INFO, ROW, SIGNATURE, is_intact
from wvc.container.fields import Fields
from wvc.container.frame import Frame, StoredRow, row_key
from wvc.container.header import parse_header
from wvc.container.layout import Tier
from wvc.runtime.errors import DamageError
from wvc.storage.sources import MemorySource

SMALL_FILE_BYTES = 2**20


class SmallFrame(Frame):
    """Raises DamageError unless the file is intact and plain, with one frame. The index then tells what is wrong."""

    def __init__(self, data: bytes) -> None:
        source, fields = MemorySource(data), Fields(data, "the file")
        self._rows: dict[tuple[int, int], StoredRow] = {}
        offset, tag = len(SIGNATURE), 0
        tags: tuple[int, ...] = (FRAME,) if data.startswith(SIGNATURE) else ()
        while tag != INDEX:
            fields.position = offset + 1
            head_size, body_size = fields.numbers(2)
            tag, head, body_offset = data[offset], fields.take(head_size), fields.position + CHECKSUM_SIZE
            if tag not in tags or not is_intact(data[offset:body_offset]):
                raise DamageError
            if tag == ROW:
                self._rows[row_key(head, "")] = StoredRow(head, source, body_offset)
            elif tag == FRAME:
                super().__init__(0, parse_header(head, "the header of frame 0"))
            offset, tags = body_offset + body_size, (ROW, INFO, INDEX)
        if offset != len(data):
            raise DamageError
        self._check_claim(head_size)

    def stored_row(self, tier: Tier, block_row: int) -> StoredRow:
        if row := self._rows.get((tier.number, block_row)):
            return row
        raise DamageError
