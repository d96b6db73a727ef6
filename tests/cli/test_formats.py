"""PNG, .npy and Pillow's formats: everything is kept, or the user is told."""

import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageSequence, PngImagePlugin

import wvc
from support.command import assert_same, convert, listing, noise, photo, pixels, save, there_and_back, wvc_command
from wvc_cli.formats import npy

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def with_chunk(png, kind, data):
    """After the header."""
    return png[:33] + struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data)) + png[33:]


def animation(path):
    with Image.open(path) as image:
        return [(np.asarray(f.convert("RGBA")), f.info["duration"]) for f in ImageSequence.Iterator(image)]


@pytest.mark.parametrize("components", [1, 2, 3, 4])
def test_16_bit_png(tmp_path, components):
    array = noise((9, 11, components), "uint16").squeeze()
    source = tmp_path / "a.png"
    source.write_bytes(with_chunk(imagecodecs.png_encode(array), b"gAMA", struct.pack(">I", 100000)))
    middle, back = there_and_back(source)
    assert_same(wvc.read(middle), array)
    assert_same(imagecodecs.png_decode(back.read_bytes()), array)
    with Image.open(back) as image:
        assert image.info["gamma"] == 1


def test_a_16_bit_transparent_colour(tmp_path):
    array, source = noise((9, 11, 3), "uint16"), tmp_path / "a.png"
    source.write_bytes(with_chunk(imagecodecs.png_encode(array), b"tRNS", array[2, 3].astype(">u2").tobytes()))
    middle, back = there_and_back(source)
    assert_same(wvc.read(middle), array)
    assert np.argwhere(imagecodecs.png_decode(back.read_bytes())[:, :, 3] == 0).tolist() == [[2, 3]]


def test_png_metadata(tmp_path):
    texts = PngImagePlugin.PngInfo()
    texts.add_text("Comment", "a remark")
    texts.add_text("Author", "René")
    texts.add_text("parameters", "long " * 300_000, zip=True)
    texts.add_itxt("Title", "東京", "ja", "題名")
    texts.add_itxt("XML:com.adobe.xmp", "<x/>")
    exif = Image.Exif()
    exif[274] = 3
    source = save(tmp_path / "a.png", photo(), pnginfo=texts, icc_profile=PROFILE, exif=exif, dpi=(300, 72))
    with Image.open(there_and_back(source)[1]) as back:
        assert back.text == {
            "Comment": "a remark",
            "Author": "René",
            "parameters": "long " * 300_000,
            "Title": "東京",
            "XML:com.adobe.xmp": "<x/>",
        }
        assert (back.text["Title"].lang, back.text["Title"].tkey) == ("ja", "題名")
        assert (back.info["icc_profile"], back.getexif()[274]) == (PROFILE, 3)
        assert back.info["dpi"] == pytest.approx((300, 72), abs=0.02)


def test_jpeg_metadata(tmp_path):
    caption = b"Photoshop 3.0\08BIM\4\4\0\0\0\0\0\x0a\x1c\2\x78\0\5Hello"
    extra = b"\xff\xed" + struct.pack(">H", len(caption) + 2) + caption
    items = {"icc_profile": PROFILE, "xmp": b"<x/>", "comment": b"a remark", "dpi": (300, 300)}
    source = save(tmp_path / "a.jpg", photo(), extra=extra, **items)
    middle, back = there_and_back(source)
    assert_same(wvc.read(middle), pixels(source))
    with Image.open(back) as image:
        assert {name: image.info[name] for name in items} == items
        assert ("APP13", caption) in image.applist


def test_a_gifs_xmp(tmp_path):
    source = save(tmp_path / "a.gif", noise((5, 5)))
    extension = b"\x21\xff\x0bXMP DataXMP<x/>\x01" + bytes(range(255, -1, -1)) + b"\0"
    source.write_bytes(source.read_bytes()[:-1] + extension + b";")
    with wvc.Reader(there_and_back(source, ".png")[0]) as reader:
        assert reader.info["xmp"] == b"<x/>"


