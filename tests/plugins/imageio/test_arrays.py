"""Types, shapes, frames and metadata through imageio's v3 and v2 functions."""

import weakref

import imageio
import imageio.v2 as v2
import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image

import wvc
from support.plugins import SRGB, assert_same, noise, palette_image, saved, scene

DTYPES = ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", ">u2", ">f4"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.wvc"


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("shape", [(7, 13), (7, 13, 3)])
def test_every_type_is_exact(path, dtype, shape):
    array = noise(shape, dtype)
    iio.imwrite(path, array)
    result = iio.imread(path)
    assert result.flags.writeable
    assert_same(result, array)


@pytest.mark.parametrize(
    "array",
    [
        np.array([[np.nan, np.inf, -np.inf, -0.0]]),
        np.full((3, 3), 255, np.uint16),
        noise((256, 256), "uint16"),
        noise((6, 5, 3))[:, ::2],
        noise((6, 5, 3))[::-1],
        noise((6, 5)).T,
        [[1, 2], [3, 4]],
    ],
)
def test_awkward_arrays_in_both_apis(path, array):
    for module in (iio, v2):
        module.imwrite(path, array)
        assert_same(module.imread(path), array)


@pytest.mark.parametrize(
    ("shape", "is_batch", "frames"),
    [
        ((9, 8, 1), None, 1),
        ((2, 2, 4), None, 1),
        ((20, 30, 13), None, 1),
        ((3, 20, 30), None, 3),
        ((1, 20, 30), None, 1),
        ((1, 5, 6, 3), None, 1),
        ((4, 5, 6, 1), None, 4),
        ((2, 9, 8, 6), None, 2),
        ((2, 3, 8, 9), None, 6),
        ((2, 1, 3, 5, 6, 3), None, 6),
        ((2, 3, 1024), False, 1),
        ((5, 6, 3), True, 5),
        ((2, 3, 4, 9), True, 2),
    ],
)
def test_an_array_comes_back_in_its_shape(path, shape, is_batch, frames):
    array = noise(shape, "uint16")
    iio.imwrite(path, array, is_batch=is_batch)
    assert_same(iio.imread(path), array)
    assert (iio.improps(path).shape, iio.improps(path).dtype) == (shape, np.uint16)
    assert iio.improps(path, index=...).n_images == frames
    assert_same(np.reshape(list(iio.imiter(path)), shape), array)
    assert_same(wvc.read(path, frame=... if iio.improps(path).is_batch else 0), array)


@pytest.mark.parametrize("shape", [(1, 1, 5, 6), (2, 3, 8, 3), (2, 3, 4, 5, 9)])
def test_frame_axes_mean_the_same_as_in_wvc_write(path, shape):
    for write in wvc.write, iio.imwrite:
        write(path, array := noise(shape), frame_axes=2)
        assert_same(iio.imread(path), array)
        assert_same(wvc.read(path, frame=...), array)
        assert_same(iio.imread(path, index=-1), array[-1, -1])
        with pytest.raises(ValueError, match="frame_axes"):
            write(path, array, frame_axes=4)


def test_a_chunk_is_computed_once_for_all_its_frames(path):
    array, computed = noise((2, 5, 8, 9)), []
    lazy = pytest.importorskip("dask.array").from_array(array, chunks=(1, 3, 4, 9))
    iio.imwrite(path, lazy.map_blocks(lambda chunk: computed.append(chunk.size) or chunk, meta=array[:0]))
    assert sum(computed) == array.size
    assert_same(iio.imread(path), array)


@pytest.mark.parametrize("shape", [(1, 5, 6), (3, 5, 6), (2, 5, 6, 9), (2, 2, 5, 6, 3)])
def test_a_list_comes_back_as_a_stack(path, shape):
    iio.imwrite(path, list(noise(shape)))
    assert_same(iio.imread(path), noise(shape))


def test_index(path):
    stack = noise((3, 5, 6, 3))
    iio.imwrite(path, stack)
    for index in (0, 2, -1, ...):
        assert_same(iio.imread(path, index=index), stack[index])
        properties = iio.improps(path, index=index)
        assert (properties.shape, properties.is_batch) == (stack[index].shape, index is ...)
    with pytest.raises(IndexError):
        iio.imread(path, index=3)
    with pytest.raises(TypeError, match="index="):
        iio.imread(path, frame=1)


