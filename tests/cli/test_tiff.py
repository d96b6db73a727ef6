import json

import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image, ImageCms

import wvc
from support.command import assert_same, convert, noise, photo, pixels, save, there_and_back, wvc_command

GEO_TAGS = [
    (33550, "d", 3, (30.0, 20.0, 0.0)),
    (33922, "d", 6, (0.0, 0.0, 0.0, 500000.0, 4100000.0, 0.0)),
    (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32633)),
    (34737, "s", 0, "WGS 84 / UTM zone 33N|"),
    (42113, "s", 0, "255"),
]


@pytest.fixture
def source(tmp_path):
    return tmp_path / "source.tif"


def tag_values(path, page=0):
    with tifffile.TiffFile(path) as tiff:
        return {tag.code: tag.value for tag in tiff.pages[page].tags}


@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"])
@pytest.mark.parametrize("bands", [1, 3, 13])
def test_every_type_and_band_count(source, dtype, bands):
    array = noise((21, 19, bands)[: 2 + (bands > 1)], dtype)
    if dtype == "?" and bands > 1:
        wvc.write(middle := source.with_suffix(".wvc"), array)
        convert(middle, back := source, "--verify")
    else:
        tifffile.imwrite(source, array, photometric="minisblack", planarconfig="contig" if bands > 1 else None)
        middle, back = there_and_back(source)
        assert tag_values(back)[262] == tifffile.PHOTOMETRIC.MINISBLACK
    assert_same(wvc.read(middle), array)
    assert_same(tifffile.imread(back), array)


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize(
    "storage",
    [
        {},
        {"rowsperstrip": 7, "byteorder": ">"},
        {"rowsperstrip": 1, "compression": "lzw", "predictor": True},
        {"tile": (16, 32), "bigtiff": True},
        {"tile": (32, 16), "compression": "zstd", "byteorder": ">"},
    ],
)
def test_strips_tiles_and_planes(source, storage, planar):
    array = noise((45, 70, 3), "uint16")
    stored = np.moveaxis(array, 2, 0) if planar else array
    tifffile.imwrite(source, stored, photometric="rgb", planarconfig="separate" if planar else "contig", **storage)
    middle, back = there_and_back(source)
    assert_same(wvc.read(middle), array)
    assert_same(tifffile.imread(back), stored)


def test_jpeg_tiles_become_rgb(source):
    tifffile.imwrite(source, photo(), compression="jpeg", tile=(32, 32))
    middle, back = there_and_back(source)
    assert_same(wvc.read(middle), tifffile.imread(source))
    assert_same(pixels(back), tifffile.imread(source))


def test_missing_tiles_are_empty(source):
    tile = noise((16, 16))
    tifffile.imwrite(source, iter([tile, None]), shape=(16, 32), dtype="uint8", tile=(16, 16), compression="zlib")
    assert_same(wvc.read(there_and_back(source)[0]), np.hstack([tile, np.zeros_like(tile)]))


def test_a_page_that_tifffile_cannot_decode_is_left_to_pillow(source, monkeypatch):
    save(source, photo(), compression="tiff_lzw", description="kept all the same")
    monkeypatch.setattr(tifffile.TIFF, "DECOMPRESSORS", {})
    convert(source, output := source.with_suffix(".wvc"), "--verify")
    with wvc.Reader(output) as reader:
        assert_same(reader.read(), photo())
        assert reader.info["comment"] == "kept all the same"


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((5, 9, 11), {}),
        ((1, 9, 11), {}),
        ((9, 11, 1), {}),
        ((2, 5, 9, 11), {"metadata": {"axes": "TZYX", "unit": "nm"}}),
        ((2, 5, 9, 11), {"truncate": True}),
        ((2, 5, 9, 11), {"imagej": True, "truncate": True}),
        ((2, 5, 9, 11), {"ome": True}),
        ((5, 20, 18), {"volumetric": True, "tile": (2, 16, 16), "compression": "zlib"}),
        ((2, 5, 9, 11, 3), {"photometric": "rgb"}),
    ],
)
def test_stacks_keep_their_shape(source, shape, options):
    array = noise(shape, "uint16")
    tifffile.imwrite(source, array, **options)
    middle, back = there_and_back(source)
    assert_same(tifffile.imread(back), array)
    if shape[-1] > 1:
        convert(middle, as_array := source.with_suffix(".npy"))
        assert_same(np.load(as_array), array)


