"""Fails unless ARM writes the same bytes as this machine, and reads the same pixels from the frozen files too."""

import json
import subprocess
import sys

from tools.arm import machine
from tools.arm.building import build_package
from tools.cache import CHECKOUT, run

_FINGERPRINT = CHECKOUT / "tests/native/fingerprint.py"
_FORMAT = CHECKOUT / "tests/format"


def compare(what: str, found: dict[str, object], expected: dict[str, object]) -> bool:
    different = sorted(name for name in found.keys() | expected.keys() if found.get(name) != expected.get(name))
    print(f"{what}: {len(different)} of {len(expected)} differ", *different, sep="\n  ", flush=True)
    return bool(expected) and not different


def main() -> int:
    if not sys.version.startswith(f"{machine.PYTHON}."):
        sys.exit(f"This needs Python {machine.PYTHON}, the version that the kernels are built for.")
    machine.install_tools()
    package = build_package()
    here = json.loads(run(sys.executable, _FINGERPRINT, stdout=subprocess.PIPE))
    same = [compare("Fresh codings", json.loads(machine.run_python(package, _FINGERPRINT)), here)]
    for manifest in sorted(_FORMAT.rglob("manifest.json")):
        found = json.loads(machine.run_python(package, _FORMAT / "manifest.py", manifest.parent))
        same.append(compare(f"Frozen files, {manifest.parent.name}", found, json.loads(manifest.read_bytes())))
    return 0 if all(same) else 1


sys.exit(main())
