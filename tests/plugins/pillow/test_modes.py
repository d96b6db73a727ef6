"""Every mode and sample type, into Pillow and out of it."""

import io
import pickle

import numpy as np
import pytest
from PIL import Image

import wvc
from support.plugins import MAGIC, assert_same, noise, opened, palette_image, saved, scene, through

BYTE_MODES = ["L", "LA", "La", "P", "PA", "RGB", "RGBA", "RGBa", "RGBX", "CMYK", "YCbCr", "LAB", "HSV"]


def random_image(mode, size):
    return Image.frombytes(mode, size, noise(len(Image.new(mode, size).tobytes())).tobytes())


@pytest.mark.parametrize("mode", ["1", "I", "F", "I;16", *BYTE_MODES])
def test_mode_comes_back(mode):
    image = random_image(mode, (37, 21))
    result = through(image)
    assert (result.format, result.mode, result.size) == ("WVC", mode, (37, 21))
    assert result.tobytes() == image.tobytes()


@pytest.mark.parametrize(("mode", "dtype"), [("I;16L", "<u2"), ("I;16B", ">u2"), ("I;16N", "=u2")])
def test_16_bit_grey_opens_in_one_byte_order(mode, dtype):
    array = noise((5, 7), "uint16")
    result = through(Image.frombytes(mode, (7, 5), array.astype(dtype).tobytes()))
    assert result.mode == "I;16"
    assert_same(result, array)


@pytest.mark.parametrize("size", [(63, 47), (1, 1), (1, 200), (200, 1), (5, 3), (256, 256)])
def test_any_size(size):
    image = random_image("RGB", size)
    assert_same(through(image), image)


@pytest.mark.parametrize("size", [(65, 3), (3, 65), (257, 257)])
def test_a_side_just_over_a_block_at_the_most_levels(size):
    image = random_image("L", size)
    assert_same(through(image, levels=16, block_size=16), image)


def test_bands_are_stored_as_split_gives_them():
    for mode in ("LA", "LAB", "CMYK"):
        image = random_image(mode, (5, 3))
        assert_same(wvc.decode(saved(image)), np.dstack(image.split()))


@pytest.mark.parametrize("mode", ["1", "I;16B", "RGB", "LAB"])
def test_large_image_is_saved_in_strips_whatever_the_pixel_limit(mode, monkeypatch):
    bytes_each = {"1": 1, "I;16B": 2}.get(mode, 3)
    image = Image.new(mode, (2048, 8300 // bytes_each))
    image.paste(random_image(mode, (300, 200)), (900, image.height - 300))
    with monkeypatch.context() as patch:
        patch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
        data = saved(image)
    assert_same(opened(data), image)


@pytest.mark.parametrize("mode", ["P", "PA"])
@pytest.mark.parametrize("palette_mode", ["RGB", "RGBA"])
def test_palette(mode, palette_mode):
    image = random_image(mode, (9, 7))
    image.putpalette(noise((256, len(palette_mode))).tobytes(), palette_mode)
    result = through(image, quality=10)
    assert (result.mode, result.palette.mode) == (mode, palette_mode)
    assert result.getpalette(None) == image.getpalette(None)
    assert_same(result, image)
    assert_same(result.convert("RGBA"), image.convert("RGBA"))


def test_indices_without_a_palette():
    result = through(Image.new("P", (2, 1), 3))
    assert (result.mode, result.tobytes()) == ("P", b"\3\3")


@pytest.mark.parametrize(
    ("image", "key"),
    [
        (palette_image((4, 4)), 0),
        (palette_image(), bytes(range(0, 160, 10))),
        (Image.new("RGB", (4, 4), (1, 2, 3)), (1, 2, 3)),
        (Image.new("L", (4, 4), 9), 9),
    ],
)
def test_transparency_of_a_png_survives_even_quality(image, key):
    source = through(image, "PNG", transparency=key)
    result = through(source, quality=20)
    assert result.info["transparency"] == key
    assert result.convert("RGBA").getextrema()[3][0] < 255
    assert_same(result.convert("RGBA"), source.convert("RGBA"))


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "CMYK", "YCbCr", "LAB"])
def test_quality_gives_a_smaller_likeness(mode):
    bands = np.atleast_3d(scene(96, 128, Image.getmodebands(mode)))
    image = Image.merge(mode, [Image.fromarray(bands[:, :, band]) for band in range(bands.shape[2])])
    data = saved(image, quality=80)
    errors = np.dstack(opened(data).split()) - bands.astype(int)
    assert len(data) < 0.7 * len(saved(image))
    assert np.abs(errors).mean() < 4
    assert mode not in ("LA", "RGBA") or not errors[:, :, -1].any()


@pytest.mark.parametrize("mode", ["I", "F"])
def test_wide_modes_take_max_error_and_not_quality(mode):
    image = Image.fromarray(scene(40, 50, 1)).convert(mode)
    with pytest.raises(ValueError, match="max_error"):
        saved(image, quality=80)
    assert 0 < np.abs(np.asarray(through(image, max_error=2)) - np.asarray(image)).max() <= 2


