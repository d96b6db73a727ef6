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

__all__ = ["BorrowedWorkspace", "give_back", "native", "take_workspace", "use_simd"]

# Fresh pages cost as much as coding a small image, so a few workspaces are kept for the next job.
_idle_workspaces: deque[native.Workspace] = deque(maxlen=16)
_LARGEST_KEPT = 2**24


def use_simd() -> bool:
    return os.environ.get("WVC_SIMD", "").lower() != "off"


def take_workspace() -> native.Workspace:
    try:
        return _idle_workspaces.pop()
    except IndexError:
        return native.Workspace()


def give_back(workspace: native.Workspace) -> None:
    """Only once no thread can be using it."""
    if workspace.size <= _LARGEST_KEPT:
        _idle_workspaces.append(workspace)


class BorrowedWorkspace:
    """For the use of one thread."""

    def __enter__(self) -> native.Workspace:
        self._workspace = take_workspace()
        return self._workspace

    def __exit__(self, *exception: object) -> None:
        give_back(self._workspace)
