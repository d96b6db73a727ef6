"""A decoder written from docs/format.md alone. It shares no code with wvc, and is meant to be read, not to be fast."""

from . import bounded, container, direct, holes, samples, synthesis
from .header import BOUNDED, DIRECT
from .tools import counting_tools

__all__ = ["Picture", "counting_tools", "decode"]


class Picture:
    """One decoded frame."""

    def __init__(self, frame):
        self.header = frame.header
        self.info = ({"nodata": frame.header.hole.item()} if "nodata" in frame.header.flags else {}) | frame.info
        self._mask = holes.read_mask(frame) if frame.header.has_mask else None
        if frame.header.method == DIRECT:
            self._words = [direct.decode(frame)]
        elif frame.header.method == BOUNDED:
            self._words = [bounded.decode(frame)]
        else:
            self._words = synthesis.decode(frame)

    def pixels(self, reduce=0):
        level = min(reduce, self.header.levels) if self.header.has_reduced_levels else 0
        words = self._words[level]
        image = words.copy() if self.header.method == BOUNDED else samples.from_words(words, self.header)
        if self._mask:
            image = holes.restore(image, self._mask, level, self.header)
        if level and self.header.weighs_alpha:
            image = samples.mend_outlines(image, self.pixels(), level, self.header)
        for _ in range(reduce - level):
            image = samples.halve(image, self.header)
        return image if self.header.components > 1 or "axis" in self.header.flags else image[:, :, 0]


def decode(data):
    return [Picture(frame) for frame in container.read_frames(data)]
