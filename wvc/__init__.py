"""A wavelet image format: small, fast, and readable in any part and at any power-of-two scale.

The names in `__all__` are the public API; the modules beneath are not.
"""

from wvc.arrays import decode, encode, read, write
from wvc.container.header import Header
from wvc.errors import WvcError
from wvc.lazy import to_dask
from wvc.reader import Reader
from wvc.writer import Writer

__version__ = "1.0.0"
__all__ = ["Header", "Reader", "Writer", "WvcError", "decode", "encode", "read", "to_dask", "write"]
