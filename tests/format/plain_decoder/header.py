"""The `F` chunk."""

import numpy as np

from .conventions import require
from .streams import Bytes
from .tools import meet

DIRECT, EXACT, LOSSY, BOUNDED = METHODS = ("direct", "exact", "lossy", "bounded")
TYPES = tuple(map(np.dtype, ("?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8")))
FLAGS = ("axis", "alpha", "indexed", "colour", "narrowed", "bounded", "padded")
ADDED_FLAGS = ("holes", "nodata", "rice", "predicted", "revised")
WAVELETS = ("9/7", "9/7m", "5/3", "haar")


class Header:
    def __init__(self, head):
        fields = Bytes(head)
        self.width, self.height, self.components = fields.number(), fields.number(), fields.number()
        self.dtype = TYPES[fields.number()]
        flags = fields.number()
        require(flags < 1 << len(FLAGS + ADDED_FLAGS), "other flags belong to later versions")
        self.flags = {name for bit, name in enumerate(FLAGS + ADDED_FLAGS) if flags >> bit & 1}
        self.method = METHODS[fields.number()]
        self.block_width, self.strip_height = 1 << fields.number(), 1 << fields.number()
        self.mode = fields.string().decode("ascii")
        if "bounded" in self.flags:
            (self.max_error,) = fields.unpack("d")
        if "padded" in self.flags:
            self.padding, self.stand_in = fields.unpack("2i")
        if "holes" in self.flags:
            self.hole, self.above, self.below = np.frombuffer(fields.take(3 * self.dtype.itemsize), self.dtype)
        if self.method in (EXACT, LOSSY):
            self.wavelet, self.levels = WAVELETS[fields.number()], fields.number()
        if self.method == LOSSY:
            self.quality, self.step = fields.unpack("Bf")
            if "colour" in self.flags:
                self.axes = np.reshape(fields.unpack("9b"), (3, 3))
            self.exponents = [[byte - 128 for byte in fields.take(4)] for _ in range(self.levels + 1)]
        require(not fields.more(), "a header has no other fields")

        meet(f"{self.method} {self.dtype}")
        for flag in self.flags:
            meet(f"{self.method} {flag}")

    @property
    def has_mask(self):
        if self.method == BOUNDED and "holes" in self.flags:
            return len({sample.tobytes() for sample in (self.hole, self.above, self.below)}) > 1
        changes_holes = self.method in (EXACT, LOSSY) or "bounded" in self.flags
        return "holes" in self.flags and changes_holes and "indexed" not in self.flags and self.dtype != bool

    @property
    def weighs_alpha(self):
        is_plain = self.dtype in (np.uint8, np.uint16) and self.mode[-1:] not in ("a", "X")
        return is_plain and {"alpha", "axis"} <= self.flags and "indexed" not in self.flags

    @property
    def word_type(self):
        if self.method == DIRECT:
            return np.dtype(f"<u{self.dtype.itemsize}")
        if "narrowed" in self.flags or self.dtype.itemsize >= 4:
            return np.dtype("<i4")
        return {"b": np.dtype("u1"), "f": np.dtype("<i2")}.get(self.dtype.kind, self.dtype)

    @property
    def word_components(self):
        halved = self.method != DIRECT and self.dtype.itemsize == 8 and "narrowed" not in self.flags
        return self.components * (2 if halved else 1)

    @property
    def has_reduced_levels(self):
        small_integers = self.dtype.kind in "iu" and self.dtype.itemsize <= 2 and "indexed" not in self.flags
        return self.method in (EXACT, LOSSY) and ("narrowed" in self.flags or small_integers)
