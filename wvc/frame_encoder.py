"""Encodes one frame: looks at its first samples if the plan needs that, then streams it through its method."""

from typing import Any

import numpy as np

from wvc import choosing, limits
from wvc.container.assembler import Assembler
from wvc.container.header import Header
from wvc.container.info import pack_info
from wvc.container.layout import Layout
from wvc.direct import rows as direct
from wvc.line_buffer import LineBuffer
from wvc.planning import Plan
from wvc.samples import SampleCodec
from wvc.types import Array
from wvc.wavelet import stages
from wvc.wavelet.encoder import WaveletEncoder
from wvc.wavelet.tuning import TUNINGS

_PORTION_BYTES = 2**23  # rows are converted, and fetched from lazy arrays, this much at a time
_LOOK_AHEAD_BYTES = 2**24
_LOOK_AHEAD_ROWS = 256  # for the choice of method alone


def _with_components(rows: Any) -> Array:
    array = np.asarray(rows)
    return array if array.ndim == 3 else array[:, :, np.newaxis]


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
        self._threads(Layout(plan.direct_header() if plan.settled_method == "direct" else plan.wavelet_header()))

    def write(self, rows: Any, assembler: Assembler) -> None:
        """`rows` has the frame's width, components and type."""
        count = rows.shape[0]
        if count == self.plan.height and isinstance(rows, np.ndarray):
            image = _with_components(rows)
            method = self._start(assembler, image[: self._first_rows], image)
            method.pull(lambda top, bottom: self._codec.to_words(image[top:bottom]))
            self.rows_taken = count
            return
        portion = self._portion_rows(rows)
        for top in range(0, count, portion):
            bottom = min(top + portion, count)
            strip = _with_components(rows[top:bottom])
            if strip.shape != (bottom - top, self.plan.width, self.plan.components):
                raise ValueError(f"slicing rows {top} to {bottom} of the array gave the shape {strip.shape}")
            self._push(strip, assembler, rows if count == self.plan.height else None)

    def close(self) -> None:
        if self._method:
            self._method.close()

    def _portion_rows(self, rows: Any) -> int:
        """Whole chunks of a chunked array, so that none is fetched twice."""
        portion = max(_PORTION_BYTES // self.plan.row_bytes, 1)
        chunks = getattr(rows, "chunksize", None) or getattr(rows, "chunks", None)
        chunk = chunks[0] if isinstance(chunks, tuple) and isinstance(chunks[0], int) else 1
        fits = 0 < chunk * self.plan.row_bytes <= self.plan.options.max_memory // 4
        return max(portion // chunk, 1) * chunk if fits else portion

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
        layout = Layout(self._choose_header(first_rows, image))
        threads = self._threads(layout)
        self._codec = SampleCodec(layout.header)
        assembler.start_frame(layout, self._packed_info)
        if layout.header.method == "direct":
            self._method = direct.DirectEncoder(layout, assembler.add_row, threads)
        else:
            self._method = WaveletEncoder(layout, TUNINGS[self.plan.tune].rounding, assembler.add_row, threads)
        return self._method

    def _threads(self, layout: Layout) -> int:
        method = direct if layout.header.method == "direct" else stages
        options = self.plan.options
        return limits.affordable_threads(
            options.threads, method.working_bytes(layout, self.plan.width), options.max_memory
        )

    def _choose_header(self, first_rows: Array, image: Any) -> Header:
        """`image` is the whole frame if it can be sliced, and otherwise None."""
        plan = self.plan
        if plan.settled_method == "direct":
            return plan.direct_header()
        sample_range = plan.sample_range(first_rows) if plan.needs_range else 255
        if plan.settled_method:
            return plan.wavelet_header(False, sample_range)

        narrowed = plan.is_wide and isinstance(image, np.ndarray) and self._is_narrow(image)
        if plan.is_wide and not narrowed:
            return plan.direct_header()
        wavelet = plan.wavelet_header(narrowed, sample_range)
        seen = first_rows if image is None else image
        if isinstance(seen, np.ndarray) and choosing.looks_photographic(_with_components(seen)):
            return wavelet
        sample = choosing.take_sample(
            lambda rows, columns: _with_components(seen[rows, columns]), seen.shape[0], plan.width, plan.components
        )
        # A blank margin at the top of a photograph or a scan says nothing about the rest.
        in_doubt = seen.shape[0] < plan.height and bool((sample == sample[0, 0]).mean() > 0.999)
        if not in_doubt and choosing.direct_is_smaller(sample, wavelet, plan.direct_header(), plan.tune):
            return plan.direct_header()
        return wavelet

    def _is_narrow(self, image: Array) -> bool:
        codec, portion = SampleCodec(self.plan.direct_header()), self._portion_rows(image)
        return all(
            codec.is_narrow(_with_components(image[top : top + portion])) for top in range(0, len(image), portion)
        )
