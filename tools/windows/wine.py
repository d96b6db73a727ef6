"""A Windows Python under Wine, with the wheel installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tools.cache import CACHE
from tools.windows import fetching
from tools.windows.building import missing_libraries

# Windows' clock ticks 64 times a second. Wine's is finer, and Dask waits for ever for two equal readings.
_COARSE_CLOCK = "import time; time.time = lambda fine=time.time: fine() * 64 // 1 / 64\n"


class WindowsPython:
    def __init__(self, folder: Path) -> None:
        self._folder = shutil.copytree(fetching.interpreter(), folder)
        for library in missing_libraries().glob("*.dll"):
            shutil.copy(library, folder)
        (packages := folder / "Lib/site-packages").mkdir(parents=True)
        dependencies = windows_path(fetching.dependencies())
        (packages / "_dependencies.pth").write_text(f"import site; site.addsitedir({dependencies!a})\n")
        (packages / "_clock.pth").write_text(_COARSE_CLOCK)

    def install(self, wheel: Path) -> None:
        flags = "--quiet", "--isolated", "--no-index", "--no-deps", "--no-warn-script-location"
        if self.run("-m", "pip", "install", *flags, windows_path(wheel), cwd=self._folder):
            sys.exit("The wheel could not be installed.")

    def run(self, *arguments: str, cwd: Path) -> int:
        with self._start(arguments, cwd, {}) as process:
            while data := process.stdout.read1():
                sys.stdout.buffer.write(data.replace(b"\r", b""))
                sys.stdout.buffer.flush()
        return process.returncode

    def output(self, *arguments: str, cwd: Path, **variables: str) -> str:
        with self._start(arguments, cwd, variables) as process:
            text = process.stdout.read().decode("cp1252").strip()
        if process.returncode:
            sys.exit(text)
        return text

    def _start(self, arguments: tuple[str, ...], cwd: Path, variables: dict[str, str]) -> subprocess.Popen:
        environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PIP_"))}
        environment |= {
            "WINEPREFIX": str(CACHE / "wine"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
            "LC_ALL": "C.UTF-8",  # or Wine cannot store most names; its code page is still 1252
        }
        # Wine's handles for a terminal or a file are not all that Python expects, and those for a pipe are.
        command = ["wine", str(self._folder / "python.exe"), *arguments]
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return subprocess.Popen(command, cwd=cwd, env=environment | variables, **streams)


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")
