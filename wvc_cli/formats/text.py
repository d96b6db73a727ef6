"""Metadata is JSON, so the bytes in it are kept as text."""

import base64


def to_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def from_base64(text: str) -> bytes:
    return base64.b64decode(text)


def to_text(data: bytes | str) -> str:
    """Bytes that are not UTF-8 survive as lone surrogates."""
    return data if isinstance(data, str) else data.decode("utf-8", "surrogateescape")


def from_text(text: bytes | str) -> bytes:
    return text if isinstance(text, bytes) else text.encode("utf-8", "surrogateescape")


def text_if_possible(data: bytes) -> str | bytes:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data
