"""The one way in which a file gets its name: only when it is whole."""

import errno
import os
import stat
import sys
import weakref
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from io import BufferedWriter
from zlib import crc32

from wvc.storage.devices import is_device, open_device
from wvc.storage.names import StorageOptions, is_url, name_of

if sys.platform == "win32":
    from wvc.storage.windows import replace
else:
    from os import replace

_CANNOT_SYNC = errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS
_SUFFIX = ".part"


class Replacement:
    """`with Replacement(target) as path:` gives an empty file, which becomes `target` if the block ends well.

    A file that is there keeps its owner and permissions, a symbolic link is followed, and a read-only file is
    refused. The new file is on the disk before it gets the name. For a URL, a pipe or a device, it is sent there.
    """

    def __init__(self, target: str | os.PathLike[str], storage_options: StorageOptions = None) -> None:
        self._name = name_of(target)
        self._storage_options = dict(storage_options or {})

    def __enter__(self) -> str:
        name = self._name
        self._deliver: Callable[[str], None]
        if is_url(name) or is_device(name):
            from tempfile import gettempdir

            self._deliver = _sender(name, self._storage_options)
            folder, prefix, is_private = gettempdir(), _prefix(name), True
        else:
            is_private = _replaceable(name) is not None
            path = os.path.realpath(name)
            self._deliver = partial(_rename, path=path)
            folder, prefix = os.path.dirname(path), _prefix(path)
        self._temporary = os.path.join(folder, f"{prefix}{os.urandom(4).hex()}{_SUFFIX}")
        self._discard = weakref.finalize(self, _discard, self._temporary, os.getpid())
        try:
            os.close(os.open(self._temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if is_private else 0o666))
        except OSError as error:
            self._discard.detach()
            raise OSError(error.errno, error.strerror, name) from None
        return self._temporary

    def __exit__(self, kind: type[BaseException] | None, *exception: object) -> None:
        try:
            if kind is None:
                self._deliver(self._temporary)
        finally:
            self._discard()

    @staticmethod
    def sweep(paths: Iterable[str | os.PathLike[str]]) -> None:
        """Removes the unfinished files that killed processes have left for these paths, and no others."""
        prefixes = defaultdict(set)
        for path in map(os.path.realpath, paths):
            prefixes[os.path.dirname(path)].add(_prefix(path))
        for folder, its_prefixes in prefixes.items():
            with suppress(OSError):
                for name in os.listdir(folder):
                    if name.endswith(_SUFFIX) and name[: name.rfind("-") + 1] in its_prefixes:
                        _discard(os.path.join(folder, name), os.getpid())


def _prefix(path: str) -> str:
    """The name itself may leave no room to add to it. Not hashlib, which takes 3 MiB to import."""
    name = os.fsencode(os.path.basename(path))
    return f".wvc-{crc32(name):08x}{crc32(name[::-1]):08x}-"


def _discard(temporary: str, owner: int) -> None:
    if os.getpid() == owner:  # not in a forked child
        with suppress(OSError):
            os.unlink(temporary)


def _sender(name: str, storage_options: dict[str, object]) -> Callable[[str], None]:
    if is_url(name):
        from wvc.storage.network import uploader

        return uploader(name, storage_options)
    return partial(_pour, device=name)


def _pour(temporary: str, device: str) -> None:
    from shutil import copyfileobj

    with open(temporary, "rb") as file, BufferedWriter(open_device(device)) as stream:
        copyfileobj(file, stream)


def _replaceable(path: str) -> os.stat_result | None:
    """The status of what is there. A rename would go through even where writing is forbidden."""
    if not os.path.basename(path) or os.path.isdir(path):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    if not status.st_mode & 0o222 or not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only", path)
    return status


def _rename(temporary: str, path: str) -> None:
    with open(temporary, "r+b", buffering=0) as file:
        if status := _replaceable(path):
            _copy_permissions(path, status, temporary)
        _sync(file.fileno())
    replace(temporary, path)
    with suppress(OSError):  # not every system lets a folder be opened
        folder = os.open(os.path.dirname(path), os.O_RDONLY)
        try:
            _sync(folder)
        finally:
            os.close(folder)


def _copy_permissions(path: str, status: os.stat_result, temporary: str) -> None:
    """As far as the file system has them, and this user may give them."""
    if sys.platform != "win32":
        for owner in (-1, status.st_gid), (status.st_uid, -1):
            with suppress(OSError):
                os.chown(temporary, *owner)
    if sys.platform == "linux":
        with suppress(OSError):
            os.removexattr(temporary, "system.posix_acl_access")  # which it may have inherited from the folder
        with suppress(OSError):
            for name in os.listxattr(path):  # access lists are among them
                with suppress(OSError):
                    os.setxattr(temporary, name, os.getxattr(path, name))
    with suppress(OSError):
        os.chmod(temporary, stat.S_IMODE(status.st_mode))


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
