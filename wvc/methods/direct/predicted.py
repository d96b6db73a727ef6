"""Predicted tiles, which the kernels code: arrays of (rows, columns, components) in any type of sample."""

from wvc.runtime.kernels import BorrowedWorkspace, native, use_simd
from wvc.runtime.types import Array, Data

FIRST_BYTE = 64
LONGEST_SIDE = 1024


def pack_predicted(samples: Array, effort: int) -> bytes | None:
    """None for a single column, and for a wide component that hardly repeats a value."""
    with BorrowedWorkspace() as workspace:
        return native.pack_predicted(samples, effort, use_simd(), workspace)


def unpack_predicted(data: Data, samples: Array) -> None:
    """Raises ValueError with the cause if `data` is not such a tile."""
    with BorrowedWorkspace() as workspace:
        try:
            native.unpack_predicted(data, samples, use_simd(), workspace)
        except native.DamagedTile as why:
            raise ValueError(str(why)) from None


def scratch_bytes(rows: int, columns: int, components: int) -> int:
    """An upper estimate of what the kernels take for one tile."""
    diagonals = columns + 2 * rows + 16
    planes = 8 * min(components, 3) * diagonals * (rows + 40)
    return 2**21 + planes + 12 * components * (rows * columns + 8 * diagonals)
