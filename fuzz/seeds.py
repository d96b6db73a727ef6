"""The targets' first inputs: `seeds.py TARGET FOLDER`."""

import random
import sys
from pathlib import Path

_FROZEN = Path(__file__).resolve().parent.parent / "tests/format"


def seeds(target: str) -> list[bytes]:
    """The frozen files hold every part of every coding tool. The other targets make sense of any bytes."""
    chance = random.Random(target)
    if target != "container":
        return [chance.randbytes(chance.choice([61, 509, 2003])) for _ in range(200)]
    return [bytes(2) + path.read_bytes() for path in sorted(_FROZEN.rglob("*.wvc"))]


if __name__ == "__main__":
    folder = Path(sys.argv[2])
    folder.mkdir(parents=True)
    for number, seed in enumerate(seeds(sys.argv[1])):
        (folder / f"seed-{number:03}").write_bytes(seed)
