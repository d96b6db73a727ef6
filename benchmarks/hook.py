"""What the start-up hook adds, as fresh interpreters report it."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.corpus import Corpus
from benchmarks.manual import Report, table

_RUNS = 6  # the first writes the bytecode, which an installed package has


def start_up(corpus: Corpus) -> Report:
    hook = find_spec("wvc_autoload")
    if not hook or not hook.origin:
        raise SystemExit("the start-up hook is not installed")
    # The interpreters run no .pth files, but still import `site` for the modules that it brings to every start.
    at_start = f"import site, sys; sys.path.append({str(Path(hook.origin).parent)!r})"
    later = f"import site, sys; sys.path[:] = {sys.path!r}"
    seconds = {
        "Every start": _seconds(at_start, "import wvc_autoload; wvc_autoload.install()"),
        "Importing Pillow": _seconds(f"{later}; import PIL.Image", "import pillow_wvc"),
        "Importing imageio": _seconds(f"{later}; import imageio", "import imageio_wvc"),
    }
    return Report(table(["Moment", "Added ms"], ([name, f"{1000 * own:.2f}"] for name, own in seconds.items())))


def _seconds(setup: str, statement: str) -> float:
    program = f"from time import perf_counter as now; {setup}; start = now(); {statement}; print(now() - start)"
    with TemporaryDirectory() as bytecode:
        command = [sys.executable, "-E", "-S", "-X", f"pycache_prefix={bytecode}", "-c", program]
        return min(float(subprocess.check_output(command)) for _ in range(_RUNS))
