"""The options of every way to write, checked before anything is written."""

import math
import numbers
import sys
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from wvc.api.info_items import INFO_CHECKS, check_info
from wvc.container.header import DTYPES, WAVELETS
from wvc.methods.holes.values import integer_range
from wvc.policy.plan import Options, Plan
from wvc.runtime import limits
from wvc.runtime.cpus import usable_cpus

# What the components mean, under Pillow's names, and how many there are.
MODES = {
    **dict.fromkeys(["1", "L", "P", "I", "F", "I;16", "I;16L", "I;16B", "I;16N"], 1),
    **dict.fromkeys(["LA", "La", "PA"], 2),
    **dict.fromkeys(["RGB", "YCbCr", "LAB", "HSV"], 3),
    **dict.fromkeys(["RGBA", "RGBa", "RGBX", "CMYK"], 4),
    "bands": None,  # any number, all of them plain data
}
_CODING_OPTIONS = frozenset(Options._fields)
_PLAIN = frozenset([int, float, str, type(None)])


def whole_number(name: str, value: object, lowest: int, highest: int | None = None) -> int:
    number: Any = value
    if type(value) is not int:
        is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
        number = int(number) if is_real and math.isfinite(number) and number == math.floor(number) else lowest - 1
    if number < lowest or (highest is not None and number > highest):
        span = f"from {lowest} up" if highest is None else f"from {lowest} to {highest}"
        raise ValueError(f"{name} must be a whole number {span}, not {value!r}")
    return int(number)


def thread_count(threads: object) -> int:
    return usable_cpus() if threads is None else whole_number("threads", threads, 1)


def one_of(name: str, value: object, choices: Sequence[str]) -> str | None:
    if value is None or (isinstance(value, str) and value in choices):
        return value
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def _block_size(value: object) -> int:
    size = whole_number("block_size", value, 16, limits.MAX_BLOCK_SIZE)
    if size & size - 1:
        raise ValueError(f"block_size must be a power of two from 16 to {limits.MAX_BLOCK_SIZE}, not {size}")
    return size


def _max_error(value: object) -> float:
    exact: Any = value.item() if isinstance(value, np.generic) else value  # NumPy would compare in its own type
    is_number = isinstance(exact, numbers.Real) and not isinstance(exact, bool)
    if not is_number or not 0 <= exact <= sys.float_info.max:
        raise ValueError(f"max_error must be a finite number from 0 up, not {value!r}")
    # A large integer or a fraction may round up on its way to a float.
    return math.nextafter(float(exact), 0) if exact < float(exact) else float(exact)


def _ratio(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value < 1 or not value <= sys.float_info.max:
        raise ValueError(f"ratio must be a finite number from 1 up, not {value!r}")
    return float(value)


def _check_nodata(value: float, dtype: np.dtype[Any]) -> None:
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            fits = abs(value) == math.inf or (not abs(value) > sys.float_info.max and not np.isinf(dtype.type(value)))
    else:
        lowest, highest = integer_range(dtype)
        fits = lowest <= value <= highest and value == int(value)
    if not fits:
        raise ValueError(f"nodata must be a value that {dtype} samples can have, not {value!r}")


def plan_frame(shape: Sequence[int], dtype: DTypeLike, given: dict[str, Any]) -> Plan:
    """A data set's images often share one plan, which takes as long to make as a small image to code."""
    if (
        isinstance(dtype, np.dtype)
        and given.keys() <= _CODING_OPTIONS
        and _PLAIN.issuperset(map(type, (*shape, *given.values())))
        and not (dtype.kind == "f" and given.get("nodata") == 0)  # the cache would take -0.0 for 0.0
    ):
        settled = given if given.get("threads") else given | {"threads": thread_count(given.get("threads"))}
        return _usual_plan(dtype, *shape, **settled)
    return _new_plan(dtype, *shape, **given)


def _new_plan(dtype: DTypeLike, /, *shape: int, **given: Any) -> Plan:
    options = _parse_options(given)
    plan = Plan(*_check_frame(shape, dtype, options), options)
    plan.check_memory()
    return plan


_usual_plan = lru_cache(64, typed=True)(_new_plan)


def _parse_options(given: dict[str, Any]) -> Options:
    known = [name for name in Options._fields if name not in ("info", *INFO_CHECKS)] + list(INFO_CHECKS)
    if unknown := given.keys() - known:
        raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(known)}")
    given = {name: value for name, value in given.items() if value is not None}
    info = check_info({name: given[name] for name in INFO_CHECKS if name in given})
    options = Options(
        quality=whole_number("quality", given["quality"], 1, 100) if "quality" in given else None,
        tune=one_of("tune", given.get("tune"), ["visual", "psnr"]),
        max_error=_max_error(given["max_error"]) if "max_error" in given else None,
        ratio=_ratio(given["ratio"]) if "ratio" in given else None,
        nodata=info.pop("nodata", None),
        effort=whole_number("effort", given.get("effort", 2), 1, 3),
        wavelet=one_of("wavelet", given.get("wavelet"), WAVELETS),
        levels=whole_number("levels", given["levels"], 0, limits.MAX_LEVELS) if "levels" in given else None,
        block_size=_block_size(given["block_size"]) if "block_size" in given else None,
        method=one_of("method", given.get("method"), ["auto", "wavelet", "direct"]) or "auto",
        mode=one_of("mode", given.get("mode"), list(MODES)),
        threads=thread_count(given.get("threads")),
        max_memory=whole_number("max_memory", given.get("max_memory", limits.DEFAULT_MAX_MEMORY), 1),
        info=info,
    )
    if options.quality is not None and options.max_error is not None:
        raise ValueError("quality and max_error exclude each other: give one of them")
    if options.ratio and (options.quality is not None or options.max_error is not None):
        raise ValueError("ratio excludes quality and max_error: give one of them")
    return options


def _check_frame(shape: Sequence[int], dtype: Any, options: Options) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape as integers and the type in native byte order, if such a frame can be written."""
    native = np.dtype(dtype).newbyteorder("=")
    if native not in DTYPES:
        raise TypeError(f"samples must be bool, integers or floats of up to 64 bits, not {np.dtype(dtype)}")
    if len(shape) not in (2, 3):
        raise ValueError(f"an image has the shape (height, width) or (height, width, components), not {tuple(shape)}")
    if 0 in shape:
        raise ValueError(f"an image cannot be empty: its shape is {tuple(shape)}")
    names, most = ("height", "width", "components"), (limits.MAX_HEIGHT, limits.MAX_WIDTH, limits.MAX_COMPONENTS)
    sizes = tuple(whole_number(names[axis], size, 1, most[axis]) for axis, size in enumerate(shape))
    components = sizes[2] if len(sizes) == 3 else 1
    if options.mode and MODES[options.mode] not in (components, None):
        raise ValueError(f"mode {options.mode} has {MODES[options.mode]} components, and the image {components}")
    if options.quality is not None and (native.kind == "f" or native.itemsize > 2):
        raise ValueError(f"quality is for samples of up to 16-bit integers: for {native}, use max_error")
    if options.nodata is not None:
        _check_nodata(options.nodata, native)
    return sizes, DTYPES[DTYPES.index(native)]
