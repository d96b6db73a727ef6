"""Tells URLs from paths."""

import os
import re
from collections.abc import Mapping
from typing import Any

StorageOptions = Mapping[str, Any] | None

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+(://|::)")  # one letter alone is a drive


def is_url(name: str) -> bool:
    return "://" in name and _URL.match(name) is not None


def is_http(name: str) -> bool:
    return name[:8].lower().startswith(("http://", "https://"))


def name_of(path_or_url: str | os.PathLike[str]) -> str:
    """A file:// URL becomes its path, and so gets all the care that a path does."""
    name = os.fsdecode(path_or_url)
    if not name.startswith(("file://", "local://")):
        return name
    from urllib.request import url2pathname

    path = name.partition("://")[2].removeprefix("localhost")
    # Path.as_uri escapes a name, and fsspec takes it as it stands.
    is_literal = os.path.lexists(path) or ("%" in os.path.dirname(path) and os.path.isdir(os.path.dirname(path)))
    return os.path.expanduser(path if is_literal else url2pathname(path))


def without_secrets(name: str) -> str:
    """A name for messages, which end up in logs: a URL loses its password and its signature."""
    return re.sub(r"(?<=://)[^/]*@|\?.*", "", name) if is_url(name) else name
