"""Layers, bands and tiers: which tile holds which coefficients."""

from itertools import product
from typing import NamedTuple

import numpy as np

from . import tiles
from .conventions import reduced
from .header import EXACT
from .tools import meet


class Layer(NamedTuple):
    first: int
    components: int
    wavelet: str
    bits: int
    fraction_bits: int = 0

    @property
    def lossy(self):
        return self.fraction_bits > 0

    @property
    def place(self):
        return slice(self.first, self.first + self.components)


def layers(header):
    bytewise = header.word_type.itemsize == 1
    exact_bits = 16 if bytewise and (header.method, header.wavelet) != (EXACT, "9/7") else 32
    if header.method == EXACT:
        return _groups(header.word_components, header.wavelet, exact_bits)

    count = header.components - ("alpha" in header.flags)
    arithmetic = (16, 4) if bytewise and header.wavelet == "9/7" and header.step >= 4 else (32, 8)
    found = _groups(count, header.wavelet, *arithmetic)
    if "alpha" in header.flags:
        for_9_7 = "5/3" if "revised" in header.flags else "9/7m"
        found.append(Layer(count, 1, for_9_7 if header.wavelet == "9/7" else header.wavelet, exact_bits))
    return found


def _groups(count, *coding):
    meet("more than 8 components", when=count > 8)
    return [Layer(first, min(count - first, 8), *coding) for first in range(0, count, 8)]


def read_bands(frame, frame_layers):
    """Returns the base image, and for each level its bands by name, all with every layer's components."""
    header, top = frame.header, frame.header.levels
    meet("no levels" if top == 0 else "odd levels" if top % 2 else "even levels")
    meet(f"block width: {header.block_width}")

    details = {level: _empty_bands(header, level) for level in range(1, top + 1)}
    tiers = [[level + 1, level] if level < top else [level] for level in range(1, top + 1, 2)]
    for tier, levels in enumerate(tiers):
        _read_tier(frame, frame_layers, tier, {level: details[level] for level in levels}, tiles.decode_details)
    base = np.zeros((reduced(header.height, top), reduced(header.width, top), header.word_components), np.int64)
    _read_tier(frame, frame_layers, len(tiers), {top: {"base": base}}, tiles.decode_base)
    return base, details


def _empty_bands(header, level):
    h, w = reduced(header.height, level - 1), reduced(header.width, level - 1)
    shapes = {"HL": (h - h // 2, w // 2), "LH": (h // 2, w - w // 2), "HH": (h // 2, w // 2)}
    return {name: np.zeros((*shape, header.word_components), np.int64) for name, shape in shapes.items()}


def _read_tier(frame, frame_layers, tier, bands_by_level, decode):
    header, coarsest = frame.header, max(bands_by_level)
    width = header.block_width
    height = min(max(header.strip_height >> coarsest, 8), width)
    steps = range(-(-reduced(header.height, coarsest) // height))
    meet("several steps", when=len(steps) > 1)
    meet("several steps of lower blocks", when=len(steps) > 1 and height < width)

    for step, step_tiles in zip(steps, frame.tiles[tier], strict=True):
        places = []
        for level in bands_by_level:
            rows = [step] if level == coarsest else [2 * step, 2 * step + 1]
            tops = [row * height for row in rows if row * height < reduced(header.height, level)]
            places += product([level], tops, range(0, reduced(header.width, level), width), frame_layers)

        for (level, top, left, layer), tile in zip(places, step_tiles, strict=True):
            meet("several tiles in a row", when=left)
            if not tile:
                meet("empty tile")
                continue
            window = np.s_[top : top + height, left : left + width, layer.place]
            blocks = {name: band[window] for name, band in bands_by_level[level].items()}
            shapes = {name: block.shape[:2] for name, block in blocks.items()}
            for name, coefficients in decode(tile, shapes, header, layer, level).items():
                blocks[name][...] = coefficients
