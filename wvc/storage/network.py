"""Requests through fsspec: sent again after a passing fault, and failing with an OSError that names the cause."""

import errno
import os
import random
import string
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from http import HTTPStatus
from typing import IO, Any, NamedTuple, TypeVar, cast
from urllib.parse import quote, urlsplit

from wvc.storage.names import is_http, without_secrets

T = TypeVar("T")

PAUSES = (0.1, 0.3, 0.9, 2.7)  # seconds before each further attempt
_LONGEST_PAUSE = 30  # that a server may ask for
_LONGEST_SILENCE = 60
_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_ERRNO_OF_STATUS = {401: errno.EACCES, 403: errno.EACCES, 404: errno.ENOENT, 410: errno.ENOENT}


class _Refusal(Exception):
    def __init__(self, status: int, retry_after: str = "") -> None:
        phrase = next((f" {known.phrase}" for known in HTTPStatus if known == status), "")
        super().__init__(f"the server answered {status}{phrase}")
        self.status = status
        self.pause = min(int(retry_after), _LONGEST_PAUSE) if retry_after.isdecimal() else 0


def _persistently(request: Callable[[], T], url: str) -> T:
    pauses = iter(PAUSES)
    while True:
        try:
            return request()
        except Exception as error:
            cause = _real_cause(error)
            if not _may_pass(cause) or (pause := next(pauses, None)) is None:
                raise _explained(cause, url) from None
        # Workers that failed together should not come back together.
        time.sleep(max(pause * random.SystemRandom().uniform(0.75, 1.25), getattr(cause, "pause", 0)))


def _real_cause(error: BaseException) -> BaseException:
    """fsspec calls a file missing whenever it cannot ask for its size."""
    if isinstance(error, FileNotFoundError) and error.__cause__ and _is_from_aiohttp(error.__cause__):
        error = error.__cause__
    status = getattr(error, "status", 0) if _is_from_aiohttp(error) else 0
    return _Refusal(status) if status > 400 else error


def _is_from_aiohttp(error: BaseException) -> bool:
    return type(error).__module__.startswith("aiohttp")


def _may_pass(error: BaseException) -> bool:
    if isinstance(error, _Refusal):
        return error.status in _PASSING_STATUSES
    if not _is_from_aiohttp(error):
        return isinstance(error, ConnectionError | TimeoutError)
    from aiohttp import ClientConnectionError, ClientPayloadError, ClientSSLError

    return isinstance(error, ClientConnectionError | ClientPayloadError) and not isinstance(error, ClientSSLError)


def _explained(error: BaseException, url: str) -> BaseException:
    name = without_secrets(url)
    if isinstance(error, _Refusal):
        return OSError(_ERRNO_OF_STATUS.get(error.status, errno.EIO), str(error), name)
    if isinstance(error, TimeoutError):
        return TimeoutError(errno.ETIMEDOUT, "the server did not answer in time", name)
    if _is_from_aiohttp(error):
        why = " ".join(word.partition("?")[0] for word in str(error).split())
        return ConnectionError(errno.EIO, f"the connection failed ({type(error).__name__}: {why})", name)
    return error


def _escaped(url: str) -> str:
    """Only what a request cannot hold is escaped, since a signature covers the URL's very spelling."""
    host = urlsplit(url).netloc
    before, _, after = url.partition(host)
    return before + (host if host.isascii() else host.encode("idna").decode()) + quote(after, string.punctuation)


class _Client(ABC):
    def __init__(self, url: str, options: Mapping[str, Any]) -> None:
        self._url = url
        self._options = options
        self._connections: dict[int, Any] = {}  # by process: they do not survive a fork
        self._connection()

    def _connection(self) -> Any:
        if os.getpid() not in self._connections:
            try:
                import fsspec
            except ImportError:
                raise ImportError("a URL needs fsspec: install pillow-wvc[remote]") from None
            self._connections[os.getpid()] = self._connect(fsspec)
        return self._connections[os.getpid()]

    @abstractmethod
    def _connect(self, fsspec: Any) -> Any: ...


class Reply(NamedTuple):
    status: int
    headers: Mapping[str, str]
    body: bytes


