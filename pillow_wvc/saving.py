"""Image.save: turns Pillow's frames and options into a Writer's."""

from collections.abc import Generator, Iterable
from contextlib import closing
from itertools import chain
from numbers import Integral
from typing import IO, Any

import numpy as np
from PIL import Image, ImageSequence, JpegPresets

import wvc
from pillow_wvc.carried import ITEMS
from pillow_wvc.frames import info_of, samples_of

# Any other option is taken to be meant for another format, as is Pillow's custom.
_CODING = (
    *("effort", "quality", "tune", "max_error", "ratio"),
    *("method", "wavelet", "levels", "block_size", "threads", "max_memory"),
)

# A frame's type and components say as much as these modes do.
_IMPLIED_MODES = {"1", "L", "LA", "RGB", "RGBA", "I", "F", "I;16", "I;16L", "I;16B", "I;16N"}


def save(image: Image.Image, stream: IO[bytes], all_frames: bool) -> None:
    given = _own_options(image.encoderinfo)
    appended = image.encoderinfo.get("append_images") or ()
    frames = _frames_of(chain([image], appended)) if all_frames else (frame for frame in [image])
    with closing(frames):
        first = next(frames)
        samples = samples_of(first)
        with wvc.Writer(stream, samples.shape, samples.dtype, **_frame_options(first, 0, given)) as writer:
            writer.write(samples)
            for number, frame in enumerate(frames, 1):
                samples = samples_of(frame)
                writer.add_frame(samples.shape, samples.dtype, **_frame_options(frame, number, given))
                writer.write(samples)


def _own_options(given: dict[Any, Any]) -> dict[str, Any]:
    if given.get("append"):
        raise ValueError("a .wvc file cannot be appended to: save all its frames anew, with append_images")
    options = {name: given[name] for name in (*_CODING, *ITEMS) if name in given}
    if isinstance(options.get("method"), Integral):  # WebP's
        del options["method"]
    if isinstance(effort := options.get("effort"), Integral) and 3 < int(effort) <= 11:  # JPEG XL's
        del options["effort"]
    # Beside WebP's `lossless`, quality means effort. JPEG's may be -1 for its default, or a name.
    quality = options.get("quality")
    if given.get("lossless") or (isinstance(quality, str | int) and quality in (-1, "keep", *JpegPresets.presets)):
        options.pop("quality", None)
    elif isinstance(quality, float) and 1 <= quality <= 100:  # WebP's may have a fraction
        options["quality"] = round(quality)
    for name in "icc_profile", "exif":  # other formats take empty text for none
        if options.get(name) == "":
            options[name] = None
    return options


def _frames_of(images: Iterable[Image.Image]) -> Generator[Image.Image, None, None]:
    """Each is loaded, and is valid until the next. An animation is left at the frame where it was."""
    for image in images:
        position = image.tell()
        try:
            for frame in ImageSequence.Iterator(image):
                frame.load()
                yield frame
        finally:
            image.seek(position)


def _frame_options(frame: Image.Image, number: int, given: dict[str, Any]) -> dict[str, Any]:
    options = {"nodata": None} | info_of(frame, without=given) | given  # a Writer would keep the last frame's nodata
    if frame.mode not in _IMPLIED_MODES:
        options["mode"] = frame.mode
    if isinstance(durations := given.get("duration"), list | tuple | np.ndarray):
        if number >= len(durations):
            raise ValueError(f"duration has {len(durations)} values, and there are more frames than that")
        options["duration"] = durations[number]
    if number:
        options.pop("loop", None)
    return options
