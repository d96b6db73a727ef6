class WvcError(OSError):
    """A file is damaged, cut short, unsupported or over a limit."""

    __module__ = "wvc"


class DamageError(WvcError):
    """The kind of `WvcError` that salvage can work around."""


def needs_upgrade(what: str) -> WvcError:
    return WvcError(f"the file uses {what}, which this release of wvc does not know: upgrade pillow-wvc")
