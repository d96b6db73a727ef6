"""What is fetched or built once, and kept outside the checkout."""

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "wvc-tools")
PIP = sys.executable, "-m", "pip", "-qq"


def run(*command: object, **keywords) -> str | None:
    return subprocess.run(list(map(str, command)), check=True, text=True, **keywords).stdout


def kept(name: str, make: Callable[[Path], None], *inputs: object) -> Path:
    """A folder that `make` fills, unless it has done so before for the same inputs."""
    folder = CACHE / f"{name}-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:8]}"
    if not (folder / ".whole").exists():
        print(f"Preparing {folder}", flush=True)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        make(folder)
        (folder / ".whole").touch()
    return folder
