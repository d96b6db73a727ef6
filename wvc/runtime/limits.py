"""What a file or an array may ask of us; all of it is checked before memory is allocated."""

from wvc.runtime.errors import WvcError

MAX_WIDTH = 2**24
MAX_HEIGHT = 2**31 - 1
MAX_COMPONENTS = 2**14
MAX_FRAMES = 2**20
MAX_INFO_BYTES = 2**28  # for one frame
MAX_LEVELS = 16
MAX_BLOCK_SIZE = 4096
MAX_UNBACKED_TILES = 2**12  # that a cut file may claim beyond one for each of its bytes

DEFAULT_MAX_MEMORY = 4 * 2**30
DEFAULT_MAX_BYTES = 8 * 2**30

# More threads hold more rows at once; they are not allowed to hold more than this.
_ROWS_IN_FLIGHT_BYTES = 2**29


def check_bytes(needed: int, limit: int, what: str, argument: str) -> None:
    if needed > limit:
        raise WvcError(f"{what} needs {needed:,} bytes, over the limit of {limit:,}; `{argument}=` raises it")


def affordable_threads(threads: int, bytes_each: int, max_memory: int) -> int:
    """How many of `threads` fit in memory; an error if not even one does."""
    check_bytes(bytes_each, max_memory, "working on this image", "max_memory")
    return min(threads, max_memory // bytes_each, max(_ROWS_IN_FLIGHT_BYTES // bytes_each, 2))
