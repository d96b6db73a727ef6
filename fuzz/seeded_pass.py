"""Runs both targets on their seeds and on the same mutations every time, with no fuzzing engine."""

import ctypes
import random
import sys
from collections.abc import Callable
from pathlib import Path

import sanitized

_MUTANTS = {"native": 800, "container": 4000}


def mutate(seed: bytes, chance: random.Random) -> bytes:
    data = bytearray(seed)
    for _ in range(chance.choice([1, 1, 2, 5])):
        # Most of what steers a reader lies near the start or near the end.
        place = chance.choice([chance.randrange(len(data)), chance.randrange(32), -chance.randrange(48)]) % len(data)
        data[place] = chance.choice([chance.getrandbits(8), data[place] ^ 1 << chance.randrange(8), 0, 255])
    return bytes(data[: chance.randrange(len(data))] if chance.random() < 0.1 else data)


def run(name: str, target: Callable[[bytes], object], seeds: list[bytes], last_input: Path) -> None:
    """If the process dies, `last_input` holds the cause."""
    chance = random.Random(name)
    inputs = seeds + [mutate(chance.choice(seeds), chance) for _ in range(_MUTANTS[name])]
    for data in inputs:
        last_input.write_bytes(data)
        target(data)
    last_input.unlink()
    print(f"{name}: {len(inputs)} inputs, no fault")


def main(folder: Path) -> None:
    sanitized.install()
    from container_target import ignore_checksums, read_one_input
    from seeds import container_seeds, native_seeds

    native = ctypes.CDLL(sanitized.EXTENSION).LLVMFuzzerTestOneInput
    native.argtypes = ctypes.c_char_p, ctypes.c_size_t
    run("native", lambda data: native(data, len(data)), list(native_seeds()), folder / "native-last-input")
    seeds = list(container_seeds())
    with ignore_checksums():
        run("container", read_one_input, seeds, folder / "container-last-input")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
