"""Debian's packages, from wherever this machine's apt gets them. As a script, it installs those that it is given."""

import getpass
import os
import subprocess
import sys
from pathlib import Path

from tools.cache import run


def install_packages(*packages: str) -> None:
    if subprocess.run(["dpkg", "--status", *packages], capture_output=True).returncode:
        apt = ("apt-get", "-qq") if os.getuid() == 0 else ("sudo", "apt-get", "-qq")
        run(*apt, "update")
        run(*apt, "install", "--yes", "--no-install-recommends", *packages)


def private_apt(work: Path, settings: dict[str, object]) -> tuple[str, ...]:
    """An apt-get with fresh lists of its own in `work`, so that the machine's stay as they are."""
    (work / "lists/partial").mkdir(parents=True)
    own = {"Dir::State::Lists": work / "lists", "Dir::Cache": work, "APT::Sandbox::User": getpass.getuser()}
    apt = "apt-get", "-qq", *(f"-o{name}={value}" for name, value in (own | settings).items())
    run(*apt, "update")
    return apt


if __name__ == "__main__":
    install_packages(*sys.argv[1:])
