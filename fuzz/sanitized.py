"""Makes `import wvc` take the checkout's Python and the extension that the Makefile built."""

import importlib.util
import os
import sys
from pathlib import Path

EXTENSION = os.environ["WVC_FUZZ_EXTENSION"]


def install() -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    spec = importlib.util.spec_from_file_location("wvc._kernels", EXTENSION)
    assert spec and spec.loader
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)

    from wvc.runtime import kernels

    # A workspace that an earlier, larger job has grown would hide an overrun.
    kernels._LARGEST_KEPT = -1
