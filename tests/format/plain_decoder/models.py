"""The two models, parsed from docs/format-tables.md."""

import re
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

PAGE = Path(__file__).parents[3] / "docs" / "format-tables.md"


class Stencil(NamedTuple):
    floor: int
    carry: int
    scale_taps: np.ndarray  # a row for each tap: bands back, components back, dy, dx, weight
    value_taps: np.ndarray


class Model:
    def __init__(self, name):
        section = PAGE.read_text(encoding="utf-8").split(f"## The {name} model")[1].split("\n## ")[0]
        constants = {key: int(value) for key, value in re.findall(r"`(\w+)` = (\d+)", section)}
        self.quiet_octave, self.gain_slope = constants["quiet_octave"], constants["gain_slope"]
        self.last_octave, self.grades_per_octave = constants["last_octave"], constants["grades_per_octave"]
        self.leans, self.lean_shift = constants["leans"], constants["lean_shift"]

        stencils, tables = re.findall(r"```text\n(.*?)```", section, re.DOTALL)
        self.stencils = {}
        for (band, component_class, phase, floor, carry), scale_taps, value_taps in _lines(stencils):
            stencil = Stencil(int(floor), int(carry), _taps(scale_taps), _taps(value_taps))
            self.stencils[band, int(component_class), int(phase)] = stencil
        self.first_slots = {
            (int(grade), int(lean)): [0, *accumulate(map(int, escape + tokens))]
            for (grade, lean), escape, tokens in _lines(tables)
        }


def _lines(block):
    return [[part.split() for part in line.split("|")] for line in block.splitlines()]


def _taps(words):
    return np.array([[int(number) for number in word.split(",")] for word in words], np.int64).reshape(-1, 5)


EXACT_MODEL, LOSSY_MODEL = Model("exact"), Model("lossy")
