"""A look at a request's first bytes. Every other format's reads pass through here, so it must leave no trace."""

import os
from typing import Any

from imageio.core.request import URI_BYTES, URI_FILE, URI_FILENAME, URI_HTTP, URI_ZIPPED, Request

MAGIC = b"\x89WVC\r\n\x1a\n"


def peek(request: Request, may_download: bool = False) -> bytes | None:
    """As many bytes as the magic has; None if looking would use them up, or fails."""
    source: Any = request.raw_uri
    kind = request._uri_type
    try:
        if kind == URI_BYTES:
            return b"" if isinstance(source, str) else bytes(source[: len(MAGIC)])  # a str names a camera or a screen
        if kind == URI_FILE:
            return _peek_stream(source)
        if kind == URI_ZIPPED or (kind == URI_HTTP and may_download):
            return request.firstbytes[: len(MAGIC)]
        if kind == URI_FILENAME and os.path.isdir(request.filename):
            return b""
        if kind == URI_FILENAME and os.path.isfile(request.filename):
            with open(request.filename, "rb", buffering=0) as file:
                return file.read(len(MAGIC))
    except (OSError, ValueError):
        pass  # whichever plugin reads the file will report it
    return None


def is_seekable(stream: Any) -> bool:
    return (
        bool(stream.seekable()) if hasattr(stream, "seekable") else hasattr(stream, "seek") and hasattr(stream, "tell")
    )


def _peek_stream(stream: Any) -> bytes | None:
    if is_seekable(stream):
        position = stream.tell()
        first: bytes = stream.read(len(MAGIC))
        stream.seek(position)
        return first
    first = stream.peek(len(MAGIC))[: len(MAGIC)] if hasattr(stream, "peek") else b""
    return first if len(first) == len(MAGIC) else None
