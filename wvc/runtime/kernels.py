"""Loads the native kernels, and lends each thread their scratch memory."""

import importlib.util
import os
from collections import deque

import wvc

if importlib.util.find_spec("wvc._kernels") is None:
    # Python was started in a source checkout, which hides the installed package and its extension.
    import pkgutil

    wvc.__path__ = pkgutil.extend_path(wvc.__path__, "wvc")

from wvc import _kernels as native

__all__ = ["BorrowedWorkspace", "native", "use_simd"]

# Fresh pages cost as much as coding a small image, so a few workspaces are kept for the next job.
_idle_workspaces: deque[native.Workspace] = deque(maxlen=4)
_LARGEST_KEPT = 2**24


def use_simd() -> bool:
    return os.environ.get("WVC_SIMD", "").lower() != "off"


class BorrowedWorkspace:
    def __enter__(self) -> native.Workspace:
        try:
            self._workspace = _idle_workspaces.pop()
        except IndexError:
            self._workspace = native.Workspace()
        return self._workspace

    def __exit__(self, *exception: object) -> None:
        if self._workspace.size <= _LARGEST_KEPT:
            _idle_workspaces.append(self._workspace)
