"""Everything that is printed goes through here, so that a name or a comment cannot command the terminal."""

import re
import sys
from typing import TextIO

# Control codes, line separators, overrides of the writing direction, and the bytes of undecodable names.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")

# The library's advice, in the command's words.
_ADVICE = {
    "quality is for": "--quality is for",
    "use max_error": "use --max-error",
    "quality and max_error": "--quality and --max-error",
    "quality needs": "--quality needs",
    "method='direct'": "--method direct",
    "max_error must": "--max-error must",
    "block_size must": "--block-size must",
    "levels must": "--levels must",
}


def plain(text: str) -> str:
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def complain(line: str) -> None:
    say(f"wvc: {line}", sys.stderr)


def say(line: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    print(plain(line).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def explain(error: BaseException) -> str:
    """An exception as a message."""
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    message = str(error)
    if not message or not isinstance(error, OSError | ValueError | TypeError | ImportError | SyntaxError):
        return f"it is damaged or unsupported ({type(error).__name__}: {message})"
    for theirs, ours in _ADVICE.items():
        message = message.replace(theirs, ours)
    return message


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def size(count: int) -> str:
    for power, unit in (12, "TB"), (9, "GB"), (6, "MB"), (3, "kB"):
        if count >= 10**power:
            return f"{count / 10**power:.1f} {unit}"
    return counted(count, "byte")
