"""Predicted tiles of the direct method."""

import numpy as np

import wvc
from pictures import hills, photo, rings, with_corner, with_spikes

PARTS = {
    *(f"{predictor} with {sources} sources" for predictor in ("linear", "median") for sources in range(3)),
    *(f"pattern: {name}" for name in ("linear", "median", "near holes", "class", "multiples", "rests")),
    *("blank holes", "blank background", "several classes", "halved counts", "plane of one level"),
    *("run with a grain", "key of a negative float", "zstd tile in a predicted frame"),
}


def _encode(image, effort=2, **options):
    return wvc.encode(image, method="direct", effort=effort, **options)


def _patchwork(seed):
    """Most samples are what the median predicts."""
    rng = np.random.default_rng(seed)
    plane = rng.integers(0, 250, (40, 43))
    for y, x in np.argwhere(rng.random(plane.shape) < 0.8):
        west, north = plane[y, x - 1], plane[y - 1, x]
        plane[y, x] = sorted([west, north, west + north - plane[y - 1, x - 1]])[1]
    return plane.astype("uint16")


def recipes():
    yield "colour", _encode(np.dstack([photo("coffee", 30, 41), np.full((30, 41), 255, "uint8")]), 3)
    yield "classes", _encode(hills((128, 129), "uint8", 60, 1, 128), 3)
    yield "holes", _encode(with_spikes(with_corner(hills((70, 64), "int16", 3000, 40), -32768), -32768, 30))
    yield "background", _encode(with_corner(hills((70, 64), "int8", 4), 0))
    yield (
        "patchwork",
        _encode(
            np.dstack([_patchwork(0) + _patchwork(1), _patchwork(1), _patchwork(0) + _patchwork(1) + _patchwork(2)]), 3
        ),
    )
    yield "scaled", _encode((hills((40, 37), "int16") * 47.4 + 20000).astype("uint16"))
    yield "floats", _encode((hills((40, 37), "int16") / 10).astype("float32").astype("float64"))
    yield "wide", _encode(hills((40, 37), "int64") * 10**15 + 7)
    yield "bounded", _encode(hills((30, 37), "float32"), max_error=0.5)
    mixed = hills((8, 1032), "uint8", middle=128)
    mixed[:, 1024:] = rings(8, 8, 2)
    yield "mixed", _encode(mixed, 3)