@pytest.mark.parametrize("keys", [("shape", "truncated"), ("truncated", "shape"), ("shape", "truncated", "axes")])
def test_a_stack_that_gains_its_pages_is_no_longer_called_truncated(source, keys):
    array, facts = noise((2, 5, 9, 11)), {"shape": [2, 5, 9, 11], "truncated": True, "axes": "TZYX"}
    tifffile.imwrite(source, array, truncate=True)
    tifffile.tiffcomment(source, json.dumps({key: facts[key] for key in keys}))
    _, back = there_and_back(source)
    assert json.loads(tag_values(back)[270]) == {key: facts[key] for key in keys if key != "truncated"}
    assert_same(tifffile.imread(back), array)


def test_a_stack_that_is_cut_short_is_not_taken_for_a_shorter_one(source):
    tifffile.imwrite(source, noise((5, 40, 40)))
    source.write_bytes(source.read_bytes()[:5000])
    result = wvc_command("convert", source, source.with_suffix(".wvc"))
    assert result.status == 1 and "cut short" in result.err


def test_imagej_metadata_survives(source):
    metadata = {"axes": "ZYX", "Labels": ["één", "twee"], "spacing": 0.5, "unit": "um"}
    tifffile.imwrite(source, noise((2, 9, 11)), imagej=True, byteorder=">", resolution=(2.5, 4), metadata=metadata)
    back = there_and_back(source)[1]
    with tifffile.TiffFile(source) as before, tifffile.TiffFile(back) as after:
        assert after.imagej_metadata == before.imagej_metadata
        assert (after.pages[0].resolution, after.pages[0].resolutionunit) == ((2.5, 4), tifffile.RESUNIT.NONE)


def test_pages_of_different_kinds(source):
    arrays = [photo(), noise((5, 7), "float32"), noise((8, 9), "int16")]
    with tifffile.TiffWriter(source) as tiff:
        for number, array in enumerate(arrays):
            tiff.write(array, description=f"page {number}", metadata=None)
    with tifffile.TiffFile(there_and_back(source)[1]) as tiff:
        for number, (page, array) in enumerate(zip(tiff.pages, arrays, strict=True)):
            assert_same(page.asarray(), array)
            assert page.description == f"page {number}"


def test_tags_come_back(source):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    tags = [*GEO_TAGS, (700, "B", 4, b"<x/>"), (315, "s", 0, b"Ren\xe9"), (65000, "2i", 2, (-1, 3, 5, 7))]
    description = "Zürich, 東京"
    tifffile.imwrite(
        source,
        photo(),
        description=description.encode(),
        iccprofile=profile,
        resolution=(300, 150),
        extratags=tags,
        byteorder=">",
    )
    middle, back = there_and_back(source)
    before, after = tag_values(source), tag_values(back)
    for code in [282, 283, 296, 305, 34675, *(tag[0] for tag in tags)]:
        assert after[code] == before[code]
    assert after[270] == description
    with wvc.Reader(middle) as reader:
        assert (reader.info["comment"], reader.info["dpi"]) == (description, (300, 150))
        assert (reader.info["icc_profile"], reader.info["xmp"]) == (profile, b"<x/>")
    assert "ModelTiepointTag" in convert(middle, source.with_suffix(".png")).err


def test_exif_goes_into_a_tiff_and_out_again(tmp_path):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation], exif[ExifTags.Base.Make] = 6, "Maker"
    exif[ExifTags.IFD.Exif] = {ExifTags.Base.ISOSpeedRatings: 400, ExifTags.Base.FNumber: 2.5}
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitude: (48.0, 8.0, 15.5)}
    tiff = there_and_back(save(tmp_path / "a.jpg", photo(), exif=exif), ".tif")[1].rename(tmp_path / "a.tif")
    jpeg = there_and_back(tiff, ".jpg")[1]
    for path in tiff, jpeg:
        with Image.open(path) as image:
            found = image.getexif()
            assert (found[ExifTags.Base.Orientation], found[ExifTags.Base.Make]) == (6, "Maker")
            assert found.get_ifd(ExifTags.IFD.Exif) == exif[ExifTags.IFD.Exif]
            assert found.get_ifd(ExifTags.IFD.GPSInfo) == exif[ExifTags.IFD.GPSInfo]


