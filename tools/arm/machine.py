"""An ARM Python to run under QEMU, from wherever this machine's apt and pip get their packages."""

import os
import shutil
import subprocess
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.cache import CHECKOUT, PIP, kept, run
from tools.debian import install_packages, private_apt

PYTHON = "3.11"
COMPILER = "aarch64-linux-gnu-g++"
_EMULATOR = "qemu-aarch64"
_DEBIAN_PACKAGES = f"python{PYTHON}", f"libpython{PYTHON}-dev", "libstdc++6"
_CORE_DEPENDENCIES = "numpy", "backports.zstd", "zlib-ng"  # the others serve the plugins and the command


def install_tools() -> None:
    install_packages("g++-aarch64-linux-gnu", "qemu-user")


def root() -> Path:
    """Debian's packages, unpacked."""

    def make(folder: Path) -> None:
        with TemporaryDirectory() as work:
            settings = {"APT::Architecture": "arm64", "APT::Architectures": "arm64", "Dir::State::status": os.devnull}
            apt = private_apt(Path(work), settings)
            run(*apt, "install", "--download-only", "--no-install-recommends", *_DEBIAN_PACKAGES)
            for package in Path(work, "archives").glob("*.deb"):
                run("dpkg", "--extract", package, folder)

    return kept("arm-root", make, _DEBIAN_PACKAGES)


def dependencies() -> Path:
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [line.partition(";")[0] for line in project["dependencies"] if line.startswith(_CORE_DEPENDENCIES)]
    platforms = (f"--platform=manylinux{version}_aarch64" for version in ("2014", "_2_28"))
    for_arm = *platforms, "--python-version", PYTHON, "--only-binary", ":all:"
    return kept("arm-packages", lambda folder: run(*PIP, "install", *for_arm, "--target", folder, *wanted), wanted)


def run_python(package_folder: Path, *arguments: object) -> str:
    environment = {"PYTHONHOME": str(root() / "usr"), "PYTHONPATH": f"{package_folder}:{dependencies()}"}
    python = shutil.which(_EMULATOR), "-L", root(), root() / f"usr/bin/python{PYTHON}", "-S"
    return run(*python, *arguments, env=environment, stdout=subprocess.PIPE)
