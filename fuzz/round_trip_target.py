"""Whatever the image and the options, every path writes the same bytes, and they give the image back.

An input chooses the options, and seeds the image.
"""

import io
import os
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

import numpy as np

import wvc
from wvc.container.header import DTYPES, WAVELETS
from wvc.runtime.types import Array

Choose = Callable[[Sequence[Any]], Any]

_MOST_SAMPLES = 6000


def run(data: bytes) -> None:
    numbers = cycle(data or b"\0")

    def choose(choices: Sequence[Any]) -> Any:
        return choices[next(numbers) % len(choices)]

    image = _paint(choose)
    options = _choose_options(choose, image)
    results = []
    for simd, threads in (("on", 1), ("off", choose([1, 2]))):
        os.environ["WVC_SIMD"] = simd
        file = wvc.encode(image, threads=threads, **options)
        results.append((file, wvc.decode(file, threads=threads).tobytes()))
    assert results[0] == results[1], f"the paths differ with {options}"

    os.environ["WVC_SIMD"] = choose(["on", "off"])
    if choose([True, False]):
        file = _in_pieces(image, choose(range(1, 50)), options)
    decoded = wvc.decode(file)
    _check_pixels(decoded, image, options)
    top, left = (choose(range(side)) for side in image.shape[:2])
    bottom, right = (
        start + 1 + choose(range(side - start)) for start, side in zip((top, left), image.shape[:2], strict=True)
    )
    assert wvc.decode(file, region=(left, top, right, bottom)).tobytes() == decoded[top:bottom, left:right].tobytes()
    wvc.decode(file, reduce=choose([1, 2, 3]))


def _paint(choose: Choose) -> Array:
    """A slope with grain, in plateaus or not, with a flat part and with a patch of any bits."""
    dtype = np.dtype(choose([*DTYPES, *["uint8"] * 5, *["uint16"] * 3, "float32"]))
    components, width = choose([1, 1, 1, 2, 3, 3, 4, 9]), choose([1, 2, 7, 17, 32, 33, 64, 70, 131, 280])
    height = min(choose([1, 2, 5, 16, 37, 70, 150]), _MOST_SAMPLES // (width * components))
    chance = np.random.default_rng(choose(range(256)))
    y, x, c = np.indices((height, width, components))
    values = (20 * np.sin(x / 9 + c) + y / 2 + 40 + chance.normal(0, choose([0, 1, 9]), y.shape)) // choose([1, 1, 8])
    values *= choose([1, 37, 999]) * (x >= choose([0, width // 3])) / (7 if dtype.kind == "f" else 1)
    with np.errstate(over="ignore"):
        image = (values if dtype.kind == "f" else values.astype(int) % (2 if dtype.kind == "b" else 2**40)).astype(
            dtype
        )
    patch = image[: choose([0, 0, 3, height]), : choose([3, width])]
    if dtype.kind != "b":
        patch[...] = np.frombuffer(chance.bytes(patch.nbytes), dtype).reshape(patch.shape)
    return image


def _choose_options(choose: Choose, image: Array) -> dict[str, Any]:
    options = {"effort": choose([1, 2, 2, 3]), "method": choose(["auto", "auto", "wavelet", "wavelet", "direct"])}
    if options["method"] == "wavelet" and choose([True, True, False]):
        options |= {"wavelet": choose(WAVELETS), "levels": choose(range(6)), "block_size": choose([16, 32, 128])}
    loss = choose(["none", "max_error", "quality"])
    if loss == "max_error":
        options["max_error"] = choose([0.01, 1, 2.5, 300])
    elif loss == "quality" and image.dtype.kind in "iu" and image.itemsize <= 2 and options["method"] != "direct":
        options |= {"quality": choose(range(1, 101)), "tune": choose(["visual", "psnr"])}
    if choose([True, False, False, False]):
        options["nodata"] = image.flat[0]
    return options


def _in_pieces(image: Array, rows_each: int, options: dict[str, Any]) -> bytes:
    file = io.BytesIO()
    with wvc.Writer(file, image.shape, image.dtype, **options) as writer:
        for top in range(0, len(image), rows_each):
            writer.write(image[top : top + rows_each])
    return file.getvalue()


def _check_pixels(decoded: Array, image: Array, options: dict[str, Any]) -> None:
    assert (decoded.shape, decoded.dtype) == (image.shape, image.dtype)
    if "max_error" in options:
        with np.errstate(invalid="ignore"):
            changed = (decoded != image) & ~(np.isnan(decoded) & np.isnan(image))
        pairs = zip(decoded[changed].tolist(), image[changed].tolist(), strict=True)
        assert all(abs(new - old) <= options["max_error"] for new, old in pairs), f"the bound broke with {options}"
    elif "quality" not in options:
        assert decoded.tobytes() == image.tobytes(), f"the image did not come back with {options}"
