"""From a tile of the wavelet method to its coefficients, an array for each band."""

import numpy as np

from . import listed, rice
from .conventions import T, clip_to, round_float, wrap
from .planes import Planes
from .streams import TileStreams
from .tools import meet

CELL = 32


def decode_details(tile, shapes, header, layer, level):
    if not layer.lossy:
        return _exact_planes(tile, shapes, header, layer, layer.bits)

    streams, n = TileStreams(tile, revised="revised" in header.flags), layer.components
    coarseness = streams.signed(0)
    turns = [(a, b, streams.signed(2)) for a in (0, 1) for b in range(a + 1, n)]
    shares = _read_shares(streams, shapes["HL"][0], shapes["LH"][1], n)
    meet("coarseness", when=coarseness)
    meet("turns", when=any(t for _, _, t in turns))
    meet("shares", when=shares.any())
    meet("shares that vary", when=(shares != shares[:, :1, :1]).any())

    bands = {}
    for name, q in Planes(streams, shapes, n, lossy=True, bits=16).read().items():
        m = _matrix(header, layer, header.exponents[level - 1], level, diagonal_band=name == "HH")
        for turn in turns:
            _turn(m, *turn)
        m *= np.float32(T[4 * (coarseness & 3)] * 2.0 ** ((coarseness >> 2) - 12))

        height, width, _ = q.shape
        m = np.tile(m, (height, width, 1, 1))
        for i in range(1, n):
            m[..., 0] += shares[i, :height, :width, None] / np.float32(16) * m[..., i]
        bands[name] = _coefficients(q, m, layer)
    return bands


def decode_base(tile, shapes, header, layer, level):
    bits = 32 if layer.lossy else layer.bits
    samples = _exact_planes(tile, shapes, header, layer, bits)["base"]
    for component in range(layer.components):
        samples[:, :, component] = _add_predictions(samples[:, :, component].tolist(), bits)
    if layer.lossy:
        samples = _coefficients(samples, _matrix(header, layer, header.exponents[-1], level), layer)
    return {"base": samples}


def _exact_planes(tile, shapes, header, layer, bits):
    if "rice" in header.flags and not layer.lossy:
        return rice.read_planes(tile, shapes, layer.components, bits)
    revised = "revised" in header.flags
    if revised and listed.is_listed(tile):
        return listed.read_planes(tile, shapes, layer.components, bits)
    return Planes(TileStreams(tile, revised=revised), shapes, layer.components, lossy=False, bits=bits).read()


def _add_predictions(rows, bits):
    for y, row in enumerate(rows):
        for x, difference in enumerate(row):
            if y == 0:
                prediction = row[x - 1] if x else 0
            elif x == 0:
                prediction = rows[y - 1][0]
            else:
                left, upper = row[x - 1], rows[y - 1][x]
                prediction = sorted((left, upper, left + upper - rows[y - 1][x - 1]))[1]
            row[x] = wrap(difference + prediction, bits)
    return rows


def _read_shares(streams, height, width, components):
    """Returns each component's share at each sample."""
    shares = np.zeros((components, -(-height // CELL), -(-width // CELL)), np.float32)
    for cells in shares[1:]:
        if streams.bits(1):
            cells.flat = [streams.signed(0) for _ in range(cells.size)]
    return shares.repeat(CELL, axis=1).repeat(CELL, axis=2)


def _matrix(header, layer, exponents, level, *, diagonal_band=False):
    steps = []
    for i in range(layer.components):
        e = exponents[min(i, 2)] - 16 * level + (exponents[3] if diagonal_band else 0)
        steps.append(header.step * T[e & 15] * 2.0 ** ((e >> 4) - 12 + layer.fraction_bits))
    return (header.axes / 64 * steps if "colour" in header.flags else np.diag(steps)).astype(np.float32)


def _turn(m, a, b, t):
    cos, sin = np.float32([1024 - t * t, 64 * t]) / np.float32(1024 + t * t)
    m[:, a], m[:, b] = cos * m[:, a] + sin * m[:, b], cos * m[:, b] - sin * m[:, a]


def _coefficients(q, m, layer):
    q = q.astype(np.float32)
    coefficients = round_float(sum(q[:, :, i, None] * m[..., i] for i in range(layer.components)))
    return clip_to(coefficients, np.int16) if layer.bits == 16 else coefficients
