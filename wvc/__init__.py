"""A wavelet image format: small, fast, and readable in any part and at any power-of-two scale.

The names in `__all__` are the public API; the modules beneath are not.
"""

from wvc.api.arrays import decode, encode, read, write
from wvc.api.header import Header
from wvc.api.reader import Reader
from wvc.api.writer import Writer
from wvc.integrations.dask import to_dask
from wvc.runtime.cpus import usable_cpus
from wvc.runtime.errors import WvcError
from wvc.storage.replacement import Replacement

__version__ = "1.1.0"
__all__ = [
    "Header",
    "Reader",
    "Replacement",
    "Writer",
    "WvcError",
    "decode",
    "encode",
    "read",
    "to_dask",
    "usable_cpus",
    "write",
]


def _preview(reader: Reader) -> str:
    from wvc.integrations.notebook import to_html

    return to_html(reader)


Reader._repr_html_ = _preview  # type: ignore[attr-defined]
