"""Holes in the data, around any method: it codes the image with its holes filled, and a mask brings them back."""

from functools import cache, partial

from wvc.container.layout import Layout
from wvc.methods.holes.decoder import MaskedDecoder
from wvc.methods.holes.encoder import MaskedEncoder
from wvc.methods.interface import Method


@cache
def masked(method: Method) -> Method:
    def working_bytes(layout: Layout, columns: int) -> int:
        header = layout.header
        samples = 3 * min(layout.tiers[-1].block_height, header.height) * columns
        for_holes = samples * (header.components * (header.dtype.itemsize + 2) + 12)
        return method.working_bytes(layout.unmasked, columns) + for_holes

    return Method(partial(MaskedEncoder, method), partial(MaskedDecoder, method), working_bytes, method.ready_levels)