class HttpClient(_Client):
    """Uses the session of fsspec's HTTP file system, whose own methods hide the status and the headers."""

    def get(self, start: int, stop: int) -> Reply:
        return self._request("GET", {"Range": f"bytes={start}-{stop - 1}"})

    def get_all(self) -> Reply:
        return self._request("GET", {})

    def size(self) -> int | None:
        with suppress(OSError, KeyError, ValueError):
            return int(self._request("HEAD", {}).headers["Content-Length"]) or None
        return None

    def upload(self, path: str) -> None:
        self._request("PUT", {}, path)

    def _connect(self, fsspec: Any) -> Any:
        options = dict(self._options)
        options |= options.pop(urlsplit(self._url).scheme, {})
        # pandas takes headers as options of their own; no option of fsspec has a capital or a hyphen.
        headers = {name: options.pop(name) for name in list(options) if not (name.islower() and name.isidentifier())}
        options["headers"] = headers | dict(options.get("headers") or {})
        options["client_kwargs"] = {"requote_redirect_url": False, **(options.get("client_kwargs") or {})}
        return fsspec.filesystem("http", **(options | {"encoded": True}))

    def _request(self, method: str, headers: dict[str, str], upload: str | None = None) -> Reply:
        system = self._connection()
        from aiohttp import ClientTimeout
        from fsspec.asyn import sync

        keywords = dict(system.kwargs)
        keywords["headers"] = {"Accept-Encoding": "identity"} | keywords["headers"] | headers
        if "timeout" not in system.client_kwargs:  # aiohttp would limit the whole transfer, however well it goes
            keywords.setdefault("timeout", ClientTimeout(sock_connect=_LONGEST_SILENCE, sock_read=_LONGEST_SILENCE))

        async def send() -> Reply:
            session = await system.set_session()
            with ExitStack() as stack:
                body = {"data": stack.enter_context(open(upload, "rb")), "allow_redirects": False} if upload else {}
                async with session.request(method, system.encode_url(_escaped(self._url)), **keywords | body) as reply:
                    if reply.status >= 300 and not (reply.status == 416 and "Range" in headers):
                        raise _Refusal(reply.status, reply.headers.get("Retry-After", ""))
                    return Reply(reply.status, reply.headers, await reply.read())

        return _persistently(lambda: cast(Reply, sync(system.loop, send)), self._url)


class FileSystemClient(_Client):
    """Any other protocol of fsspec, or a chain of them."""

    def facts(self) -> dict[str, Any]:
        system, path = self._connection()
        from fsspec.implementations.cached import CachingFileSystem, WholeFileCacheFileSystem

        if isinstance(system, WholeFileCacheFileSystem):  # its copy is the file, and the server need not be asked
            with self.open() as file:
                return {"size": file.seek(0, os.SEEK_END)}
        if isinstance(system, CachingFileSystem):  # which would list the folder, as no web server can
            system = system.fs
        system.invalidate_cache(path)
        return _persistently(lambda: dict(system.info(path)), self._url)

    def get(self, start: int | None, stop: int | None) -> bytes:
        system, path = self._connection()
        return _persistently(lambda: bytes(system.cat_file(path, start=start, end=stop)), self._url)

    def open(self) -> IO[bytes]:
        system, path = self._connection()
        return _persistently(lambda: cast(IO[bytes], system.open(path, "rb")), self._url)

    def upload(self, local: str) -> None:
        system, path = self._connection()
        if self._url.endswith("/") or (not system.async_impl and system.isdir(path)):
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), without_secrets(self._url))
        # An object store shows an object only when it is whole. Other systems fill a file bit by bit.
        if system.async_impl or not self._upload_aside(local):
            _persistently(lambda: system.put_file(local, path), self._url)

    def _upload_aside(self, local: str) -> bool:
        """Under another name first. False if the system cannot rename it, which some do not even report."""
        system, path = self._connection()
        unfinished = path[: path.rfind("/") + 1] + os.path.basename(local)
        try:
            _persistently(lambda: system.put_file(local, unfinished), self._url)
            with suppress(NotImplementedError, FileExistsError, FileNotFoundError):
                system.mv(unfinished, path)
                return not system.exists(unfinished)
            return False
        finally:
            with suppress(Exception):
                system.rm_file(unfinished)

    def _connect(self, fsspec: Any) -> Any:
        url, options = self._url, dict(self._options)
        chain, _, last = url.partition("::http")
        if is_http(last := f"http{last}"):
            scheme = urlsplit(last).scheme
            url, options[scheme] = f"{chain}::{_escaped(last)}", {"encoded": True, **options.get(scheme, {})}
        return fsspec.core.url_to_fs(url, **options)


def uploader(url: str, options: Mapping[str, Any]) -> Callable[[str], None]:
    return (HttpClient(url, options) if is_http(url) else FileSystemClient(url, options)).upload
