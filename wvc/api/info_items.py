"""The items that a frame can carry beside its samples, and what each must look like."""

import contextlib
import json
import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np


def _bytes(value: Any) -> bytes:
    if not isinstance(value, bytes | bytearray | memoryview):
        raise ValueError("bytes")
    return bytes(value)


def _exif(value: Any) -> bytes:
    return _bytes(value.tobytes() if isinstance(value, Mapping) and hasattr(value, "tobytes") else value)


def _bytes_or_text(value: Any) -> bytes | str:
    if not isinstance(value, str | bytes | bytearray | memoryview):
        raise ValueError("text or bytes")
    return str(value) if isinstance(value, str) else bytes(value)


def _amount(value: Any) -> float:
    with contextlib.suppress(OverflowError):
        if isinstance(value, numbers.Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf:
            return int(value) if isinstance(value, numbers.Integral) else float(value)
    raise ValueError("a finite number from 0 up")


def _count(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 0:
        raise ValueError("a whole number from 0 up")
    return int(value)


def _dpi(value: Any) -> tuple[float, float]:
    try:
        across, down = (value, value) if isinstance(value, numbers.Real) else value
        return _amount(across), _amount(down)
    except (TypeError, ValueError):
        raise ValueError("a number from 0 up, or a pair of them") from None


def _metadata(value: Any) -> dict[str, Any]:
    try:
        if isinstance(value, dict) and json.dumps(value):
            return value
    except (TypeError, ValueError, RecursionError):
        pass
    raise ValueError("a dict that JSON can hold")


def _palette(value: Any) -> list[list[int]]:
    try:
        # NumPy would make every entry as long as the longest text among them.
        is_plain = isinstance(value, np.ndarray) or all(isinstance(n, numbers.Integral) for row in value for n in row)
        colours = np.asarray(value if is_plain else [])
        fits = colours.ndim == 2 and colours.shape[1] in (3, 4) and 0 < len(colours) <= 2**16
        if fits and colours.dtype.kind in "iu" and colours.min() >= 0 and colours.max() < 2**16:
            rows: list[list[int]] = colours.tolist()
            return rows
    except (TypeError, ValueError):
        pass
    raise ValueError("rows of 3 or 4 whole numbers: red, green, blue and perhaps alpha")


def _transparency(value: Any) -> int | bytes | tuple[int, ...]:
    try:
        if isinstance(value, bytes | bytearray):
            return bytes(value)
        return tuple(map(_count, value)) if isinstance(value, tuple | list) else _count(value)
    except ValueError:
        raise ValueError("a sample value, a tuple of them, or bytes with an alpha for each colour") from None


def _nodata(value: Any) -> float:
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, numbers.Real):
        raise ValueError("a number, or NaN")
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _sample_range(value: Any) -> tuple[int, int]:
    is_pair = isinstance(value, tuple | list) and len(value) == 2 and value[0] != value[1]
    if not is_pair or any(isinstance(end, bool) or not isinstance(end, numbers.Integral) for end in value):
        raise ValueError("two different whole numbers, the values of black and of white")
    return int(value[0]), int(value[1])


def _stack(value: Any) -> tuple[int, ...]:
    if not isinstance(value, tuple | list):
        raise ValueError("a tuple of sizes")
    return tuple(map(_count, value))


# Each returns the value as it is stored and read back, or raises what the value should have been.
INFO_CHECKS: dict[str, Callable[[Any], Any]] = {
    "icc_profile": _bytes,
    "exif": _exif,
    "xmp": _bytes_or_text,
    "dpi": _dpi,
    "comment": _bytes_or_text,
    "metadata": _metadata,
    "palette": _palette,
    "transparency": _transparency,
    "nodata": _nodata,
    "sample_range": _sample_range,
    "duration": _amount,
    "loop": _count,
    "stack": _stack,
}


def check_info(items: Mapping[str, Any]) -> dict[str, Any]:
    """Items that this release does not know are left out."""
    info = {}
    for name, value in items.items():
        try:
            if name in INFO_CHECKS:
                info[name] = INFO_CHECKS[name](value)
        except ValueError as expected:
            raise ValueError(f"{name} must be {expected}, not {value!r:.60}") from None
    return info
