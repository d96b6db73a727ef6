"""The imageio plugin for .wvc. Importing it registers the format; there is nothing to call.

The start-up hook imports this while imageio is still importing itself, so all else waits for the first file.
"""

from imageio.config import FileExtension, PluginConfig, extension_list, known_extensions, known_plugins

__all__: list[str] = []

_SNIFFER = "WVC-sniffer"


def _register() -> None:
    # Under any other name, or none, a .wvc file would go to Pillow, which has no 16-bit colour. So a sniffer,
    # which only reads, comes first everywhere; and the plugin comes last, where it takes no other format's writes.
    others = dict(known_plugins)
    known_plugins.clear()
    known_plugins[_SNIFFER] = PluginConfig(_SNIFFER, "open_if_wvc", "imageio_wvc.sniffer")
    known_plugins.update(others)
    known_plugins["WVC"] = PluginConfig("WVC", "WvcPlugin", "imageio_wvc.plugin")
    for first_format, *_ in known_extensions.values():
        first_format.priority.insert(0, _SNIFFER)

    extension = FileExtension(extension=".wvc", priority=["WVC"], name="WVC wavelet image")
    known_extensions[".wvc"] = [extension]
    extension_list.append(extension)


if "WVC" not in known_plugins:
    _register()
