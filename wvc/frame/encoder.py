"""Encodes one frame: looks at its first samples if the plan needs that, then streams it through its method."""

from typing import Any

import numpy as np

from wvc.container.assembler import Assembler
from wvc.container.info import pack_info
from wvc.container.layout import Layout, layout_of
from wvc.methods.direct import rows as direct
from wvc.methods.wavelet import stages
from wvc.methods.wavelet.encoder import WaveletEncoder
from wvc.methods.words import SampleCodec
from wvc.policy.choice import choose_header
from wvc.policy.plan import Plan, with_components
from wvc.runtime import limits
from wvc.runtime.line_buffer import LineBuffer
from wvc.runtime.types import Array

_LOOK_AHEAD_BYTES = 2**24
_LOOK_AHEAD_ROWS = 256  # for the choice of method alone


class FrameEncoder:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.rows_taken = 0
        self._packed_info = pack_info(plan.options.info) if plan.options.info else b""
        self._method: WaveletEncoder | direct.DirectEncoder | None = None
        self._first_rows = min(max(_LOOK_AHEAD_BYTES // plan.row_bytes, 1), plan.height)
        if not plan.needs_range:
            self._first_rows = min(self._first_rows, 1 if plan.settled_method else _LOOK_AHEAD_ROWS)
        self._look_ahead = LineBuffer(0, [self._first_rows], owned=False)
        self._threads(layout_of(plan.direct_header() if plan.settled_method == "direct" else plan.wavelet_header()))

    def write(self, rows: Any, assembler: Assembler) -> None:
        """`rows` has the frame's width, components and type."""
        count = rows.shape[0]
        if count == self.plan.height and isinstance(rows, np.ndarray):
            image = with_components(rows)
            method = self._start(assembler, image[: self._first_rows], image)
            method.pull(lambda top, bottom: self._codec.to_words(image[top:bottom]))
            self.rows_taken = count
            return
        for strip in self.plan.strips(rows):
            self._push(strip, assembler, rows if count == self.plan.height else None)

    def close(self) -> None:
        if self._method:
            self._method.close()

    def _push(self, strip: Array, assembler: Assembler, image: Any) -> None:
        missing = self._first_rows - self.rows_taken
        self.rows_taken += len(strip)
        if self._method is None:
            for _, (first_rows,) in self._look_ahead.push([strip[:missing]]):
                self._start(assembler, first_rows, image).push([self._codec.to_words(first_rows)])
            strip = strip[missing:]
        if self._method and len(strip):
            self._method.push([self._codec.to_words(strip)])

    def _start(self, assembler: Assembler, first_rows: Array, image: Any) -> WaveletEncoder | direct.DirectEncoder:
        layout = layout_of(choose_header(self.plan, first_rows, image))
        threads = self._threads(layout)
        self._codec = SampleCodec(layout.header)
        assembler.start_frame(layout, self._packed_info)
        if layout.header.method == "direct":
            self._method = direct.DirectEncoder(layout, assembler.add_row, threads)
        else:
            self._method = WaveletEncoder(layout, self.plan.tune, assembler.add_row, threads)
        return self._method

    def _threads(self, layout: Layout) -> int:
        method = direct if layout.header.method == "direct" else stages
        options = self.plan.options
        return limits.affordable_threads(
            options.threads, method.working_bytes(layout, self.plan.width), options.max_memory
        )
