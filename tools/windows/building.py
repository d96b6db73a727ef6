"""Cross-compiles the wheel by the project's own build, with the Clang that comes with Zig."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

from tools.cache import CACHE, CHECKOUT, PIP, kept, run
from tools.windows import fetching

_TARGET = "x86_64-windows-gnu"
_TAG = "cp" + fetching.PYTHON.replace(".", "")
_SUFFIX = f".{_TAG}-win_amd64.pyd"
_ZIG_CACHES = dict.fromkeys(["ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"], str(CACHE / "zig"))
_RANDOM_NUMBERS = """
unsigned char SystemFunction036(void* bytes, unsigned size);
__declspec(dllexport) int ProcessPrng(void* bytes, unsigned long long size) { return SystemFunction036(bytes, size); }
"""


def build_wheel(folder: Path) -> Path:
    tools = fetching.build_tools()
    toolchain = _toolchain(tools / "ziglang/zig", fetching.headers(), fetching.interpreter())
    settings = {
        "build-dir": kept("build", lambda folder: None, CHECKOUT, toolchain),
        "cmake.define.CMAKE_TOOLCHAIN_FILE": toolchain,
        "cmake.define.WVC_WERROR": "ON",
        "install.strip": "false",
    }
    environment = os.environ | {
        "PYTHONPATH": str(tools),
        "PATH": f"{tools / 'bin'}:{os.environ['PATH']}",
        **_ZIG_CACHES,
        "CMAKE_BUILD_PARALLEL_LEVEL": str(len(os.sched_getaffinity(0))),
        "_PYTHON_HOST_PLATFORM": "win-amd64",
        "SETUPTOOLS_EXT_SUFFIX": _SUFFIX,
    }
    print("Building the wheel; the first time takes several minutes.", flush=True)
    arguments = (f"--config-settings={name}={value}" for name, value in settings.items())
    run(
        *PIP, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, *arguments, CHECKOUT, env=environment
    )
    return next(folder.glob(f"*-{_TAG}-win_amd64.whl"))


def missing_libraries() -> Path:
    """Packages written in Rust take random numbers from a library that Wine 8 lacks. This one passes the call on."""

    def make(folder: Path) -> None:
        (folder / "random.c").write_text(_RANDOM_NUMBERS)
        zig = fetching.build_tools() / "ziglang/zig"
        flags = "-target", _TARGET, "-mcpu=baseline", "-O2", "-shared", "-ladvapi32"
        run(zig, "cc", *flags, "random.c", "-o", "bcryptprimitives.dll", cwd=folder, env=os.environ | _ZIG_CACHES)

    return kept("libraries", make, _RANDOM_NUMBERS)


def _toolchain(zig: Path, headers: Path, interpreter: Path) -> Path:
    # Zig builds its libraries anew for each level of optimisation, and CMake's first trial names none.
    commands = {"c++": f"c++ -target {_TARGET} -mcpu=baseline -O2 -DMS_WIN64", "ar": "ar", "ranlib": "ranlib"}
    library = f"python{_TAG[2:]}"

    def make(folder: Path) -> None:
        for name, command in commands.items():
            (folder / name).write_text(f'#!/bin/sh\nexec {shlex.quote(str(zig))} {command} "$@"\n')
            (folder / name).chmod(0o755)
        dump = run("objdump", "-p", interpreter / f"{library}.dll", capture_output=True)
        exports = re.findall(r"(?m)^\t\[ *\d+\].* (_?Py\w+)$", dump)
        (definition := folder / "python.def").write_text("\n".join([f"LIBRARY {library}.dll", "EXPORTS", *exports]))
        run(zig, "dlltool", "-m", "i386:x86-64", "-d", definition, "-l", folder / f"{library}.lib")
        shutil.copy(interpreter / f"{library}.dll", folder)  # or CMake takes the library for a static one
        variables = {
            "CMAKE_SYSTEM_NAME": "Windows",
            "CMAKE_SYSTEM_PROCESSOR": "AMD64",
            "CMAKE_CXX_COMPILER": folder / "c++",
            "CMAKE_TRY_COMPILE_TARGET_TYPE": "STATIC_LIBRARY",
            "CMAKE_AR": folder / "ar",
            "CMAKE_RANLIB": folder / "ranlib",
            "NB_SUFFIX": _SUFFIX,
            "NB_SUFFIX_S": ".pyd",
            "Python_EXECUTABLE": sys.executable,
            "Python_INCLUDE_DIR": headers,
            "Python_LIBRARY": folder / f"{library}.lib",
        }
        lines = [f'set({name} "{value}")' for name, value in variables.items()]
        (folder / "toolchain.cmake").write_text("\n".join([*lines, "add_compile_options(-g0)"]))

    return kept("toolchain", make, zig, headers, interpreter, commands) / "toolchain.cmake"
