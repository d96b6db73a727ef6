"""Names that are written into and never replaced: pipes, devices, and open descriptors such as /dev/stdout."""

import os
import re
import stat
from io import FileIO

_DESCRIPTOR = re.compile(r"/(?:dev|proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")
_MOST_LINKS = 40


def is_device(path: str) -> bool:
    # Even to look at a named pipe of Windows uses up a connection.
    if path.lower().startswith("\\\\.\\pipe\\") or _descriptor(path):
        return True
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return False
    return not stat.S_ISREG(mode) and not stat.S_ISDIR(mode)


def open_device(path: str) -> FileIO:
    match = _descriptor(path)
    if match and match[1] in (None, str(os.getpid())):
        # Opening it anew would empty a file that the shell has opened for appending.
        return open(os.dup(int(match[2])), "wb", buffering=0)
    return open(path, "wb", buffering=0)


def _descriptor(path: str) -> re.Match[str] | None:
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and (match := _DESCRIPTOR.fullmatch(f"{os.path.realpath(folder)}/{name}")):
            return match
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None
