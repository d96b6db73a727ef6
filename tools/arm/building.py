"""Cross-compiles the kernels by the project's own CMake files."""

import os
import shutil
import sys
from pathlib import Path

import nanobind

from tools.arm import machine
from tools.cache import CHECKOUT, kept, run


def build_package() -> Path:
    """Returns a folder that holds wvc for ARM. Only what has changed since the last time is compiled."""
    headers = machine.root() / "usr/include"
    settings = {
        "CMAKE_SYSTEM_NAME": "Linux",
        "CMAKE_SYSTEM_PROCESSOR": "aarch64",
        "CMAKE_CXX_COMPILER": machine.COMPILER,
        "CMAKE_CXX_FLAGS": f"-idirafter {headers}",
        "CMAKE_BUILD_TYPE": "Release",
        "Python_EXECUTABLE": sys.executable,
        "Python_INCLUDE_DIR": headers / f"python{machine.PYTHON}",
        "nanobind_DIR": nanobind.cmake_dir(),
        "WVC_WERROR": "ON",
    }
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    definitions = [f"-D{name}={value}" for name, value in settings.items()]

    def configure(folder: Path) -> None:
        run("cmake", "--log-level=WARNING", "-G", "Ninja", "-S", CHECKOUT, "-B", folder, *definitions, env=environment)

    build = kept("arm-build", configure, CHECKOUT, definitions)
    run("ninja", "--quiet", "-C", build, "-j", len(os.sched_getaffinity(0)), env=environment)

    package = build / "package/wvc"
    shutil.rmtree(package, ignore_errors=True)
    shutil.copytree(CHECKOUT / "wvc", package, ignore=shutil.ignore_patterns("*.so", "native"))
    shutil.copy(next(build.glob("_kernels*.so")), package / "_kernels.so")
    return package.parent
