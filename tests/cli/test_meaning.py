"""Samples keep their numbers, and pictures their looks."""

import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence

import pillow_wvc  # noqa: F401
import wvc
from support.command import assert_same, convert, noise, photo, pixels, there_and_back, wvc_command
from support.sources import box, gdal_read, gdal_write, jp2_file, png_file, png_header, png_rows, through_wvc


def numbers(shape, bits):
    dtype = np.min_scalar_type(2**bits - 1)
    return noise(shape, dtype) >> 8 * dtype.itemsize - bits


def assert_close(found, expected, bound):
    assert np.shape(found) == np.shape(expected)
    assert np.abs(np.asarray(found, float) - expected).max() <= bound


@pytest.mark.parametrize(("bits", "bands"), [(2, 1), (4, 1), (5, 3), (10, 3), (12, 1), (15, 5), (20, 1)])
@pytest.mark.parametrize("layout", [{}, {"tiled": True, "blockxsize": 16, "blockysize": 16, "interleave": "band"}])
def test_a_tiff_keeps_its_depth(tmp_path, bits, bands, layout):
    array = numbers((21, 19, bands), bits).squeeze()
    middle, back = there_and_back(gdal_write(tmp_path / "a.tif", array, nbits=bits, **layout))
    assert_same(wvc.read(middle), array)
    assert_same(gdal_read(back).data, array)
    with tifffile.TiffFile(back) as tiff:
        assert tiff.pages[0].bitspersample == bits


