"""Encodes one frame: looks at its samples, has the policy choose a recipe, and streams them through its method."""

import io
from functools import partial
from typing import Any

import numpy as np

from wvc import policy
from wvc.container.assembler import Assembler
from wvc.container.info import pack_info
from wvc.container.layout import layout_of
from wvc.frame.spool import Spool
from wvc.methods import method_of
from wvc.methods.interface import Encoder, Recipe
from wvc.methods.trial import Trial, try_recipe
from wvc.policy import contest
from wvc.policy.look import Look, Survey
from wvc.policy.plan import Plan
from wvc.policy.ratio import RatioSearch
from wvc.runtime import limits
from wvc.runtime.line_buffer import LineBuffer
from wvc.runtime.strips import portions, with_components
from wvc.runtime.types import Array
from wvc.storage.targets import open_target


class FrameEncoder:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.rows_taken = 0
        self._packed_info = pack_info(plan.info) if plan.info else b""
        self._method: Encoder | None = None
        self._look_ahead: LineBuffer | None = None
        self._spooled: tuple[Spool, Survey] | None = None

    def write(self, rows: Any, assembler: Assembler) -> None:
        """`rows` has the frame's width, components and type."""
        plan = self.plan
        is_whole = rows.shape[0] == plan.height
        if is_whole and (isinstance(rows, np.ndarray) or plan.options.ratio):
            self._write_array(self._load(rows), assembler)
            return
        if plan.options.ratio and rows.shape[0]:
            raise ValueError("ratio needs the whole image in one write: for rows that come in parts, use quality")
        if is_whole and plan.needs_look and plan.first_rows < plan.height:
            self._start(policy.choose(plan, Survey.of(plan, rows))[0], assembler)
        for _, strip in portions(rows, plan.row_bytes, plan.options.max_memory // 4):
            self._push(with_components(strip), assembler)

    def code(self, image: Array) -> Trial:
        """The whole frame, into memory; `store` then writes it."""
        look = Look(self.plan, image)
        if self.plan.options.ratio:
            return RatioSearch(
                self.plan, look, self.plan.options.ratio, partial(self._try, look=look), self._file_size
            ).run()
        return self._smallest(policy.choose(self.plan, look), look)

    def store(self, trial: Trial, assembler: Assembler) -> None:
        assembler.start_frame(trial.layout, self._packed_info)
        for block_row in trial.block_rows:
            assembler.add_row(*block_row)

    def close(self) -> None:
        if self._method:
            self._method.close()
        if self._spooled:
            self._spooled[0].close()

    def _load(self, image: Any) -> Array:
        if not isinstance(image, np.ndarray):
            size, most = self.plan.height * self.plan.row_bytes, self.plan.options.max_memory
            limits.check_bytes(size, most, "`ratio` loads the whole image, which", "max_memory")
            image = image[0 : self.plan.height]
        return with_components(image)

    def _write_array(self, image: Array, assembler: Assembler) -> None:
        if self.plan.options.ratio:
            self.store(self.code(image), assembler)
        else:
            look = Look(self.plan, image)
            recipes = policy.choose(self.plan, look)
            if len(recipes) > 1 or (look.trials and recipes[0] in look.trials):
                self.store(self._smallest(recipes, look), assembler)
            else:
                self._start(recipes[0], assembler).pull(image)
        self.rows_taken = len(image)

    def _push(self, strip: Array, assembler: Assembler) -> None:
        top = self.rows_taken
        self.rows_taken += len(strip)
        if self._method:
            self._method.push(strip)
        elif self.plan.needs_range and self.plan.first_rows < self.plan.height:
            self._push_through_spool(top, strip, assembler)
        else:
            self._push_first_rows(top, strip, assembler)

    def _push_first_rows(self, top: int, strip: Array, assembler: Assembler) -> None:
        plan = self.plan
        self._look_ahead = self._look_ahead or LineBuffer(0, [plan.first_rows], owned=False)
        for _, (first_rows,) in self._look_ahead.push([strip[: plan.first_rows - top]]):
            if len(first_rows) == plan.height:
                self._write_array(first_rows, assembler)
                return
            method = self._start(policy.choose(plan, Look(plan, first_rows))[0], assembler)
            method.push(first_rows)
            if len(rest := strip[plan.first_rows - top :]):
                method.push(rest)

    def _push_through_spool(self, top: int, strip: Array, assembler: Assembler) -> None:
        """The steps of deep samples go by the range of them all, which the first rows do not show."""
        plan = self.plan
        if not self._spooled:
            self._spooled = Spool(plan.quick, self.plan.threads(plan.quick)), Survey(plan)
        spool, survey = self._spooled
        spool.push(strip)
        survey.add(top, strip)
        if self.rows_taken == plan.height:
            method = self._start(policy.choose(plan, survey.finish())[0], assembler)
            for strip in spool.replay():
                method.push(strip)

    def _start(self, recipe: Recipe, assembler: Assembler) -> Encoder:
        layout, threads = layout_of(recipe.header), self.plan.threads(recipe)
        assembler.start_frame(layout, self._packed_info)
        self._method = method_of(recipe.header).encoder(layout, recipe, assembler.add_row, threads)
        return self._method

    def _smallest(self, recipes: list[Recipe], look: Look) -> Trial:
        if len(recipes) == 1:
            return self._try(recipes[0], look)
        return contest.smallest(recipes, look.rows, lambda recipe, _: self._try(recipe, look), self._file_size)[1]

    def _try(self, recipe: Recipe, look: Look) -> Trial:
        return look.trials.get(recipe) or try_recipe(recipe, look.rows, self.plan.threads(recipe))

    def _file_size(self, trial: Trial) -> int:
        """With this frame alone."""
        target = open_target(stream := io.BytesIO())
        self.store(trial, assembler := Assembler(target))
        assembler.finish()
        target.commit()
        return stream.tell()
