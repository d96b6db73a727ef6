"""Only until the command takes these names from the package itself."""

from pillow_wvc.frames import samples_of

__all__ = ["samples_of"]
