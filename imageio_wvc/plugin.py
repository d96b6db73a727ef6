"""imageio's plugin interface, for its v3 functions and, through them, its v2 ones."""

from collections.abc import Iterator
from types import EllipsisType
from typing import Any

from imageio.core.request import InitializationError, Request
from imageio.core.v3_plugin_api import ImageProperties, PluginV3

from imageio_wvc import colours
from imageio_wvc.colours import Array
from imageio_wvc.peeking import MAGIC, peek
from imageio_wvc.source import Source
from imageio_wvc.splitting import split
from imageio_wvc.stacks import DEFAULT_MAX_BYTES, Stack
from imageio_wvc.target import Target

Index = int | EllipsisType | None
Region = tuple[int, int, int, int]


class WvcPlugin(PluginV3):
    """Reads and writes .wvc files.

    `index` is the number of a frame, or `...` for all of them. Without it, an array comes back in the shape it
    was written in. Reading takes `region`, `mode` and the keywords of `wvc.Reader`; writing, those of `wvc.write`.
    """

    _target: Target | None = None

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._by_volume = request.mode.image_mode in ("v", "V")
        self._source = Source(request)
        if request.mode.io_mode == "w":
            self._target = Target(request)
            return
        # imageio would hide the cause of an error raised here, so even a damaged magic is left for the Reader.
        first = peek(request, may_download=True)
        if first is not None and first[1:4] != MAGIC[1:4]:
            raise InitializationError("not a .wvc file")

    def read(
        self,
        *,
        index: Index = None,
        region: Region | None = None,
        mode: str | None = None,
        pilmode: str | None = None,
        **settings: Any,
    ) -> Array:
        stack = self._select(index, settings)
        return stack.read(region, mode or pilmode, settings.get("max_bytes", DEFAULT_MAX_BYTES))

    def iter(
        self, *, region: Region | None = None, mode: str | None = None, pilmode: str | None = None, **settings: Any
    ) -> Iterator[Array]:
        if self._by_volume:
            for volume in self._source.volumes(settings):
                yield volume.read(region, mode or pilmode, settings.get("max_bytes", DEFAULT_MAX_BYTES))
        else:
            for frame in self._source.frames(settings):
                yield colours.read(frame, region, mode or pilmode)

    def properties(self, index: Index = None, **settings: Any) -> ImageProperties:
        stack = self._select(index, settings)
        shape, dtype = colours.describe(stack.frames[0])
        is_batch = bool(stack.shape) and (index is None or index is ...)
        return ImageProperties((*stack.shape, *shape), dtype, stack.shape[0] if is_batch else None, is_batch)

    def metadata(self, index: Index = None, exclude_applied: bool = True) -> dict[str, Any]:
        """A frame's items, by default the first's, under the names of the options that would write them again."""
        if index is None or index is ...:
            frame = self._source.frame(0)
        else:
            frame = self._source.volumes()[index].frames[0] if self._by_volume else self._source.frame(index)
        items = frame.info | ({"mode": frame.header.mode} if frame.header.mode else {})
        applied = ("stack", "palette", "transparency", "mode") if colours.has_palette(frame) else ("stack",)
        return {name: value for name, value in items.items() if not (exclude_applied and name in applied)}

    def write(
        self, ndimage: Any, *, is_batch: bool | None = None, frame_axes: int | None = None, **options: Any
    ) -> bytes | None:
        """Adds an image, a stack, or a list or iterator of images to the file, which ends at `close`."""
        if self._target is None:
            raise ValueError("the file is not open for writing")
        return self._target.add(split(ndimage, is_batch, self._by_volume, frame_axes), options)

    def close(self) -> None:
        self.__exit__(None, None, None)

    def __exit__(self, *exception: Any) -> None:
        target, self._target = self._target, None
        try:
            self._source.close()
            if target:
                target.finish(*exception)
        finally:
            self.request.finish()

    def _select(self, index: Index, settings: dict[str, Any]) -> Stack:
        if index is None:
            return self._source.volumes(settings)[0]
        if self._by_volume:
            volumes = self._source.volumes(settings)
            return Stack.of(volumes) if index is ... else volumes[index]
        if index is ...:
            return Stack.of([Stack([frame]) for frame in self._source.all_frames(settings)])
        return Stack([self._source.frame(index, settings)])
