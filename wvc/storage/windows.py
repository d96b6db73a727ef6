"""On Windows an open file keeps its name, unless both the reader and the writer ask otherwise."""

import ctypes
import os
import sys
import time
from contextlib import suppress

assert sys.platform == "win32"

import msvcrt  # noqa: E402
from ctypes.wintypes import DWORD, HANDLE, LPCWSTR, LPVOID  # noqa: E402

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateFileW.argtypes = LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE
_kernel.CreateFileW.restype = HANDLE
_kernel.ReplaceFileW.argtypes = LPCWSTR, LPCWSTR, LPCWSTR, DWORD, LPVOID, LPVOID

_GENERIC_READ, _SHARE_EVERYTHING, _OPEN_EXISTING, _IGNORE_MERGE_ERRORS = 0x80000000, 7, 3, 2
_IN_USE = 32, 33
_PAUSES = (0, 0.02, 0.1, 0.5)  # a virus scanner holds each new file for a moment


def open_replaceable(path: str, flags: int) -> int:
    """An opener for reading, which lets the file be renamed, replaced and deleted meanwhile."""
    if "\0" not in path:
        handle = _kernel.CreateFileW(path, _GENERIC_READ, _SHARE_EVERYTHING, None, _OPEN_EXISTING, 0, None)
        if handle != HANDLE(-1).value:
            return msvcrt.open_osfhandle(handle, flags)
    return os.open(path, flags)  # for Python's usual error


def replace(new: str, path: str) -> None:
    """As os.replace, but `path` may be open for reading, and it keeps its access list."""
    for pause in _PAUSES:
        time.sleep(pause)
        try:
            return _swap(new, path) if os.path.exists(path) else os.replace(new, path)
        except OSError as error:
            if error.winerror not in _IN_USE:
                raise
    raise PermissionError(13, "another program, or another part of this one, has the file open", path)


def _swap(new: str, path: str) -> None:
    old = f"{new}.old"
    if not _kernel.ReplaceFileW(path, new, old, _IGNORE_MERGE_ERRORS, None, None):
        error = ctypes.WinError(ctypes.get_last_error())
        if os.path.exists(old):
            os.replace(old, path)
        raise error
    with suppress(OSError):
        os.unlink(old)