@pytest.mark.parametrize(
    ("dtype", "values", "mode"),
    [
        ("uint16", [255, 511], "I;16"),
        ("uint16", [255, 255], "I;16"),
        ("int8", [-128, 127], "I"),
        ("int16", [-32768, 32767], "I"),
        ("uint32", [0, 2**31 - 1], "I"),
        ("int64", [-(2**31), 5], "I"),
        ("float16", [-1.5, np.inf], "F"),
    ],
)
def test_grey_arrays_open_in_a_mode_that_holds_them(dtype, values, mode):
    for array in (np.array([values], dtype), np.array([values], dtype)[:, :, np.newaxis]):
        image = opened(wvc.encode(array))
        assert (image.mode, np.asarray(image).tolist()) == (mode, [values])


def test_bool_colour_opens_as_black_and_full():
    array = noise((4, 5, 3), bool)
    assert_same(opened(wvc.encode(array)), array.astype(np.uint8) * 255)


@pytest.mark.parametrize(("components", "mode"), [(2, "LA"), (3, "RGB"), (4, "RGBA")])
def test_16_bit_colour_is_narrowed_with_a_warning(components, mode):
    array = noise((5, 6, components), "uint16")
    with pytest.warns(UserWarning, match=r"8 bits.*wvc\.read"):
        image = opened(wvc.encode(array))
    assert image.mode == mode
    assert_same(image, (array // 256).astype(np.uint8))


def test_narrowing_reaches_the_colour_key_and_the_palette():
    with pytest.warns(UserWarning, match="8 bits"):
        keyed = opened(wvc.encode(np.full((1, 1, 3), 1000, np.uint16), transparency=(1000, 1000, 1000)))
    assert keyed.convert("RGBA").getpixel((0, 0)) == (3, 3, 3, 0)
    with pytest.warns(UserWarning, match="16-bit palette"):
        indexed = opened(wvc.encode(np.zeros((1, 1), np.uint8), palette=[[65535, 256, 0]]))
    assert indexed.convert("RGB").getpixel((0, 0)) == (255, 1, 0)


def test_float64_is_narrowed_with_a_warning():
    with pytest.warns(UserWarning, match="float64"):
        image = opened(wvc.encode(np.array([[0.1]])))
    assert_same(image, np.float32([[0.1]]))


@pytest.mark.parametrize(
    "array", [noise((4, 4, 13)), noise((4, 4, 3), "float32"), noise((4, 4, 3), "int16"), np.array([[2**40]])]
)
def test_what_no_mode_can_hold_says_what_to_use(array):
    with pytest.raises(OSError, match=r"Pillow has no mode.*wvc\.read.*imageio"):
        opened(wvc.encode(array)).load()


def test_pickle_keeps_pixels_palette_alpha_and_info():
    image = palette_image(palette_mode="RGBA")
    copy = pickle.loads(pickle.dumps(through(image, save_all=True, append_images=[image], comment="hi")))
    assert (copy.n_frames, copy.tell(), copy.info["comment"]) == (1, 0, "hi")
    with copy:
        assert_same(through(copy, save_all=True).convert("RGBA"), image.convert("RGBA"))
    copy.close()


def test_target_needs_only_write():
    class Sink:
        def write(self, data):
            stream.write(data)

    stream, image = io.BytesIO(), random_image("RGB", (5, 3))
    image.save(Sink(), "WVC")
    assert stream.getvalue().startswith(MAGIC)
    assert_same(Image.open(stream), image)


@pytest.mark.parametrize(
    ("components", "mode", "shown"), [(4, "RGBX", "RGBX"), (4, "bands", "RGBX"), (3, "bands", "RGB")]
)
def test_a_band_of_data_is_not_alpha(components, mode, shown):
    array = noise((4, 5, components))
    image = opened(wvc.encode(array, mode=mode))
    assert (image.mode, image.has_transparency_data) == (shown, False)
    assert_same(wvc.decode(saved(image)), array)
    assert_same(image.convert("RGB"), array[:, :, :3])


def test_two_bands_of_data_have_no_mode():
    with pytest.raises(OSError, match=r"2 components.*wvc\.read"):
        opened(wvc.encode(noise((4, 5, 2)), mode="bands"))


@pytest.mark.filterwarnings("ignore:Pillow has no 16-bit")
@pytest.mark.parametrize(
    ("samples", "given", "shown", "info"),
    [
        (np.uint8([0, 1, 15]), {"sample_range": (0, 15), "transparency": 1}, [0, 17, 255], {"transparency": 17}),
        (np.uint8([[0, 15], [3, 1]]), {"sample_range": (15, 0)}, [[255, 255], [204, 17]], {}),
        (np.uint16([[0, 512, 1023]]), {"sample_range": (0, 1023), "nodata": 0}, [[0, 128, 255]], {}),
        (np.uint16([0, 4095]), {"sample_range": (0, 4095)}, [0, 4095], {"sample_range": (0, 4095)}),
        (np.uint16([0, 95]), {"sample_range": (4095, 0)}, [4095, 4000], {"sample_range": (0, 4095)}),
        (np.float64([1, -1e308]), {"nodata": -1e308}, [1, -np.inf], {"nodata": -np.inf}),
    ],
)
@pytest.mark.filterwarnings("ignore:Pillow has no float64")
def test_items_that_name_values_follow_the_samples(samples, given, shown, info):
    image = opened(wvc.encode(samples[np.newaxis], **given))
    for each in image, through(image):
        assert (np.asarray(each)[0].tolist(), each.info) == (shown, info)
