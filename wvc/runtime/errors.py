"""What goes wrong with a file, and how the caller hears of it."""

import sys
import warnings


class WvcError(OSError):
    """A file is damaged, cut short, unsupported or over a limit."""

    __module__ = "wvc"


class DamageError(WvcError):
    """The kind of `WvcError` that salvage can work around."""


def needs_upgrade(what: str) -> WvcError:
    return WvcError(f"the file uses {what}, which this release of wvc does not know: upgrade pillow-wvc")


def warn_of_loss(message: str) -> None:
    """Warns at the caller's own line, by whichever way it came into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("wvc."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
