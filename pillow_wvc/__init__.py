"""The Pillow plugin for .wvc. Importing it registers the format; there is nothing to call.

The start-up hook imports this while Pillow is still importing itself, so all else waits for the first .wvc file.
The names in `__all__` map between Pillow's images and wvc's frames, as the plugin itself does.
"""

from typing import IO, TYPE_CHECKING

from PIL import Image

if TYPE_CHECKING:
    from PIL.ImageFile import ImageFile

    from pillow_wvc.frames import image_of, info_of, samples_of
else:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        import pillow_wvc.frames

        return getattr(pillow_wvc.frames, name)


__all__ = ["image_of", "info_of", "samples_of"]


def _accept(prefix: bytes) -> bool:
    return prefix[:8] == b"\x89WVC\r\n\x1a\n"


def _open(stream: IO[bytes], filename: str | bytes) -> "ImageFile":
    from pillow_wvc.image_file import WvcImageFile

    return WvcImageFile(stream, filename)


def _save(image: Image.Image, stream: IO[bytes], filename: str | bytes) -> None:
    from pillow_wvc.saving import save

    # Older Pillow comes here with append_images unless it is also given save_all.
    save(image, stream, all_frames=bool(image.encoderinfo.get("append_images")))


def _save_all(image: Image.Image, stream: IO[bytes], filename: str | bytes) -> None:
    from pillow_wvc.saving import save

    save(image, stream, all_frames=True)


Image.register_open("WVC", _open, _accept)
Image.register_save("WVC", _save)
Image.register_save_all("WVC", _save_all)
Image.register_extension("WVC", ".wvc")
Image.register_mime("WVC", "image/x-wvc")
