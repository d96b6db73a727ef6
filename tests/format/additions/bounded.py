"""The bounded method."""

from unittest import mock

import numpy as np

import wvc
from pictures import any_bits, full_range, hills, photo, rings, with_alpha, with_corner, with_spikes
from plain_decoder.header import TYPES
from wvc.policy.bounds import bounded_recipe

PARTS = {
    *(f"bounded {dtype}" for dtype in TYPES[1:]),
    *("bounded alpha", "bounded nodata", "several rows of bounded tiles", "several bounded tiles in a row"),
    *("empty bounded tile", "one value", "raw bits", "shifted integers", "codes beyond the grid"),
    *("surprising 0 in a mask", "surprising 1 in a mask", "exception that returns", "blind sample"),
    *(f"own weights after {count} components" for count in range(3)),
    *(f"surprise of grade {grade}" for grade in range(3)),
    *("several runs of corrections", "escaped correction", "correction in two turns"),
    *("counts halved", "longest pause", "very long gap"),
}


def only_bounded():
    """No option asks for the bounded method, and small or odd images would seldom get it."""
    return mock.patch("wvc.policy.choose_within_bound", lambda plan, look: [bounded_recipe(plan)])


def encode(image, max_error, **options):
    with only_bounded():
        return wvc.encode(image, max_error=max_error, **options)


def recipes():
    for dtype in TYPES[1:]:
        yield str(dtype), encode(full_range((15, 18), dtype), 1.5)
    yield "photo", encode(photo("coffee", 90, 131), 2)
    yield "alpha", encode(with_alpha(photo("coffee", 24, 29)), 6)
    yield "nodata", encode(with_corner(hills((30, 37), "int16"), -9999), 2, nodata=-9999)
    sea = with_spikes(with_corner(hills((70, 77), "float32"), -9999), -9999, 3)
    yield "nodata-without-mask", wvc.encode(sea, max_error=3, nodata=-9999)
    yield "coarse", encode(hills((20, 23), "int32", 1e8, 1e6), 3e5)
    yield "any-bits", encode(any_bits((9, 12), "float32"), 1e-3)
    yield "denormal", encode(hills((20, 23), "float32", 1e-38, 1e-40), 2e-41)
    islands = np.where(rings(40, 47, 3) == 1, np.float32(9.97e36), hills((40, 47), "float32"))
    yield "islands", encode(with_spikes(with_corner(islands, np.nan), -np.inf, 9), 0.3)
    tiles = np.zeros((259, 530), "float32")
    tiles[:4, :9], tiles[:256, 512:], tiles[256:, :512] = 1e4, 5, hills((3, 512), "float32")
    tiles[255, 300], tiles[255, 511] = -1, np.nan
    yield "tiles", encode(tiles, 0.4)
