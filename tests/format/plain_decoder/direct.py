"""The direct method: predicted tiles, or filters and zstd."""

import sys

import numpy as np

from . import predicted
from .streams import Bytes
from .tools import meet

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

FILTERS = ("palette", "green", "up", "left", "component planes", "byte planes")


def decode(frame):
    header = frame.header
    words = np.zeros((header.height, header.width, header.components), header.word_type)
    tops, lefts = range(0, header.height, header.strip_height), range(0, header.width, header.block_width)
    meet("several direct steps", when=len(tops) > 1)
    meet("several direct tiles in a row", when=len(lefts) > 1)
    for top, tiles in zip(tops, frame.tiles[0], strict=True):
        for left, tile in zip(lefts, tiles, strict=True):
            block = words[top : top + header.strip_height, left : left + header.block_width]
            if tile and tile[0] == 64 and "predicted" in header.flags:
                block[...] = predicted.decode_tile(tile, block.shape, header)
            elif tile:
                meet("zstd tile in a predicted frame", when="predicted" in header.flags)
                block[...] = _decode_tile(Bytes(tile), block.shape, block.dtype)
    return words


def _decode_tile(tile, shape, dtype):
    byte = tile.byte()
    filters = {name for bit, name in enumerate(FILTERS) if byte >> bit & 1}
    for name in filters:
        meet(f"filter: {name}")
    if "palette" not in filters:
        return _undo_filters(zstd.decompress(tile.rest()), shape, dtype, filters)

    height, width, components = shape
    count = tile.byte() + 1
    data = Bytes(zstd.decompress(tile.rest()))
    colours = np.frombuffer(data.take(count * components * dtype.itemsize), dtype).reshape(count, components)
    packed = count <= 2
    meet("palette of bits" if packed else "palette of bytes")
    labels = _undo_filters(data.rest(), (height, (width + 7) // 8 if packed else width, 1), np.dtype("u1"), filters)
    if packed:
        labels = np.unpackbits(labels, axis=1, count=width)
    return colours[labels[:, :, 0]]


def _undo_filters(data, shape, dtype, filters):
    height, width, components = shape
    if "byte planes" in filters:
        data = np.frombuffer(data, np.uint8).reshape(dtype.itemsize, -1).T.tobytes()
    words = np.frombuffer(data, dtype).copy()
    if "component planes" in filters:
        words = words.reshape(components, height, width).transpose(1, 2, 0)
    words = words.reshape(shape)
    if "left" in filters:
        words = words.cumsum(axis=1, dtype=dtype)
    if "up" in filters:
        words = words.cumsum(axis=0, dtype=dtype)
    if "green" in filters:
        words[:, :, [0, 2]] += words[:, :, [1]]
    return words
