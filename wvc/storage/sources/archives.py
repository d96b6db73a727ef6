"""Members of zip and tar files, named as fsspec names them: zip://member::archive."""

import errno
import io
import os
import re
import struct
import tarfile
import zipfile
import zlib
from contextlib import suppress
from typing import IO, Any, NamedTuple

from wvc.runtime.errors import WvcError
from wvc.runtime.types import Data
from wvc.storage.names import without_secrets
from wvc.storage.sources.base import Source, Version
from wvc.storage.sources.remote import FsspecSource
from wvc.storage.sources.streams import copied

_MEMBER = re.compile(r"(zip|tar)://(.*?)(?:::(.+))?", re.DOTALL)
_ENCRYPTED = 1
_ZIP_HEADER = struct.Struct("<26xHH")  # ends with the lengths of the two fields that follow it


class Address(NamedTuple):
    kind: str
    member: str
    archive: Any  # a path, a URL or a stream
    storage_options: dict[str, Any]  # of the archive


def parse(url: str, options: dict[str, Any]) -> Address | None:
    if not (match := _MEMBER.fullmatch(url)):
        return None
    kind, member, archive = match.groups()
    if archive:
        protocol = re.split("://|::", archive)[0]
        # Each link of a chain has its options under its protocol's name.
        inner = {name: value for name, value in options.items() if name != kind}
        return Address(kind, member.lstrip("/"), archive, inner if "::" in archive else inner.get(protocol, inner))
    if "fo" not in options:
        raise ValueError(f"{url} names no archive: write it as {url}::archive")
    archive, protocol = options["fo"], options.get("target_protocol")
    if protocol and "://" not in archive:
        archive = f"{protocol}://{archive}"
    return Address(kind, member.lstrip("/"), archive, options.get("target_options") or {})


class MemberSource(Source):
    """A member that is stored as it is, is read in place. A compressed one is unpacked once."""

    def __init__(self, address: Address, archive: Source) -> None:
        self._archive = archive
        try:
            locate = _locate_in_zip if address.kind == "zip" else _locate_in_tar
            self._holder, self._start, self.size = locate(archive, address.member)
        except BaseException as error:
            archive.close()
            if isinstance(error, KeyError):
                raise FileNotFoundError(errno.ENOENT, "the archive has no such member", address.member) from None
            if isinstance(error, zipfile.BadZipFile | tarfile.TarError | zlib.error | EOFError | RuntimeError):
                raise WvcError(f"cannot unpack {without_secrets(archive.name or 'the archive')}: {error}") from None
            raise
        self.request_cost = self._holder.request_cost
        if archive.name:
            self.name = f"{address.kind}://{address.member}::{archive.name}"
            self.storage_options = archive.storage_options

    def read(self, offset: int, size: int) -> Data:
        return self._holder.read(self._start + offset, max(min(size, self.size - offset), 0))

    def version(self) -> Version:
        return self._archive.version()

    def confirm(self) -> None:
        self._holder.confirm()

    def close(self) -> None:
        self._holder.close()
        self._archive.close()


def _locate_in_zip(archive: Source, member: str) -> tuple[Source, int, int]:
    """The source that holds the member's bytes, their offset in it, and their number."""
    with zipfile.ZipFile(_as_file(archive)) as files:
        entry = files.getinfo(member)
    if entry.compress_type != zipfile.ZIP_STORED or entry.flag_bits & _ENCRYPTED:
        with _for_one_pass(archive) as file, zipfile.ZipFile(file) as files, files.open(member) as stream:
            return copied(stream), 0, entry.file_size
    header = archive.read(entry.header_offset, _ZIP_HEADER.size)
    if len(header) < _ZIP_HEADER.size or header[:2] != b"PK":
        raise zipfile.BadZipFile("the member's header is damaged")
    lengths = _ZIP_HEADER.unpack(header)
    return archive, entry.header_offset + _ZIP_HEADER.size + sum(lengths), entry.file_size


def _locate_in_tar(archive: Source, member: str) -> tuple[Source, int, int]:
    with suppress(tarfile.ReadError), tarfile.open(fileobj=_as_file(archive), mode="r:") as files:
        if (entry := files.getmember(member)).isreg() and not entry.issparse():
            return archive, entry.offset_data, entry.size
    with _for_one_pass(archive) as file, tarfile.open(fileobj=file) as files:
        if (stream := files.extractfile(member)) is None:
            raise KeyError(member)
        return (holder := copied(stream)), 0, holder.size


def _as_file(source: Source, read_ahead: int = 2**13) -> IO[bytes]:
    return io.BufferedReader(_RawFile(source), read_ahead)


def _for_one_pass(source: Source) -> IO[bytes]:
    return source.open_file() if isinstance(source, FsspecSource) else _as_file(source, 2**22)


class _RawFile(io.RawIOBase):
    def __init__(self, source: Source) -> None:
        self._source = source
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max((0, self._position, self._source.size)[whence] + offset, 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = self._source.read(self._position, len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
