"""Makes both targets' first inputs with the product's encoder: `seeds.py native|container FOLDER`."""

import io
import random
import struct
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from container_target import ignore_checksums

import wvc
from wvc.container.frame import TileFetcher
from wvc.container.header import DTYPES, WAVELETS
from wvc.runtime.types import Array

_SIZES = [(1, 1), (5, 3), (17, 33), (70, 9), (24, 70), (9, 150), (6, 300)]
_WIDE, _LOSSY = 1, 2
_ENCODES, _PIXELS, _COLOUR = 2, 8, 16


def _picture(chance: random.Random, components: int, dtype: Any) -> Array:
    """A ramp with a flat part and a noisy part."""
    height, width = chance.choice(_SIZES)
    y, x, c = np.indices((height, width, components))
    noise = np.random.default_rng(chance.getrandbits(32)).integers(0, chance.choice([1, 4, 40]), y.shape)
    samples = (2 * y + x + 9 * c + noise) * (x > width // 4) * (1 if np.dtype(dtype).itemsize == 1 else 37)
    return np.asarray(samples % 2 if dtype == np.dtype(bool) else samples).astype(dtype)


def container_seeds() -> Iterator[bytes]:
    chance = random.Random(1)
    info = {"dpi": 72, "comment": "a" * 40, "exif": b"MM", "metadata": {"a": [1]}, "palette": [[1, 2, 3]], "loop": 0}
    for dtype, method, variant in product(DTYPES, ["auto", "wavelet", "direct"], range(3)):
        options: dict[str, Any] = {"method": method, **dict(chance.sample(sorted(info.items()), variant))}
        if method == "wavelet":
            options |= {"wavelet": chance.choice(WAVELETS), "levels": chance.randrange(6), "block_size": 16}
        if variant == 1:
            options["max_error"] = 2
        elif variant == 2 and method != "direct" and dtype.kind in "iu" and dtype.itemsize <= 2:
            options["quality"] = chance.randint(20, 95)
        first, second = _picture(chance, chance.choice([1, 2, 3, 4, 9]), dtype), _picture(chance, 1, np.uint8)
        file = io.BytesIO()
        with ignore_checksums(), wvc.Writer(file, first.shape, dtype, **options) as writer:
            writer.write(first)
            if chance.random() < 0.2:
                writer.add_frame(second.shape)
                writer.write(second)
        yield bytes([chance.getrandbits(8), chance.choice([0, 0, 0x55])]) + file.getvalue()


def native_seeds() -> Iterator[bytes]:
    """The fields are those of Recipe in recipe.h."""
    chance = random.Random(2)
    for arithmetic, depth, components, _ in product(range(4), range(3), (1, 3, 5), range(2)):
        picture = _picture(chance, components, np.uint16 if arithmetic & _WIDE else np.uint8)
        wavelet = chance.randrange(4) if arithmetic & _WIDE else 0 if arithmetic & _LOSSY else chance.randrange(1, 4)
        quality = chance.randint(30, 95) if arithmetic & _LOSSY else None
        block_shift = chance.randrange(4)
        data = wvc.encode(
            picture, wavelet=WAVELETS[wavelet], levels=depth, block_size=16 << block_shift, quality=quality
        )
        height, width = picture.shape[:2]
        stage = struct.pack("<4B2H", arithmetic, wavelet, components - 1, depth, width - 1, height - 1)
        stage += bytes([block_shift, block_shift + 1, chance.randrange(5), 0])
        region = chance.choice([bytes(4), chance.randbytes(4)])
        switches = chance.choice([0, 1, 4, 5]) | chance.choice([0, _PIXELS, _PIXELS | _COLOUR])
        tiles = b"".join(struct.pack("<H", len(tile)) + tile for tile in _tiles_by_run(data))
        yield bytes([switches]) + stage + region + bytes([0, 0, 1, 255]) + tiles
        walk = bytes(chance.randint(-3, 3) % 256 for _ in range(61))
        yield bytes([switches | _ENCODES]) + stage + region + bytes([chance.choice([0, 3, 8, 24]), 0]) + walk


def _tiles_by_run(data: bytes) -> Iterator[bytes]:
    """The finest tier's tiles, five for each run of the engine."""
    frame = wvc.Reader(data)._frame
    layout, tier = frame.layout, frame.layout.tiers[0]
    for step in range(tier.steps):
        tiles = TileFetcher(frame, None, False).fetch(tier, step, [range(layout.tile_count(tier, step))])
        for column in range(layout.columns(tier.level)):
            yield bytes(tiles[column])
            for row, finer_column in product((2 * step, 2 * step + 1), (2 * column, 2 * column + 1)):
                exists = tier.depth == 2 and finer_column < layout.columns(1)
                yield bytes(tiles.get(layout.tile_row(tier, 1, row).first + finer_column, b"")) if exists else b""


SEEDS = {"native": native_seeds, "container": container_seeds}

if __name__ == "__main__":
    folder = Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[sys.argv[1]]()):
        (folder / f"seed-{number:03}").write_bytes(seed)
