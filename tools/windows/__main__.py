"""The arguments go to pytest."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from tools.cache import CHECKOUT, kept, run
from tools.debian import install_packages
from tools.windows import fetching
from tools.windows.building import build_wheel
from tools.windows.wine import WindowsPython

# All that the tests read. The packages stay behind, so that only the installed ones can be imported.
_FOR_TESTS = "tests", "docs", "samples", "benchmarks", "tools", "fuzz", "README.md", "LICENSE", "pyproject.toml"
_FINGERPRINT = "tests/native/fingerprint.py"


def main(arguments: list[str]) -> int:
    if not sys.version.startswith(f"{fetching.PYTHON}."):
        sys.exit(f"This needs Python {fetching.PYTHON}, the version that the wheel is for.")
    install_packages("wine", "wine64", "binutils")
    work = kept("run", lambda folder: None, CHECKOUT) / "latest"
    shutil.rmtree(work, ignore_errors=True)
    wheel = build_wheel(work)
    python = WindowsPython(work / "python")
    python.install(wheel)
    tests = _copy_tests(work / "checkout")
    is_same = _codes_as_here(python, tests)
    return python.run("-m", "pytest", "--quiet", "--numprocesses=auto", *arguments, cwd=tests) or not is_same


def _codes_as_here(python: WindowsPython, tests: Path) -> bool:
    """Compares bytes and pixels with those of this machine's own build, with AVX2 and without."""
    here = json.loads(run(sys.executable, _FINGERPRINT, cwd=tests, stdout=subprocess.PIPE))
    has_avx2 = "avx2" in Path("/proc/cpuinfo").read_text().split()
    is_same = python.output("-c", "from wvc import _kernels; print(_kernels.has_avx2())", cwd=tests) == str(has_avx2)
    print(f"AVX2 is {'' if has_avx2 else 'not '}there, and Windows {'agrees' if is_same else 'DISAGREES'}.")
    for simd in "on", "off":
        there = json.loads(python.output(_FINGERPRINT, cwd=tests, WVC_SIMD=simd))
        differing = [name for name in here if here[name] != there.get(name)]
        print(f"With SIMD {simd}, {len(differing)} of {len(here)} files differ from Linux's.", *differing, sep="\n  ")
        is_same &= not differing
    sys.stdout.flush()
    return is_same


def _copy_tests(folder: Path) -> Path:
    folder.mkdir()
    for name in _FOR_TESTS:
        if (CHECKOUT / name).is_dir():
            shutil.copytree(CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", "build"))
        else:
            shutil.copy(CHECKOUT / name, folder)
    return folder


sys.exit(main(sys.argv[1:]))
