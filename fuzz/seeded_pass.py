"""Runs every target on its seeds and on the same mutations every time, with no fuzzing engine."""

import argparse
import ctypes
import importlib
import random
import time
from collections.abc import Callable
from pathlib import Path

import sanitized
from seeds import seeds

_MUTANTS = {"container": 3000}
_OTHER_MUTANTS = 50


def mutate(seed: bytes, chance: random.Random) -> bytes:
    """The first two bytes, which say how a file is read, are always new."""
    data = bytearray(chance.randbytes(2) + seed[2:])
    for _ in range(chance.choice([1, 1, 2, 5])):
        # Much of what steers a reader lies near the start or near the end.
        place = chance.choice([*[chance.randrange(len(data))] * 3, chance.randrange(40), -chance.randrange(48)])
        place %= len(data)
        data[place] = chance.choice([chance.getrandbits(8), data[place] ^ 1 << chance.randrange(8), 0, 255])
    return bytes(data[: chance.randrange(len(data))] if chance.random() < 0.05 else data)


def load(source: Path, name: str) -> Callable[[bytes], object]:
    if source.suffix == ".py":
        target: Callable[[bytes], object] = importlib.import_module(source.stem).run
        return target
    native = getattr(ctypes.CDLL(sanitized.EXTENSION), f"fuzz_{name}")
    return lambda data: native(data, ctypes.c_size_t(len(data)))


def run(name: str, target: Callable[[bytes], object], inputs: list[bytes], last_input: Path) -> None:
    """If the process dies, `last_input` holds the cause."""
    start = time.process_time()
    for data in inputs:
        last_input.write_bytes(data)
        target(data)
    last_input.unlink()
    print(f"{name}: {len(inputs)} inputs in {time.process_time() - start:.0f} s, no fault", flush=True)


def main() -> None:
    sources = {path.stem.removesuffix("_target"): path for path in sorted(Path(__file__).parent.glob("*_target.*"))}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=sources)
    parser.add_argument("--mutants", type=int, help="so many, and other ones than usual")
    parser.add_argument("--input", type=Path, help="run this file alone")
    arguments = parser.parse_args()

    sanitized.install()
    for name in [arguments.only] if arguments.only else sources:
        chance, first = random.Random(f"{name} {arguments.mutants}"), seeds(name)
        count = arguments.mutants or _MUTANTS.get(name, _OTHER_MUTANTS)
        inputs = first + [mutate(chance.choice(first), chance) for _ in range(count)]
        inputs = [arguments.input.read_bytes()] if arguments.input else inputs
        run(name, load(sources[name], name), inputs, arguments.folder / f"{name}-last-input")


if __name__ == "__main__":
    main()
