"""Where a file's bytes come from: memory, a file, a stream, a pipe, a URL or an archive."""

from wvc.storage.sources.base import MemorySource, Source
from wvc.storage.sources.opening import open_source
from wvc.storage.sources.pipes import PipeSource

__all__ = ["MemorySource", "PipeSource", "Source", "open_source"]
