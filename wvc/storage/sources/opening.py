"""Picks the kind of source for what the caller gave."""

import io
import os
import stat
import sys
from typing import IO, cast

from wvc.runtime.types import SourceLike
from wvc.storage.names import StorageOptions, is_http, is_url, name_of
from wvc.storage.sources.base import MemorySource, Reference, Source
from wvc.storage.sources.pipes import PipeSource
from wvc.storage.sources.streams import FileSource, seekable_source

if sys.platform == "win32":
    from wvc.storage.windows import open_replaceable as _opener
else:
    _opener = None


def open_source(source: SourceLike | Reference, storage_options: StorageOptions = None) -> Source:
    if isinstance(source, (bytes, bytearray, memoryview)):
        return MemorySource(source)
    if isinstance(source, Reference):
        return _reopen(source)
    if isinstance(source, str | os.PathLike):
        name = name_of(source)
        return _open_url(name, storage_options) if is_url(name) else _open_path(name)
    if not hasattr(source, "read") or isinstance(source, io.TextIOBase):
        raise TypeError(f"a source is a path, a URL, bytes or a binary file, not {type(source).__name__}")
    try:
        if getattr(source, "seekable", lambda: hasattr(source, "seek"))():
            return seekable_source(cast(IO[bytes], source))
    except io.UnsupportedOperation:
        pass
    return PipeSource(source)


def _reopen(reference: Reference) -> Source:
    source = open_source(reference.name, reference.storage_options)
    if not source.version().matches(reference.version):
        source.close()
        raise source.replaced()
    return source


def _open_path(path: str) -> Source:
    file = open(path, "rb", buffering=0, opener=_opener)  # noqa: SIM115
    if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        return FileSource(file, owned=True, name=os.path.abspath(path))
    return PipeSource(file, owned=file)


def _open_url(url: str, storage_options: StorageOptions) -> Source:
    # What these import takes longer than all the rest of wvc.
    from wvc.storage.sources import archives, remote

    options = dict(storage_options or {})
    if is_http(url):
        return remote.HttpSource(url, options)
    if address := archives.parse(url, options):
        return archives.MemberSource(address, open_source(address.archive, address.storage_options))
    return remote.FsspecSource(url, options)
