"""Codes samples into memory, so that recipes can be compared before one is written."""

from contextlib import closing
from typing import NamedTuple

from wvc.container.chunks import CHECKSUM_SIZE
from wvc.container.layout import Layout, Tier, layout_of
from wvc.methods import method_of
from wvc.methods.interface import Recipe
from wvc.runtime.types import Array

_ROW_FRAMING = 16  # about, in bytes: a block row's chunk, and its entry in the index


class Trial(NamedTuple):
    layout: Layout
    block_rows: list[tuple[Tier, int, list[bytes]]]

    @property
    def size(self) -> int:
        """About what the tiles and their framing take in a file."""
        return sum(
            _ROW_FRAMING + sum(len(tile) + 2 * CHECKSUM_SIZE for tile in tiles if tile)
            for _, _, tiles in self.block_rows
        )


def try_recipe(recipe: Recipe, samples: Array, threads: int = 1) -> Trial:
    """`samples` may have another width and height than the recipe's frame."""
    header = recipe.header._replace(height=samples.shape[0], width=samples.shape[1])
    trial = Trial(layout_of(header), [])
    encoder = method_of(header).encoder(
        trial.layout, recipe._replace(header=header), lambda *block_row: trial.block_rows.append(block_row), threads
    )
    with closing(encoder):
        encoder.pull(samples)
    return trial
