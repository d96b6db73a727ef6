"""Keeps a frame's rows on disk, without loss, while the choice of its coding waits for the last of them."""

from collections.abc import Iterator

from wvc.container.assembler import Assembler
from wvc.container.frame import TileFetcher
from wvc.container.layout import layout_of
from wvc.container.seekable import SeekableFile
from wvc.methods import method_of
from wvc.methods.interface import Recipe
from wvc.runtime.types import Array
from wvc.storage.sources import open_source
from wvc.storage.targets import open_target


class Spool:
    def __init__(self, recipe: Recipe, threads: int) -> None:
        import tempfile

        self._layout, self._method, self._threads = layout_of(recipe.header), method_of(recipe.header), threads
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._target = open_target(self._file)
        self._assembler = Assembler(self._target)
        self._assembler.start_frame(self._layout, b"")
        self._encoder = self._method.encoder(self._layout, recipe, self._assembler.add_row, threads)

    def push(self, strip: Array) -> None:
        self._encoder.push(strip)

    def replay(self) -> Iterator[Array]:
        self._assembler.finish()
        self._target.commit()
        self._file.seek(0)
        header, fetcher = self._layout.header, TileFetcher(SeekableFile(open_source(self._file)).frame(0), None, False)
        return self._method.decoder(self._layout, fetcher, 0, range(header.height), range(header.width)).strips(
            self._threads
        )

    def close(self) -> None:
        self._encoder.close()
        self._file.close()
