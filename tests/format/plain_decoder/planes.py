"""The planes of a tile: loudness, predictor weights and residuals."""

from collections import deque

import numpy as np

from .conventions import power, require, wrap
from .models import EXACT_MODEL, LOSSY_MODEL
from .tools import meet

MARGIN = 3  # as far as any tap reaches
RUN = 64


def shift(loudness):
    return max(loudness - 33, 0) >> 1


def mean(loudness, s):
    return (power(8 * (loudness - 27) - 16 * shift(loudness)) * s) >> 12


class Planes:
    """Reads one tile's planes, and keeps of each what the taps of later ones refer to."""

    def __init__(self, streams, shapes, components, *, lossy, bits):
        self.streams, self.shapes, self.components = streams, shapes, components
        self.lossy, self.bits = lossy, bits
        self.model = LOSSY_MODEL if lossy else EXACT_MODEL
        self.value_shift = streams.bits(5) if bits == 32 else 0
        meet("value shift", when=self.value_shift)

        height, width = np.max(list(shapes.values()), axis=0) + 2 * MARGIN
        self.loudness = [[0] * components for _ in shapes]
        self.magnitudes = np.zeros((len(shapes), components, height, width), np.int64)
        self.values = np.zeros_like(self.magnitudes)

    def read(self):
        """Returns an array of rows x columns x components for each band."""
        bands = {
            name: np.stack([self._plane(name, band, component) for component in range(self.components)], axis=-1)
            for band, name in enumerate(self.shapes)
        }
        self.streams.finish()
        return bands

    def _plane(self, name, band, component):
        height, width = self.shapes[name]
        samples = np.zeros((height, width), np.int64)
        if not samples.size:
            meet("plane without samples")
            return samples
        if not self.streams.bits(1):
            meet("plane of zeros")
            return samples

        loudness = self.loudness[band][component] = max(self.streams.bits(6), 1)
        meet("shifted magnitudes", when=shift(loudness))
        magnitudes, values = self.magnitudes[band, component], self.values[band, component]
        magnitudes[:MARGIN, MARGIN : MARGIN + width] = (mean(loudness, 2) + 1) >> 1

        stencils = [self.model.stencils[name, min(component, 2), phase] for phase in (0, 1)]
        scale_weights = [self._scale_weights(stencil, band, component) for stencil in stencils]
        value_weights = [self._value_weights(stencil) for stencil in stencils]
        residuals = Residuals(self.streams, self.model, loudness)
        scales = np.zeros(1 + width + 1, np.int64)  # each column's latest
        scales[1:-1] = mean(loudness, 256)

        for row, phase in np.ndindex(height, min(width, 2)):
            stencil, columns = stencils[phase], np.arange(phase, width, 2)
            place = band, component, row + MARGIN, columns + MARGIN
            carried = (((scales[columns] + scales[columns + 2] + 1) >> 1) * stencil.carry) >> 8
            tapped = scale_weights[phase] @ _tapped(self.magnitudes, stencil.scale_taps, *place)
            scale = scales[columns + 1] = np.minimum(carried + tapped, 65535)
            total = wrap(value_weights[phase] @ _tapped(self.values, stencil.value_taps, *place), 16)
            whole, rest = (0, total) if self.lossy else (wrap(total + 16, 16) >> 5, wrap(total, 5))

            residual = wrap(residuals.read(columns, scale, rest, stencil.floor), self.bits)
            samples[row, columns] = wrap(residual + (whole << self.value_shift), self.bits)
            magnitudes[place[2:]] = np.minimum(-(-abs(residual) >> shift(loudness)), 127)
            values[place[2:]] = self._value(samples[row, columns])
        require(not residuals.surprises, "all surprises are used")
        return samples

    def _scale_weights(self, stencil, band, component):
        loudness, weights = self.loudness[band][component], []
        for bands_back, components_back, _, _, weight in stencil.scale_taps.tolist():
            other = self.loudness[band - bands_back][component - components_back]
            gain = power(self.model.gain_slope * (loudness - other) + 16 * (shift(other) - shift(loudness)))
            weights.append(min((weight * gain + 2048) >> 12, 127))
        return np.array(weights)

    def _value_weights(self, stencil):
        weights = stencil.value_taps[:, 4]
        if self.lossy or not self.streams.bits(1):
            return weights
        meet("fitted weights")
        return weights + [self.streams.signed(2) for _ in weights]

    def _value(self, samples):
        if self.lossy:
            return samples.clip(-3, 3)
        return samples if self.bits == 16 else (samples >> self.value_shift).clip(-1023, 1023)


def _tapped(planes, taps, band, component, row, columns):
    """What each tap (down) refers to for each column (across)."""
    bands_back, components_back, dy, dx, _ = taps.T[:, :, None]
    return planes[band - bands_back, component - components_back, row + dy, columns + dx]


class Residuals:
    """Reads one plane's residuals, given their contexts."""

    def __init__(self, streams, model, loudness):
        self.streams, self.model, self.loudness = streams, model, loudness
        self.shift = shift(loudness)
        self.quiet_run = 0
        self.surprises = deque()
        if count := streams.golomb(0):
            meet("surprises")
            order = streams.bits(4)
            all_ones = streams.revised and streams.bits(1)
            meet("surprises without sizes", when=all_ones)
            for _ in range(count):
                gap, negative = streams.golomb(order), streams.bits(1)
                size = 1 if all_ones else streams.golomb(0) + 1
                self.surprises.append((gap, -size if negative else size))

    def read(self, columns, scales, rests, floor):
        quiet_below = max((1 << self.model.quiet_octave) >> self.shift, 1)
        least = mean(self.loudness, floor)
        samples = list(zip(columns.tolist(), scales.tolist(), rests.tolist(), strict=True))
        residuals = []
        for start in range(0, len(samples), RUN):
            run = samples[start : start + RUN]
            residuals += [
                self._quiet() if scale < quiet_below else self._coded(column, min(scale + least, 65535), rest)
                for column, scale, rest in run
            ]
            if any(scale >= quiet_below for _, scale, _ in run):
                self.streams.end_run()
        return np.array(residuals)

    def _quiet(self):
        if self.surprises and self.surprises[0][0] == self.quiet_run:
            self.quiet_run = 0
            return self.surprises.popleft()[1]
        self.quiet_run += 1
        return 0

    def _coded(self, column, t, rest):
        model, streams = self.model, self.streams
        log = t.bit_length() - 1
        octave, fraction = log + self.shift, ((t << 7) >> log) - 128
        k = max(octave - model.last_octave, 0)
        grade = model.grades_per_octave * (octave - k - model.quiet_octave) + (
            (model.grades_per_octave * fraction) >> 7
        )
        first_slots = model.first_slots[grade, min(abs(rest) >> model.lean_shift, model.leans - 1)]
        limit = (len(first_slots) - 3) // 2

        if symbol := streams.symbol(first_slots, column):
            residual = symbol - 1 - limit
        else:
            meet("escape")
            negative, size = streams.bits(1), limit + 1 + streams.golomb((limit >> 2).bit_length())
            residual = -size if negative else size
        if k:
            meet("low bits")
            residual = (residual << k) + streams.bits(k) - (1 << k >> 1)
        return -residual if rest < 0 else residual
