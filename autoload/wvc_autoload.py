"""Registers .wvc with Pillow, imageio and matplotlib just after each is imported; none of them looks for plugins.

Every interpreter runs this as it starts, so it imports nothing that is not loaded already.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

_REGISTRATIONS: "dict[str, Callable[[ModuleType], object]]" = {
    "PIL.Image": lambda _: __import__("pillow_wvc"),
    "imageio.config": lambda _: __import__("imageio_wvc"),
    "matplotlib.backend_bases": lambda bases: bases.register_backend("wvc", "pillow_wvc.savefig", "WVC wavelet image"),
}


def install() -> None:
    """Safe to call again: a virtual environment may run its .pth files twice."""
    if os.environ.get("WVC_AUTOLOAD") == "0" or any(isinstance(finder, _Finder) for finder in sys.meta_path):
        return
    sys.meta_path.insert(0, _Finder())
    for name in _REGISTRATIONS.keys() & sys.modules.keys():
        _register(name, sys.modules[name])


def _register(name: str, module: "ModuleType") -> None:
    try:
        _REGISTRATIONS[name](module)
    except Exception as error:
        # Not a warning, which a filter could turn into a failure of someone else's import.
        if sys.stderr:
            print(f"pillow-wvc could not register .wvc with {name}: {error!r}", file=sys.stderr)


class _Finder:
    """Lets the other finders find a module, and wraps its loader."""

    def __init__(self) -> None:
        self._searching: set[str] = set()  # another hook of this kind may ask us back

    def find_spec(
        self, name: str, path: "Sequence[str] | None" = None, target: "ModuleType | None" = None
    ) -> "ModuleSpec | None":
        if name not in _REGISTRATIONS or name in self._searching:
            return None
        self._searching.add(name)
        try:
            specs = (finder.find_spec(name, path, target) for finder in sys.meta_path if hasattr(finder, "find_spec"))
            spec = next(filter(None, specs), None)
        finally:
            self._searching.discard(name)
        if spec and hasattr(spec.loader, "exec_module"):
            spec.loader = _Loader(name, spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    """Stands in for a module's loader until the module runs, and leaves no trace on it."""

    def __init__(self, name: str, loader: "Any") -> None:
        self._name = name
        self._loader = loader

    def __getattr__(self, attribute: str) -> "Any":
        return getattr(self._loader, attribute)

    def exec_module(self, module: "ModuleType") -> None:
        if module.__spec__ and module.__spec__.loader is self:  # type: ignore[comparison-overlap]
            module.__spec__.loader = module.__loader__ = self._loader
        self._loader.exec_module(module)
        _register(self._name, module)
