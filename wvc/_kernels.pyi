import enum
from collections.abc import Sequence

from wvc.runtime.types import Array, Data

_Taps = Sequence[Sequence[int]]

class DamagedTile(Exception): ...

COLUMN_LAG: int
COARSE_FRACTION_BITS: int
FINE_FRACTION_BITS: int

def has_avx2() -> bool: ...
def power_of_two(exponent: int, /) -> int: ...

class Arithmetic(enum.Enum):
    INT16 = ...
    INT32 = ...

class Wavelet(enum.Enum):
    CDF_9_7 = ...
    CUBIC_9_7 = ...
    LE_GALL_5_3 = ...
    HAAR = ...

class Model:
    def __init__(
        self,
        quiet_octave: int,
        last_octave: int,
        grades_per_octave: int,
        leans: int,
        lean_shift: int,
        gain_slope: int,
        stencils: Sequence[tuple[_Taps, _Taps, int, int]],
        frequencies: Sequence[Sequence[int]],
    ) -> None: ...

class Workspace:
    @property
    def size(self) -> int: ...

class Window:
    def __init__(self, samples: Array, top: int, left: int) -> None: ...

class Stage: ...

def stage(
    arithmetic: Arithmetic,
    wavelet: Wavelet,
    components: int,
    depth: int,
    size: tuple[int, int],
    block: tuple[int, int],
    pixels: bool,
    reversible_colour: bool,
    gain: float,
    exact_model: Model,
    lossy_model: Model | None,
    matrices: Sequence[Sequence[float]],
    roundings: Sequence[Sequence[int]],
    rice: bool,
    revised: bool,
) -> Stage: ...

class Encoder:
    def __init__(self, stage: Stage, simd: bool) -> None: ...
    def run(
        self, workspace: Workspace, step: int, column: int, source: Window, low: Window | None, read_back: bool
    ) -> list[bytes]: ...

class Decoder:
    def __init__(self, stage: Stage, simd: bool, rows: tuple[int, int], columns: tuple[int, int]) -> None: ...
    def run(
        self,
        workspace: Workspace,
        step: int,
        column: int,
        tiles: list[Data | None],
        low: Window | None,
        target: Window,
        flush: bool,
    ) -> None: ...

class Filling(enum.Enum):
    FLAT = ...
    LINEAR = ...
    CUBIC = ...

def encode_mask(planes: Array) -> bytes: ...
def decode_mask(data: Data, planes: Array) -> None: ...
def fill_holes(samples: Array, planes: Array, filling: Filling) -> None: ...
def glance(image: Array, frame_pixels: int) -> int: ...
def pack_predicted(samples: Array, effort: int, simd: bool, workspace: Workspace) -> bytes | None: ...
def unpack_predicted(data: Data, samples: Array, simd: bool, workspace: Workspace) -> None: ...
