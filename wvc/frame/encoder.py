"""Encodes one frame: looks at its samples, has the policy choose a recipe, and streams them through its method."""

from typing import Any

import numpy as np

from wvc import policy
from wvc.container.assembler import Assembler
from wvc.container.info import pack_info
from wvc.container.layout import layout_of
from wvc.methods import method_of
from wvc.methods.interface import Encoder, Recipe
from wvc.methods.trial import Trial, try_recipe
from wvc.policy.look import Look, Survey
from wvc.policy.plan import Plan
from wvc.runtime import limits
from wvc.runtime.line_buffer import LineBuffer
from wvc.runtime.strips import portions, take_rows, with_components
from wvc.runtime.types import Array


class FrameEncoder:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.rows_taken = 0
        self._packed_info = pack_info(plan.options.info) if plan.options.info else b""
        self._method: Encoder | None = None
        self._look_ahead: LineBuffer | None = None
        self._threads(plan.usual)  # a frame that cannot fit is refused before anything is written

    def write(self, rows: Any, assembler: Assembler) -> None:
        """`rows` has the frame's width, components and type."""
        plan = self.plan
        is_whole = rows.shape[0] == plan.height
        if is_whole and isinstance(rows, np.ndarray):
            self._write_array(with_components(rows), assembler)
            return
        if is_whole and plan.needs_look:
            self._start(policy.choose(plan, Survey.of(plan, rows))[0], assembler)
        for span in portions(rows, plan.row_bytes, plan.options.max_memory // 4):
            self._push(take_rows(rows, span), assembler)

    def close(self) -> None:
        if self._method:
            self._method.close()

    def _write_array(self, image: Array, assembler: Assembler) -> None:
        look = Look(self.plan, image)
        recipes = policy.choose(self.plan, look)
        if len(recipes) > 1 and look.allows_trials:
            trials = (try_recipe(recipe, image, self._threads(recipe)) for recipe in recipes)
            self._store(min(trials, key=lambda trial: trial.size), assembler)
        else:
            self._start(recipes[0], assembler).pull(image)
        self.rows_taken = len(image)

    def _push(self, strip: Array, assembler: Assembler) -> None:
        missing = self.plan.first_rows - self.rows_taken
        self.rows_taken += len(strip)
        if self._method is None:
            self._look_ahead = self._look_ahead or LineBuffer(0, [self.plan.first_rows], owned=False)
            for _, (first_rows,) in self._look_ahead.push([strip[:missing]]):
                self._start(policy.choose(self.plan, Look(self.plan, first_rows))[0], assembler).push(first_rows)
            strip = strip[missing:]
        if self._method and len(strip):
            self._method.push(strip)

    def _start(self, recipe: Recipe, assembler: Assembler) -> Encoder:
        layout, threads = layout_of(recipe.header), self._threads(recipe)
        assembler.start_frame(layout, self._packed_info)
        self._method = method_of(recipe.header).encoder(layout, recipe, assembler.add_row, threads)
        return self._method

    def _store(self, trial: Trial, assembler: Assembler) -> None:
        assembler.start_frame(trial.layout, self._packed_info)
        for block_row in trial.block_rows:
            assembler.add_row(*block_row)

    def _threads(self, recipe: Recipe) -> int:
        needed = method_of(recipe.header).working_bytes(layout_of(recipe.header), self.plan.width)
        return limits.affordable_threads(self.plan.options.threads, needed, self.plan.options.max_memory)
