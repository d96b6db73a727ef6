"""Takes any read of a .wvc file, whatever its name. Other formats' reads pass through without loading the codec."""

from typing import Any

from imageio.core.request import InitializationError, Request
from imageio.core.v3_plugin_api import PluginV3

from imageio_wvc.peeking import MAGIC, peek


def open_if_wvc(request: Request, **options: Any) -> PluginV3:
    if request.mode.io_mode != "r" or peek(request) != MAGIC:
        raise InitializationError("not a .wvc file")
    from imageio_wvc.plugin import WvcPlugin

    return WvcPlugin(request, **options)
