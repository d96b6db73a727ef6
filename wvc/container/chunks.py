"""The signature, and the framing that every chunk shares."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from zlib_ng.zlib_ng import crc32  # ten times as fast as the one in zlib

from wvc.container.fields import Fields, pack_numbers
from wvc.runtime.errors import DamageError, WvcError, needs_upgrade
from wvc.runtime.limits import MAX_INFO_BYTES
from wvc.runtime.types import Data
from wvc.storage.sources import Source

MAGIC = b"\x89WVC\r\n\x1a\n"
VERSION = 1
SIGNATURE = MAGIC + bytes([VERSION])

FRAME, INFO, ROW, INDEX = b"FMRX"

CHECKSUM_SIZE = 4
_LONGEST_PREFIX = 19  # a tag and two numbers
_PIECE = 2**14
_LARGEST_HEAD = 4 * MAX_INFO_BYTES


class Chunk(NamedTuple):
    tag: int
    head: Data
    body_offset: int
    end: int


def checksum(data: Data) -> bytes:
    return crc32(data).to_bytes(CHECKSUM_SIZE, "little")


def is_intact(data_and_checksum: Data) -> bool:
    return crc32(data_and_checksum) == 0x2144DF1C  # the CRC of anything followed by its own CRC


def pack_chunk(tag: int, head: Data, body_size: int = 0) -> bytes:
    """All of a chunk that comes before its body."""
    checked = pack_numbers(tag, len(head), body_size) + head
    return checked + checksum(checked)


def chunk_pieces(tag: int, head: Sequence[Data]) -> Iterator[bytes]:
    """A chunk without a body, in pieces: the parts of its head may be too large to copy whole."""
    piece, running = pack_numbers(tag, sum(map(len, head)), 0), 0
    for part in head:
        for start in range(0, len(part), _PIECE):
            if len(piece) >= _PIECE:
                yield piece
                piece, running = b"", crc32(piece, running)
            piece += part[start : start + _PIECE]
    yield piece + crc32(piece, running).to_bytes(CHECKSUM_SIZE, "little")


def check_signature(source: Source) -> None:
    found = bytes(source.read(0, len(SIGNATURE)))
    if found == SIGNATURE:
        return
    if SIGNATURE.startswith(found):
        raise cut_short(len(found))
    if found.startswith(MAGIC):
        if found[-1] > VERSION:
            raise needs_upgrade(f"format version {found[-1]} (by its byte 8)")
        raise WvcError("the format version at byte 8 is damaged")
    if found[1:4] == MAGIC[1:4]:
        raise WvcError("the signature at byte 0 is damaged, perhaps by a transfer in text mode")
    raise WvcError("not a .wvc file: the signature at byte 0 is wrong")


def read_chunk(source: Source, offset: int, largest_head: int = _LARGEST_HEAD) -> Chunk:
    """Reads and checks a chunk, all but its body."""
    prefix = source.read(offset, _LONGEST_PREFIX)
    fields = Fields(prefix, f"the chunk at byte {offset}", 1)
    try:
        head_size, body_size = fields.numbers(2)
    except DamageError:
        if len(prefix) < _LONGEST_PREFIX:
            raise cut_short(offset + len(prefix)) from None
        raise
    if head_size > largest_head:
        raise fields.malformed("its length is impossible")
    size = fields.position + head_size + CHECKSUM_SIZE
    data = source.read(offset, size)
    if len(data) < size:
        raise DamageError(f"the file is cut short or damaged: it ends inside the chunk at byte {offset}")
    if not is_intact(data):
        raise fields.malformed("its checksum is wrong")
    return Chunk(data[0], data[fields.position : -CHECKSUM_SIZE], offset + size, offset + size + body_size)


def cut_short(size: int) -> DamageError:
    return DamageError(f"the file is cut short at byte {size}")


def check_understood(chunk: Chunk) -> None:
    """Of the chunks that later versions add, those with a lower-case tag may be ignored."""
    if chunk.tag not in (FRAME, INFO, ROW, INDEX) and not ord("a") <= chunk.tag <= ord("z"):
        raise needs_upgrade(f"a chunk of kind {chunk.tag:#04x}")