def test_a_lone_frame_has_no_stack_axis_unless_asked(path):
    iio.imwrite(path, noise((5, 6)))
    assert (iio.improps(path).is_batch, iio.imread(path, index=...).shape) == (False, (1, 5, 6))


def test_pages_of_different_sizes(path):
    pages = [noise((5, 6)), noise((2, 3, 4), "float32"), noise((5, 1))]
    iio.imwrite(path, pages)
    for result, page in zip(v2.mimread(path), pages, strict=True):
        assert_same(result, page)
    assert_same(iio.imread(path), pages[0])
    with v2.get_reader(path) as reader:
        assert len(reader) == 3
    with pytest.raises(ValueError, match=r"frame 1 differs.*imiter"):
        iio.imread(path, index=...)


def test_a_generator_streams(path):
    made, most_alive = [], []

    def generate():
        for shade in range(10):
            most_alive.append(sum(reference() is not None for reference in made))
            frame = np.full((4, 5), shade)
            made.append(weakref.ref(frame))
            yield frame

    iio.imwrite(path, generate())
    assert iio.imread(path)[:, 0, 0].tolist() == list(range(10))
    assert max(most_alive) <= 2


def test_a_lazy_stack_is_never_loaded_whole(path):
    class Lazy:
        shape, dtype = (3, 8, 9), np.dtype("uint8")

        def __getitem__(self, key):
            return noise(self.shape)[key]

        def __array__(self, *arguments, **keywords):
            raise AssertionError("loaded whole")

    iio.imwrite(path, Lazy())
    assert_same(iio.imread(path), noise(Lazy.shape))


@pytest.mark.parametrize("module", [imageio, v2])
@pytest.mark.parametrize("shape", [(3, 9, 5), (3, 6, 7, 3)])
def test_v2_sequences_and_volumes(path, module, shape):
    stack = noise(shape, "float64")
    for write, data in ((module.mimwrite, list(stack)), (module.mimwrite, stack), (module.volwrite, stack)):
        write(path, data)
        assert_same(module.volread(path), stack)
        assert_same(module.mimread(path), stack)
        assert_same(v2.imread(path), stack[0])


def test_v2_several_volumes(path):
    volumes = [noise((2, 6, 7)), noise((3, 4, 5, 3), "int16")]
    v2.mvolwrite(path, volumes)
    for result, volume in zip(v2.mvolread(path), volumes, strict=True):
        assert_same(result, volume)
    with v2.get_reader(path, mode="v") as reader:
        assert len(reader) == 2
        assert_same(reader.get_data(1), volumes[1])


def test_v2_writer_and_reader(path):
    stack, canvas = noise((3, 6, 7, 3)), np.empty((6, 7, 3), np.uint8)
    with v2.get_writer(path, duration=[10, 20, 30], loop=0) as writer:
        for canvas[:] in stack:
            writer.append_data(canvas)
    with v2.get_reader(path) as reader:
        assert (len(reader), reader.get_meta_data()) == (3, {"duration": 10, "loop": 0})
        assert [frame.meta["duration"] for frame in reader] == [10, 20, 30]
        assert_same(reader.get_data(2), stack[2])
    assert_same(iio.imread(path), stack)


def test_each_write_has_its_own_options(path):
    with iio.imopen(path, "w") as file:
        file.write(scene(20, 30), quality=30, comment="preview")
        file.write(scene(20, 30))
    assert [(frame.header.quality, frame.info) for frame in wvc.Reader(path).frames()] == [
        (30, {"comment": "preview"}),
        (None, {}),
    ]


@pytest.mark.parametrize("options", [{"effort": 1}, {"ratio": 10}, {"nodata": 7, "quality": 50}])
def test_options_reach_their_own_frame_alone(path, options):
    with iio.imopen(path, "w") as file:
        file.write(array := scene(96, 128), **options)
        file.write(array)
    for frame, alone in zip(wvc.Reader(path).frames(), (wvc.encode(array, **options), wvc.encode(array)), strict=True):
        assert (frame.header, frame.info) == (wvc.Reader(alone).header, wvc.Reader(alone).info)


@pytest.mark.parametrize("mode", ["RGBX", "bands"])
def test_a_band_of_data_does_not_become_alpha(mode):
    assert iio.imread(wvc.encode(noise((4, 5, 4)), mode=mode), mode="RGBA")[:, :, 3].min() == 255