def test_a_part_keeps_its_place_on_the_map(source):
    matrix = (30.0, 1.0, 0, 500000.0, 2.0, -20.0, 0, 4100000.0, 0, 0, 0, 0, 0, 0, 0, 1.0)
    tags = [*GEO_TAGS, (34264, "d", 16, matrix)]
    tifffile.imwrite(source, noise((64, 64), "int16"), extratags=tags, metadata={"axes": "YX"})
    middle, part = there_and_back(source)[0], source.with_name("part.tif")
    assert "only for the whole image" in convert(middle, part, "--reduce", 1, "--region", "4,6,20,16").err
    found = tag_values(part)
    (across, down, _), (column, row, _, east, north, _) = found[33550], found[33922]
    # The part's corner is pixel (8, 12) of the whole.
    assert (across, down) == (60, 40)
    assert (east - column * across, north + row * down) == (500000 + 8 * 30, 4100000 - 12 * 20)
    assert found[34264][:8] == (60, 2, 0, 500000 + 8 * 30 + 12, 4, -40, 0, 4100000 + 8 * 2 - 12 * 20)
    assert tifffile.imread(part).shape == (10, 16)


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGBA", "CMYK", "LAB", "YCbCr"])
def test_pillow_sees_the_same_picture_in_all_three(source, mode):
    import pillow_wvc  # noqa: F401

    Image.fromarray(photo()).convert(mode).save(source, compression="tiff_lzw" if mode != "YCbCr" else None)
    middle, back = there_and_back(source)
    if mode == "YCbCr":
        assert_same(wvc.read(middle), tifffile.imread(source))
        assert tag_values(back)[262] == tifffile.PHOTOMETRIC.YCBCR
        return
    for path in middle, back:
        assert_same(pixels(path), pixels(source))
        assert_same(pixels(path, "RGB"), pixels(source, "RGB"))


@pytest.mark.parametrize("dtype", ["bool", "uint8"])
def test_white_is_zero_looks_right_and_comes_back_as_it_was(source, dtype):
    array = noise((9, 21), dtype)
    tifffile.imwrite(source, array, photometric="miniswhite")
    middle, back = there_and_back(source)
    assert_same(wvc.read(middle), ~array)
    assert_same(tifffile.imread(back), array)
    assert tag_values(back)[262] == tifffile.PHOTOMETRIC.MINISWHITE


def test_a_16_bit_colour_map_comes_back(source):
    colour_map = noise((3, 256), "uint16")
    tifffile.imwrite(source, noise((9, 11)), colormap=colour_map)
    assert_same(tag_values(there_and_back(source)[1])[320], colour_map)


@pytest.mark.parametrize(("dtype", "photometric"), [("uint8", 0), ("uint16", 0), ("int16", 1)])
def test_what_the_first_release_made_of_a_pyramid_comes_back_as_it_did(source, dtype, photometric):
    """It stored overviews as frames, and inverted white-is-zero only at 8 bits."""
    array = photo()[:, :, 0].astype(dtype)
    stored = ~array if dtype == "uint8" else array
    tags = [{"name": "PhotometricInterpretation", "code": 262, "type": 3, "value": [photometric]}]
    reduced = {"name": "NewSubfileType", "code": 254, "type": 4, "value": [1]}
    with wvc.Writer(old := source.with_suffix(".wvc"), array.shape, dtype, metadata={"tiff": tags}) as writer:
        writer.write(stored)
        writer.add_frame((24, 32), dtype, metadata={"tiff": [reduced, *tags]})
        writer.write(stored[::2, ::2])
    convert(old, source, "--verify", "--strict")
    for page, step in (0, 1), (1, 2):
        assert_same(tifffile.imread(source, key=page), array[::step, ::step])
        assert tag_values(source, page)[262] == photometric


def test_one_frame_of_a_stack_is_not_described_as_the_stack(source):
    array = noise((5, 9, 11))
    tifffile.imwrite(source, array, metadata={"axes": "ZYX"})
    middle, back = there_and_back(source)
    assert json.loads(tag_values(back)[270]) == {"shape": [5, 9, 11], "axes": "ZYX"}
    convert(middle, one := source.with_name("one.tif"), "--frame", 0)
    assert 270 not in tag_values(one)
    assert_same(tifffile.imread(one), array[0])