@pytest.mark.parametrize("source_suffix", ["gif", "png", "webp"])
@pytest.mark.parametrize("suffix", [".gif", ".png", ".webp"])
def test_animations(tmp_path, source_suffix, suffix):
    frames = [Image.fromarray(noise((12, 14, 3), seed=seed)) for seed in range(3)]
    source = tmp_path / f"a.{source_suffix}"
    frames[0].save(source, save_all=True, append_images=frames[1:], duration=[30, 500, 70], loop=4, lossless=True)
    convert(source, middle := tmp_path / "a.wvc", "--verify")
    convert(middle, back := tmp_path / f"back{suffix}", "--verify")
    for (found, duration), (expected, _), wanted in zip(animation(back), animation(source), [30, 500, 70], strict=True):
        assert_same(found, expected)
        assert duration == wanted
    with Image.open(back) as image:
        assert image.info["loop"] == 4


@pytest.mark.parametrize("shape", [(5, 9, 11), (5, 9, 11, 3)])
def test_a_16_bit_stack_becomes_an_apng_with_every_frame(tmp_path, shape):
    stack = noise(shape, "uint16") | 256
    stack[2] = stack[1]
    np.save(source := tmp_path / "a.npy", stack)
    png = there_and_back(source, ".png")[1].rename(tmp_path / "a.png")
    assert_same(imagecodecs.apng_decode(png.read_bytes()), stack)
    assert_same(np.load(there_and_back(png, ".npy")[1]), stack)


@pytest.mark.parametrize(
    ("suffix", "bits", "encode"),
    [
        ("ppm", 16, lambda array: b"P6\n# comment\n16 8\n65535\n" + array.astype(">u2").tobytes()),
        ("ppm", 10, lambda array: b"P3 16 8 1023\n" + " ".join(map(str, array.ravel())).encode()),
        ("jp2", 16, lambda array: imagecodecs.jpeg2k_encode(array, reversible=True)),
        ("avif", 10, lambda array: imagecodecs.avif_encode(array, level=100, bitspersample=10)),
    ],
)
def test_deep_colour_that_pillow_would_narrow(tmp_path, suffix, bits, encode):
    array = noise((8, 16, 3), "uint16") >> 16 - bits
    (source := tmp_path / f"a.{suffix}").write_bytes(encode(array))
    if suffix == "avif" and not Image.registered_extensions().get(".avif"):
        pytest.skip("this Pillow has no AVIF")
    convert(source, output := tmp_path / "a.wvc", "--verify")
    assert_same(wvc.read(output), array)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize(
    ("shape", "dtype", "frames"),
    [
        ((9, 11), ">f8", 1),
        ((9, 11, 1), "?", 1),
        ((20, 21, 13), "i2", 1),
        ((5, 9, 11), "i8", 5),
        ((1, 9, 11), "f2", 1),
        ((2, 3, 9, 11, 3), "u1", 6),
    ],
)
def test_npy(tmp_path, shape, dtype, frames, order):
    array = noise(shape, dtype)
    np.save(source := tmp_path / "a.npy", np.asarray(array, order=order))
    middle, back = there_and_back(source)
    assert_same(np.load(back), array)
    with wvc.Reader(middle) as reader:
        assert reader.n_frames == frames


def test_a_large_fortran_array_is_read_in_bands(tmp_path, monkeypatch):
    monkeypatch.setattr(npy, "_COLUMN_BAND_BYTES", 1000)
    array = noise((50, 11, 3), ">u2")
    np.save(source := tmp_path / "a.npy", np.asfortranarray(array))
    assert_same(wvc.read(there_and_back(source)[0]), array)


@pytest.mark.parametrize("suffix", ["png", "tiff", "webp", "bmp", "jp2", "ppm", "tga"])
@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB"])
def test_lossless_formats_show_the_same_picture(tmp_path, suffix, mode):
    Image.fromarray(photo(13, 21)).convert(mode).save(source := tmp_path / "a.png")
    assert_same(pixels(there_and_back(source, f".{suffix}")[1], "RGB"), pixels(source, "RGB"))