@pytest.mark.parametrize(("white", "bands"), [(1, 1), (15, 1), (100, 3), (1000, 1), (1023, 3), (65535, 3)])
@pytest.mark.parametrize("is_text", [False, True])
def test_a_ppm_keeps_its_maximum(tmp_path, white, bands, is_text):
    array = (noise((9, 11, bands), "uint32") % (white + 1)).astype(np.min_scalar_type(white)).squeeze()
    binary = array.astype(array.dtype.newbyteorder(">")).tobytes()
    header = b"P%d\n# a remark\n11 9\n%d\n"
    body = " ".join(map(str, array.ravel())).encode() + b"\n" if is_text else binary
    (source := tmp_path / "a.pnm").write_bytes(header % (5 + bands // 3 - 3 * is_text, white) + body)
    middle, back = there_and_back(source)
    assert_same(wvc.read(middle), array)
    assert back.read_bytes() == header % (5 + bands // 3, white) + binary
    convert(middle, png := tmp_path / "a.png", "--verify")
    assert_close(imagecodecs.png_decode(png.read_bytes()), array * (np.iinfo(array.dtype).max / white), 0.501)


@pytest.mark.parametrize(
    ("dtype", "bits", "bands"), [("u1", 4, 1), ("i1", 8, 1), ("i2", 12, 1), ("i2", 16, 3), ("u2", 15, 3), ("u4", 20, 6)]
)
@pytest.mark.parametrize("kind", ["jp2", "j2k"])
def test_jpeg_2000_keeps_its_sign_and_its_depth(tmp_path, dtype, bits, bands, kind):
    array = (noise((9, 11, bands), dtype) >> 8 * np.dtype(dtype).itemsize - bits).squeeze()
    data = imagecodecs.jpeg2k_encode(array, codecformat=kind, bitspersample=bits, planar=False)
    (source := tmp_path / f"a.{kind}").write_bytes(data)
    middle, back = there_and_back(source, ".jp2")
    assert_same(wvc.read(middle), array)
    assert_same(imagecodecs.jpeg2k_decode(back.read_bytes(), planar=False), array)
    assert back.read_bytes().partition(b"\xff\x4f\xff\x51")[2][38] == bits - 1 + 128 * (dtype[0] == "i")
    assert_same(tifffile.imread(through_wvc(source, ".tif")[1]), array)


def test_jpeg_2000_boxes_give_the_samples_their_meaning(tmp_path):
    source, indices, palette = tmp_path / "a.jp2", numbers((9, 11), 3), noise((8, 3), seed=1)
    table = box(b"pclr", b"\0\x08\3\7\7\7" + palette.tobytes()) + box(b"cmap", b"\0\0\1\0\0\0\1\1\0\0\1\2")
    reversed_order = box(b"cdef", struct.pack(">10H", 3, 0, 0, 3, 1, 0, 2, 2, 0, 1))
    ycbcr = np.asarray(Image.fromarray(photo()).convert("YCbCr"))
    for data, shown in [
        (jp2_file(indices, table), palette[indices]),
        (jp2_file(photo(), reversed_order), photo()[:, :, ::-1]),
        (jp2_file(ycbcr, space=18), photo()),
    ]:
        source.write_bytes(data)
        middle, back = there_and_back(source)
        assert_close(pixels(middle, "RGB"), shown, 3)
        assert_same(imagecodecs.jpeg2k_decode(back.read_bytes()), imagecodecs.jpeg2k_decode(data))
    source.write_bytes(jp2_file(photo(), space=14))
    assert "cannot be read" in wvc_command("convert", source, tmp_path / "lab.wvc").err


def test_a_one_bit_alpha_in_jpeg_2000_is_opaque_where_it_is_set(tmp_path):
    array = np.dstack([photo(), noise((48, 64), "bool") * np.uint8(255)])
    options = {"reversible": "yes", "quality": 100, "alpha": "yes", "1bit_alpha": "yes", "photometric": "rgb"}
    source = gdal_write(tmp_path / "a.jp2", array, driver="JP2OpenJPEG", **options)
    assert_same(wvc.read(through_wvc(source)[0]), array)


@pytest.mark.parametrize(("bits", "bands"), [(10, 3), (12, 4), (10, 1)])
def test_a_deep_avif_keeps_its_numbers_and_its_colour_tags(tmp_path, bits, bands):
    array, source = numbers((8, 16, bands), bits).squeeze(), tmp_path / "a.avif"
    source.write_bytes(imagecodecs.avif_encode(array, 100, bitspersample=bits, primaries=9, transfer=18, speed=10))
    middle, back = there_and_back(source)
    assert_same(wvc.read(middle), array)
    assert_same(imagecodecs.avif_decode(back.read_bytes()), array)
    assert b"nclx\0\x09\0\x12" in back.read_bytes()
    assert "transfer curve" in convert(middle, tmp_path / "a.png").err


def test_a_12_bit_jpeg(tmp_path):
    data = imagecodecs.jpeg8_encode(photo().astype("uint16") * 16, 90, bitspersample=12)
    (source := tmp_path / "a.jpg").write_bytes(data)
    middle, back, warned = through_wvc(source)
    assert_same(wvc.read(middle), imagecodecs.jpeg8_decode(data))
    assert "8 bits" in warned and np.abs(pixels(back) - photo().astype(int)).mean() < 4


@pytest.mark.parametrize("bits", [4, 12, 16])
def test_white_is_zero_at_any_depth(tmp_path, bits):
    array = numbers((9, 11), bits)
    middle, back = there_and_back(gdal_write(tmp_path / "a.tif", array, nbits=bits, photometric="miniswhite"))
    assert_same(wvc.read(middle), array)
    with tifffile.TiffFile(back) as tiff:
        assert_same(tiff.asarray(), array)
        assert (tiff.pages[0].photometric, tiff.pages[0].bitspersample) == (0, bits)
    convert(middle, png := tmp_path / "a.png")
    assert_close(pixels(png), (1 - array / (2**bits - 1)) * np.iinfo(array.dtype).max, 0.501)


def test_a_lossy_file_stays_within_its_depth(tmp_path):
    array = noise((40, 40), "bool") * np.uint16(4095)
    back = through_wvc(gdal_write(tmp_path / "a.tif", array, nbits=12), there=("--max-error", 9))[1]
    assert_close(gdal_read(back), array, 9)


def test_ycbcr_is_shown_by_the_levels_that_its_tiff_gives(tmp_path):
    studio = [(532, "2I", 6, (16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1))]
    array = (noise((9, 11, 3)) // 2 + 64).astype("uint8")
    tifffile.imwrite(source := tmp_path / "a.tif", array, photometric="ycbcr", compression="lzw", extratags=studio)
    assert_same(tifffile.imread(there_and_back(source)[1]), array)
    assert_close(pixels(through_wvc(source, ".png")[1]), pixels(source, "RGB"), 2)


@pytest.mark.parametrize(
    ("bands", "options", "mode"),
    [(4, {"photometric": "rgb"}, "RGBX"), (4, {"photometric": "minisblack"}, "bands"), (2, {}, "bands")],
)
def test_a_band_of_data_is_not_alpha(tmp_path, bands, options, mode):
    array = noise((9, 11, bands))
    middle, back = there_and_back(gdal_write(tmp_path / "a.tif", array, alpha="unspecified", **options))
    with wvc.Reader(middle) as reader:
        assert reader.header.mode == mode
    assert_same(gdal_read(back).filled(0), array)
    result = wvc_command("convert", middle, png := tmp_path / "a.png")
    assert "of data" in result.err and png.exists() == (mode == "RGBX")
    if png.exists():
        assert_same(pixels(png), array[:, :, :3])


@pytest.mark.parametrize(("depth", "colour_type"), [(2, 0), (4, 0), (1, 3), (4, 3)])
def test_a_shallow_png_comes_back_at_its_depth(tmp_path, depth, colour_type):
    colours = [(b"PLTE", noise((2**depth, 3)).tobytes())] if colour_type else [(b"tRNS", b"\0\2")]
    chunks = png_header(32 // depth, 9, depth, colour_type), *colours, (b"IDAT", png_rows(noise((9, 4))))
    (source := tmp_path / "a.png").write_bytes(png_file(*chunks))
    back = there_and_back(source)[1]
    assert back.read_bytes()[:33] == source.read_bytes()[:33]
    assert_same(imagecodecs.png_decode(back.read_bytes()), imagecodecs.png_decode(source.read_bytes()))


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize(("disposal", "afterwards"), [(0, (1, 0, 2, 2.25)), (1, (0, 0, 0, 0)), (2, (3, 0, 0, 1.5))])
def test_apng_frames_are_blended_and_disposed_of(tmp_path, dtype, disposal, afterwards):
    third = np.iinfo(dtype).max / 3

    def patch(number, side, colour, disposal, blending):
        rows = png_rows(np.full((side, side, 4), np.multiply(colour, third)).astype(dtype))
        control = struct.pack(
            ">5I2H2B", max(2 * number - 1, 0), side, side, *[number % 2] * 2, 1, 10, disposal, blending
        )
        return (b"fcTL", control), (b"fdAT", struct.pack(">I", 2 * number) + rows) if number else (b"IDAT", rows)

    red, blue = (3, 0, 0, 1.5), (0, 0, 3, 1.5)
    patches = *patch(0, 4, red, 0, 0), *patch(1, 2, blue, disposal, 1), *patch(2, 1, blue, 0, 0)
    header = png_header(4, 4, 8 * np.dtype(dtype).itemsize, 6)
    (source := tmp_path / "a.png").write_bytes(png_file(header, (b"acTL", struct.pack(">II", 3, 0)), *patches))
    expected = np.full((3, 4, 4, 4), red)
    expected[1, 1:3, 1:3], expected[2, 1:3, 1:3], expected[2, 0, 0] = (1, 0, 2, 2.25), afterwards, blue
    middle, back = there_and_back(source)
    assert_close([wvc.read(middle, frame=number) for number in range(3)], expected * third, 1)
    assert_close(imagecodecs.apng_decode(back.read_bytes()), expected * third, 1)


def visible(path):
    with Image.open(path) as image:
        frames = np.array([frame.convert("RGBA") for frame in ImageSequence.Iterator(image)])
    return frames * (frames[..., 3:] > 0)


def test_a_gif_keeps_its_indices_and_its_transparent_one(tmp_path):
    image = Image.fromarray(noise((32, 32)))
    image.putpalette(noise((256, 3), seed=1).tobytes())
    image.save(source := tmp_path / "a.gif", transparency=200, optimize=False)
    back = there_and_back(source)[1]
    assert_same(pixels(back), pixels(source))
    assert_same(pixels(back, "RGBA"), pixels(source, "RGBA"))


@pytest.mark.parametrize("disposal", [1, 2, 3])
def test_a_gif_animation_shows_the_same(tmp_path, disposal):
    """Frames that stay under later ones add up to more than 256 colours."""
    frames = [Image.fromarray(noise((32, 32), seed=seed) * noise((32, 32), "bool", seed)) for seed in range(4)]
    for seed, frame in enumerate(frames):
        frame.putpalette(noise((256, 3), seed=10 + seed).tobytes())
    source = tmp_path / "a.gif"
    frames[0].save(source, save_all=True, append_images=frames[1:], transparency=0, disposal=disposal, duration=40)
    assert_same(visible(there_and_back(source)[1]), visible(source))


def test_a_gif_keeps_frames_that_are_alike_and_names_merged_colours(tmp_path):
    np.save(source := tmp_path / "a.npy", np.stack([photo(), photo()]))
    assert "256 colours" in convert(source, gif := tmp_path / "a.gif", "--verify").err
    assert np.abs(visible(gif)[..., :3] - np.stack([photo(), photo()]).astype(int)).mean() < 8


@pytest.mark.parametrize(
    ("bands", "options"),
    [
        (3, {"compress": "jpeg", "interleave": "band"}),
        (3, {"compress": "jpeg", "photometric": "ycbcr"}),
        (4, {"compress": "jpeg", "photometric": "rgb", "alpha": "yes"}),
        (2, {"compress": "jpeg"}),
        (4, {"compress": "lerc_zstd", "photometric": "rgb", "alpha": "yes"}),
        (2, {"compress": "lerc", "alpha": "yes"}),
        (4, {"compress": "webp", "photometric": "rgb", "alpha": "yes", "webp_lossless": "yes"}),
    ],
)
def test_gdals_compressions(tmp_path, bands, options):
    array = np.dstack([photo(), np.tile(np.uint8([255] * 40 + [0] * 24), (48, 1))])
    array = array[:, :, :3] if bands == 3 else array[:, :, -bands:]
    source = gdal_write(tmp_path / "a.tif", array, tiled=True, blockxsize=32, blockysize=32, **options)
    assert_close(gdal_read(there_and_back(source)[1]).data, gdal_read(source).data, 6 * ("jpeg" in options.values()))


@pytest.mark.parametrize("white", [1, 3, 255, 65535])
def test_stark_colours_do_not_overflow_jpeg_2000(tmp_path, white):
    array = (noise((24, 24, 3), "bool").repeat(4, 0).repeat(4, 1) * white).astype(np.min_scalar_type(white))
    wvc.write(source := tmp_path / "a.wvc", array, sample_range=(0, white))
    convert(source, jp2 := tmp_path / "a.jp2", "--strict")
    assert_same(imagecodecs.jpeg2k_decode(jp2.read_bytes()), array)


def test_three_bands_of_data_in_a_jpeg_tiff_are_not_taken_for_ycbcr(tmp_path):
    source = gdal_write(tmp_path / "a.tif", photo(), compress="jpeg", photometric="minisblack")
    assert np.abs(wvc.read(there_and_back(source)[0]) - photo().astype(int)).mean() < 4


@pytest.mark.parametrize("bits", [2, 4])
def test_a_shallow_grey_png_keeps_its_numbers_and_its_look(tmp_path, bits):
    numbers = noise((9, 11)) >> 8 - bits
    middle, back = there_and_back(source := gdal_write(tmp_path / "a.png", numbers, driver="PNG", nbits=bits))
    assert_same(wvc.read(middle), numbers)
    assert_same(gdal_read(back).data, numbers)
    assert_same(pixels(middle), pixels(source))


def test_a_bmp_keeps_its_alpha(tmp_path):
    rgba = noise((5, 7, 4))
    header = struct.pack("<2sI4x4I2H4I8x", b"BM", 122 + rgba.size, 122, 108, 7, 5, 1, 32, 3, rgba.size, 5000, 5000)
    masks = struct.pack("<4I52x", 0xFF0000, 0xFF00, 0xFF, 0xFF000000)
    (source := tmp_path / "a.bmp").write_bytes(header + masks + rgba[::-1, :, [2, 1, 0, 3]].tobytes())
    with Image.open(there_and_back(source)[1]) as back:
        assert_same(np.asarray(back), rgba)
        assert round(back.info["dpi"][0]) == 127


@pytest.mark.parametrize(("suffix", "mode"), [("tga", "P"), ("tif", "PA")])
def test_indices_come_back_as_indices(tmp_path, suffix, mode):
    image = Image.frombytes(mode, (7, 5), noise((5, 7, len(mode))).tobytes())
    image.putpalette(noise(768).tobytes())
    image.save(source := tmp_path / f"a.{suffix}")
    with Image.open(there_and_back(source)[1]) as back:
        assert (back.tobytes(), back.getpalette()) == (image.tobytes(), image.getpalette())


def test_a_grey_gif_whose_later_frames_have_palettes_of_their_own(tmp_path):
    greys = np.tile(np.arange(256, dtype="uint8").reshape(16, 16), (3, 1, 1))
    greys[1:, 2:5, 2:5], greys[2, 8:, 8:] = 77, 200
    first, *others = map(Image.fromarray, greys)
    first.save(source := tmp_path / "a.gif", save_all=True, append_images=others)
    with Image.open(there_and_back(source, ".png")[1]) as back:
        for number, grey in enumerate(greys):
            back.seek(number)
            assert_same(np.asarray(back.convert("L")), grey)
