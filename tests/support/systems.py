"""Marks for tests of what some systems do not have."""

import os
from tempfile import TemporaryDirectory

import pytest


def _can_link():
    """Windows allows it only to some users, and Wine only pretends."""
    with TemporaryDirectory() as folder:
        try:
            os.symlink("target", link := os.path.join(folder, "link"))
        except OSError:
            return False
        return os.path.islink(link)


needs_links = pytest.mark.skipif(not _can_link(), reason="needs symbolic links")
needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs the modes, pipes or devices of POSIX")
