"""The frames of a PNG or an APNG. libpng decodes each image, and they are put together here as the standard says.

Pillow narrows 16-bit colour, passes over missing rows, and gets alpha wrong where it blends two frames.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import imagecodecs
import numpy as np

from wvc_cli.formats.png import chunks
from wvc_cli.formats.png.chunks import Chunk, Layout
from wvc_cli.frames import colours
from wvc_cli.frames.frame import Array, Frame, shape_of, with_components
from wvc_cli.notes import note_damage

_KEEP, _CLEAR, _RESTORE = range(3)
_LIBPNG_LONGEST_SIDE = 10**6
_COMPONENTS = {chunks.GREY: 1, chunks.PALETTE: 1, chunks.GREY_ALPHA: 2, chunks.RGB: 3, chunks.RGB_ALPHA: 4}


@dataclass
class _Patch:
    """One image of the file, and where it goes. Only the still that comes before an animation has no duration."""

    width: int
    height: int
    left: int = 0
    top: int = 0
    duration: float | None = None
    disposal: int = _KEEP
    is_blended: bool = False
    data: list[bytes] = field(default_factory=list)


def frames(header: Chunk, found: list[Chunk], colour_items: dict[str, Any]) -> list[Frame]:
    width, height, *form = struct.unpack_from(">IIBB", header.data)
    layout, patches = Layout(*form), _patches(found, width, height)
    is_bits = layout == (1, chunks.GREY)
    dtype = np.dtype(bool if is_bits else np.uint16 if layout.depth == 16 else np.uint8)
    images = [
        Frame(
            shape_of(patch.height, patch.width, _COMPONENTS[layout.colour_type]),
            dtype,
            partial(_decode, patch, layout, header.data[10:]),
            info=colour_items,
        )
        for patch in patches
    ]
    if layout.colour_type == chunks.GREY and layout.depth in (2, 4):
        images = [image.with_range(0, 2**layout.depth - 1) for image in images]
    if _leave_gaps(patches, width, height) or (
        colours.is_translucent(images[0]) and any(patch.is_blended for patch in patches[1:])
    ):
        images = list(map(_with_alpha, images))
    canvas = _Canvas(patches, images, (height, width, images[0].components))
    shown = [
        replace(image, shape=shape_of(*canvas.shape), strips=partial(canvas.after, n)) for n, image in enumerate(images)
    ]
    for number, patch in enumerate(patches):
        if patch.duration is not None:
            shown[number] = shown[number].with_items(duration=patch.duration)
    if control := dict(found).get("acTL"):
        count, plays = struct.unpack(">II", control)
        shown[0] = shown[0].with_items(loop=plays)
        if count != (timed := sum(patch.duration is not None for patch in patches)):
            note_damage(f"it has {timed:,} frames, and says that it has {count:,}")
    return shown


def _patches(found: list[Chunk], width: int, height: int) -> list[_Patch]:
    patches: list[_Patch] = []
    for kind, data in found:
        if kind == "fcTL":
            across, down, left, top, delay, per_second, disposal, blending = struct.unpack(">4x4I2H2B", data)
            if left + across > width or top + down > height:
                raise ValueError("it is damaged: a frame lies outside the image")
            patches.append(
                _Patch(across, down, left, top, 1000 * delay / (per_second or 100), disposal, bool(blending))
            )
        elif kind in ("IDAT", "fdAT"):
            patches = patches or [_Patch(width, height)]
            patches[-1].data.append(data if kind == "IDAT" else data[4:])
    if patches[0].duration is None:
        patches[0].disposal = _CLEAR
    return patches


def _leave_gaps(patches: list[_Patch], width: int, height: int) -> bool:
    """Whether the empty canvas, which is transparent, may show in some frame."""
    is_bare = True
    for patch in patches:
        if is_bare and (patch.width, patch.height) != (width, height):
            return True
        is_bare = is_bare if patch.disposal == _RESTORE else patch.disposal == _CLEAR
    return False


def _decode(patch: _Patch, layout: Layout, methods: bytes) -> Iterator[Array]:
    """A palette's indices are decoded as grey. libpng stretches that to 8 bits, which is undone."""
    is_indexed = layout.colour_type == chunks.PALETTE
    form = layout.depth, chunks.GREY if is_indexed else layout.colour_type
    header = Chunk("IHDR", struct.pack(">IIBB", patch.width, patch.height, *form) + methods)
    alone = header, *(Chunk("IDAT", data) for data in patch.data), Chunk("IEND", b"")
    png = b"".join([chunks.SIGNATURE, *map(Chunk.packed, alone)])
    if max(patch.width, patch.height) > _LIBPNG_LONGEST_SIDE:
        samples = _decode_long(png, layout)
    else:
        try:
            samples = imagecodecs.png_decode(png)
        except imagecodecs.PngError as error:
            raise ValueError(f"it is damaged: {error}") from None
    samples = with_components(samples)
    if layout.depth < 8:
        samples = samples != 0 if layout == (1, chunks.GREY) else samples // np.uint8(255 // (2**layout.depth - 1))
    yield samples


def _decode_long(png: bytes, layout: Layout) -> Array:
    """Pillow has no limit on a side."""
    from wvc_cli.formats.pillow.opening import open_image

    if layout.depth == 16 and layout.colour_type != chunks.GREY:
        raise ValueError(f"16-bit colour with a side of over {_LIBPNG_LONGEST_SIDE:,} pixels cannot be read")
    image = open_image(png)
    return np.asarray(image.convert("L") if image.mode == "1" else image)


def _with_alpha(image: Frame) -> Frame:
    image = colours.spelled_out(colours.stretched(image))
    return colours.widened(
        colours.at_depth(image, np.result_type(image.dtype, np.uint8)), image.colours.rstrip("A") + "A"
    )


class _Canvas:
    """Holds the last frame that was asked for, and plays from the start to go back."""

    def __init__(self, patches: list[_Patch], images: list[Frame], shape: tuple[int, int, int]) -> None:
        self.shape = shape
        self._patches, self._images = patches, images
        self._number = len(patches)

    def after(self, number: int) -> Iterator[Array]:
        if number < self._number:
            self._playing, self._number = self._play(), -1
        while self._number < number:
            self._shown = next(self._playing)
            self._number += 1
        return iter([self._shown])

    def _play(self) -> Iterator[Array]:
        before = np.zeros(self.shape, self._images[0].dtype)
        for patch, image in zip(self._patches, self._images, strict=True):
            samples = image.array()
            place = np.s_[patch.top : patch.top + patch.height, patch.left : patch.left + patch.width]
            if patch.is_blended and image.has_alpha:
                samples = _over(samples, before[place])
            shown = samples
            if samples.shape != self.shape:
                shown = before.copy()
                shown[place] = samples
            yield shown
            if patch.disposal != _RESTORE:
                before = shown.copy()
            if patch.disposal == _CLEAR:
                before[place] = 0


def _over(front: Array, back: Array) -> Array:
    white = np.iinfo(front.dtype).max
    front_share = front[:, :, -1:] / white
    back_share = back[:, :, -1:] / white * (1 - front_share)
    alpha = front_share + back_share
    colour = (front[:, :, :-1] * front_share + back[:, :, :-1] * back_share) / np.where(alpha, alpha, 1)
    return np.where(back[:, :, -1:], np.rint(np.dstack([colour, alpha * white])).astype(front.dtype), front)