@pytest.mark.parametrize("suffix", ["jpg", "webp", "avif"])
def test_quality_applies_on_the_way_back(tmp_path, suffix):
    if f".{suffix}" not in Image.registered_extensions():
        pytest.skip("this Pillow has no AVIF")
    wvc.write(source := tmp_path / "a.wvc", photo())
    convert(source, small := tmp_path / f"small.{suffix}", "--quality", 30, "--verify")
    convert(source, large := tmp_path / f"large.{suffix}", "--verify")
    assert small.stat().st_size < large.stat().st_size
    assert np.abs(pixels(large).astype(int) - photo()).mean() < 5


def flat(*samples, dtype="uint8"):
    return np.tile(np.array(samples, dtype), (16, 16, 1))


@pytest.mark.parametrize(
    ("array", "options", "suffix", "warning", "colour"),
    [
        (flat(0, 0, 0, 51), {}, "jpg", "transparency", [204, 204, 204]),
        (flat(25700, 25700, 25700, dtype="uint16"), {}, "jpg", "8 bits", [100, 100, 100]),
        (flat(255, 0, 255, 0), {"mode": "CMYK"}, "png", "CMYK", [0, 255, 0]),
        (flat(90, 128, 128), {"mode": "YCbCr"}, "png", "YCbCr", [90, 90, 90]),
        (flat(10, 20, 30, 51), {"mode": "RGBa"}, "png", "premultiplied", [50, 100, 150, 51]),
        (flat(1), {"palette": [[0, 0, 0], [7, 8, 9]], "transparency": b"\xff\x05"}, "tif", "palette", [7, 8, 9, 5]),
        (flat(1, 2, 3), {"transparency": (1, 2, 3)}, "tif", "transparent colour", [1, 2, 3, 0]),
        (flat(1, 2, 3), {"icc_profile": PROFILE, "comment": "x"}, "bmp", "the ICC profile, the comment", [1, 2, 3]),
        (flat(1, 2, 3), {"metadata": {"stain": "DAPI", "png": 5}}, "png", "'stain'", [1, 2, 3]),
        (flat(1, 2, 3), {"dpi": 2**32 - 1}, "bmp", "resolution", [1, 2, 3]),
        (flat(9, 9, 9), {"xmp": b" " * 70_000}, "jpg", "xmp", [9, 9, 9]),
    ],
)
def test_a_loss_is_named(tmp_path, array, options, suffix, warning, colour):
    wvc.write(source := tmp_path / "a.wvc", array, **options)
    result = convert(source, output := tmp_path / f"a.{suffix}", "--verify")
    assert "warning" in result.err and warning in result.err and "1 file had warnings" in result.out
    assert pixels(output)[0, 0].tolist() == colour


@pytest.mark.parametrize("suffix", ["jpg", "png", "npy"])
def test_frames_that_do_not_fit_are_named(tmp_path, suffix):
    with wvc.Writer(source := tmp_path / "a.wvc", (48, 64, 3)) as writer:
        writer.write(photo())
        writer.add_frame((5, 5))
        writer.write(noise((5, 5)))
    assert "only the first of 2" in convert(source, tmp_path / f"a.{suffix}", "--verify").err
    assert convert(source, tmp_path / "a.tif").err == ""
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert len(tiff.pages) == 2


@pytest.mark.parametrize("suffix", ["png", "jpg"])
@pytest.mark.parametrize(("array", "cause"), [(flat(1, dtype="f4"), "float32"), (flat(*range(6)), "6 components")])
def test_measurements_are_not_passed_off_as_pictures(tmp_path, suffix, array, cause):
    wvc.write(tmp_path / "a.wvc", array)
    result = wvc_command("convert", tmp_path / "a.wvc", tmp_path / f"a.{suffix}")
    assert result.status == 1 and cause in result.err and "tiff" in result.err
    assert listing(tmp_path) == ["a.wvc"]


def test_pillows_pixel_limit_does_not_turn_a_large_image_away(tmp_path, monkeypatch):
    source = save(tmp_path / "a.png", photo())
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    assert_same(wvc.read(there_and_back(source)[0]), photo())


def test_a_png_that_is_too_long_for_libpng(tmp_path):
    convert(save(tmp_path / "a.png", array := noise((1, 10**6 + 1), "bool")), tmp_path / "a.wvc")
    assert_same(wvc.read(tmp_path / "a.wvc"), array)