def test_fps_and_pilmode(path):
    v2.mimwrite(path, noise((2, 5, 6, 4)), fps=25, pilmode="CMYK")
    assert iio.immeta(path, index=1) == {"duration": 40, "mode": "CMYK"}


def test_metadata_comes_back_as_options(path):
    items = {"icc_profile": SRGB, "exif": b"II*\0", "xmp": "<x/>", "dpi": (1, 2), "comment": "c", "metadata": {"a": 1}}
    iio.imwrite(path, noise((2, 5, 6, 3)), **items)
    assert iio.immeta(path) == iio.immeta(path, index=...) == items
    iio.imwrite(path, iio.imread(path), **iio.immeta(path))
    assert iio.immeta(path, index=1) == items


def test_region_and_reduce(path):
    stack = noise((2, 13, 7, 3))
    iio.imwrite(path, stack)
    assert_same(iio.imread(path, region=(1, 2, 4, 11)), stack[:, 2:11, 1:4])
    assert_same(v2.imread(path, region=(1, 2, 4, 11)), stack[0, 2:11, 1:4])
    halves = np.stack([wvc.read(path, reduce=1, frame=frame) for frame in range(2)])
    assert iio.improps(path, reduce=1).shape == halves.shape == (2, 7, 4, 3)
    assert_same(list(iio.imiter(path, reduce=1, region=(1, 2, 3, 7))), halves[:, 2:7, 1:3])
    with iio.imopen(path, "r") as file:
        assert_same(file.read(reduce=1), halves)
        assert_same(file.read(), stack)


def test_max_bytes_covers_a_whole_stack(path):
    iio.imwrite(path, noise((4, 10, 10)))
    assert iio.imread(path, max_bytes=400).shape == (4, 10, 10)
    with pytest.raises(wvc.WvcError, match="max_bytes"):
        iio.imread(path, max_bytes=399)


@pytest.mark.parametrize(
    ("palette_mode", "key", "mode"),
    [("RGB", None, "RGB"), ("RGBA", None, "RGBA"), ("RGB", 3, "RGBA"), ("RGB", b"\0\x80", "RGBA")],
)
def test_a_palette_is_applied_unless_indices_are_asked_for(palette_mode, key, mode):
    image = palette_image(palette_mode=palette_mode)
    image.info.update({} if key is None else {"transparency": key})
    data = saved(image)
    assert_same(iio.imread(data, mode="P"), image)
    assert_same(iio.imread(data), image.convert(mode))
    assert iio.improps(data).shape == (7, 9, len(mode))
    assert iio.immeta(data) == {}
    assert len(iio.immeta(data, exclude_applied=False)["palette"]) == 16


def test_palette_with_an_alpha_band_and_16_bit_colours():
    data = wvc.encode(np.uint8([[[1, 255], [0, 1], [9, 0]]]), palette=[[1, 2, 3], [1000, 0, 0]], mode="PA")
    assert_same(iio.imread(data), np.uint16([[[1000, 0, 0, 65535], [1, 2, 3, 257], [0, 0, 0, 0]]]))


@pytest.mark.parametrize("stored", ["L", "RGB", "RGBA", "CMYK", "P"])
@pytest.mark.parametrize("wanted", ["L", "RGB", "RGBA"])
def test_mode_converts_as_for_other_formats(stored, wanted):
    image = Image.fromarray(scene(6, 7)).convert(stored)
    assert_same(iio.imread(saved(image), mode=wanted), image.convert(wanted))
    assert_same(v2.imread(saved(image), pilmode=wanted), image.convert(wanted))


def test_mode_never_narrows_16_bit_colour():
    with pytest.raises(ValueError, match="uint16"):
        iio.imread(wvc.encode(noise((3, 3, 3), "uint16")), mode="RGB")


@pytest.mark.parametrize(("mode", "stored"), [("1", "1"), ("CMYK", "CMYK"), ("LAB", "LAB"), ("P", "RGB")])
def test_pillow_images_keep_their_colours(path, mode, stored):
    image = Image.fromarray(scene(6, 7)).convert(mode)
    iio.imwrite(path, image)
    with Image.open(path) as result:
        assert (result.mode, result.tobytes()) == (stored, image.convert(stored).tobytes())
