"""The signature, and the framing that every chunk shares."""

from functools import partial
from typing import NamedTuple

from zlib_ng.zlib_ng import crc32  # ten times as fast as the one in zlib

from wvc.container.fields import Fields, pack_numbers
from wvc.runtime.errors import DamageError, WvcError, needs_upgrade
from wvc.runtime.kernels import native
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


Rows = dict[tuple[int, int], dict[int, Data]]  # by tier and block row, the tiles by their numbers

pack_row = partial(native.pack_row, crc32)
split_file = partial(native.split_file, crc32, SIGNATURE)


def is_intact(data_and_checksum: Data) -> bool:
    return crc32(data_and_checksum) == 0x2144DF1C  # the CRC of anything followed by its own CRC


def pack_chunk(tag: int, head: Data, body_size: int = 0) -> bytes:
    """All of a chunk that comes before its body."""
    checked = pack_numbers(tag, len(head), body_size) + head
    return checked + crc32(checked).to_bytes(CHECKSUM_SIZE, "little")


def chunk_pieces(tag: int, head: Data) -> list[Data]:
    """A chunk without a body, whose head may be too large to copy."""
    if len(head) <= _PIECE:
        return [pack_chunk(tag, head)]
    opening, view = pack_numbers(tag, len(head), 0), memoryview(head)
    parts = (view[start : start + _PIECE] for start in range(0, len(head), _PIECE))
    return [opening, *parts, crc32(head, crc32(opening)).to_bytes(CHECKSUM_SIZE, "little")]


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
