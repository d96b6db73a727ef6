"""From a lossy header's quantiser to the matrices between steps and coefficients."""

import math
import struct

from wvc.container.header import FrameHeader
from wvc.container.layout import Layer
from wvc.runtime.kernels import native

NEUTRAL_EXPONENT = 128


def is_coarse(header: FrameHeader) -> bool:
    """Whether the steps are large enough to hide the rounding of a transform in 16 bits."""
    quantiser = header.quantiser
    return quantiser is not None and quantiser.step >= 4 and header.dtype.itemsize == 1 and header.wavelet == "9/7"


def step_matrix(header: FrameHeader, layer: Layer, level: int | None, diagonal: bool, inverse: bool) -> list[float]:
    """Row by row; from steps to coefficients unless `inverse`. Level None is the base image."""
    quantiser = header.quantiser
    assert quantiser
    start = 4 * (header.levels if level is None else level - 1)
    *by_component, for_diagonal = (byte - NEUTRAL_EXPONENT for byte in quantiser.exponents[start : start + 4])
    fraction_bits = native.COARSE_FRACTION_BITS if is_coarse(header) else native.FINE_FRACTION_BITS
    steps = []
    for component in range(layer.size):
        exponent = by_component[min(component, 2)] + diagonal * for_diagonal - 16 * (level or header.levels)
        octaves, sixteenths = divmod(exponent, 16)
        steps.append(math.ldexp(quantiser.step * native.power_of_two(sixteenths), octaves - 12 + fraction_bits))

    indices = range(layer.size)
    axes = [float(row == column) for row in indices for column in indices]
    if quantiser.axes:
        axes = [entry / 64 for entry in struct.unpack("9b", quantiser.axes)]
        axes = _invert(axes) if inverse else axes
    if inverse:
        return [entry / steps[index // layer.size] for index, entry in enumerate(axes)]
    return [entry * steps[index % layer.size] for index, entry in enumerate(axes)]


def _invert(matrix: list[float]) -> list[float]:
    """By cofactors, which round alike everywhere; LAPACK builds do not."""

    def cofactor(row: int, column: int) -> float:
        (a, b), (c, d) = ([matrix[(row + i) % 3 * 3 + (column + j) % 3] for j in (1, 2)] for i in (1, 2))
        return a * d - b * c

    determinant = sum(matrix[column] * cofactor(0, column) for column in range(3))
    return [cofactor(column, row) / determinant for row in range(3) for column in range(3)]
