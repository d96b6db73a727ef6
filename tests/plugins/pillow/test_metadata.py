"""What a save keeps beside the pixels, and which options it takes."""

import math

import numpy as np
import pytest
from PIL import ExifTags, Image, ImageOps, PngImagePlugin, TiffImagePlugin

import wvc
from support.plugins import SRGB, assert_same, opened, saved, scene, through

ORIENTATION, ARTIST, GPS = ExifTags.Base.Orientation, ExifTags.Base.Artist, ExifTags.IFD.GPSInfo


def camera_exif():
    exif = Image.Exif()
    exif.update({ORIENTATION: 6, ARTIST: "Ada", GPS: {ExifTags.GPS.GPSLatitudeRef: "N"}})
    exif[ExifTags.IFD.Exif] = {ExifTags.Base.ISOSpeedRatings: 200}
    return exif


ITEMS = {
    "icc_profile": SRGB,
    "exif": camera_exif().tobytes(),
    "xmp": b"<x:xmpmeta/>",
    "dpi": (300, 72.5),
    "comment": "naïve",
    "metadata": {"stain": ["DAPI", 2], "fixed": None},
}


@pytest.fixture
def image():
    return Image.fromarray(scene(6, 8))


@pytest.fixture
def photo(image):
    return through(image, "JPEG", exif=camera_exif(), icc_profile=SRGB, comment=b"hi", dpi=(300, 300))


def test_options_are_stored_and_a_plain_save_carries_them_on(image):
    first = through(image, **ITEMS)
    assert first.info == through(first).info == ITEMS


@pytest.mark.parametrize("name", ITEMS)
def test_none_drops_one_item(image, name):
    image.info.update(ITEMS)
    assert through(image, **{name: None}).info == {key: ITEMS[key] for key in ITEMS if key != name}


def test_a_photo_keeps_its_colours_and_orientation(photo):
    photo.getexif()
    result = through(photo)
    assert result.info == {name: photo.info[name] for name in ("exif", "icc_profile", "comment", "dpi")}
    assert result.size == (8, 6)
    assert_same(ImageOps.exif_transpose(result), ImageOps.exif_transpose(photo))


@pytest.mark.parametrize("exif", [camera_exif(), camera_exif().tobytes(), camera_exif().tobytes()[6:]])
def test_exif_in_any_form_as_an_option_or_in_info(image, exif):
    assert through(image, exif=exif).getexif()[ORIENTATION] == 6
    image.info["exif"] = exif
    assert through(image).getexif()[ORIENTATION] == 6


def test_edits_to_getexif_are_kept(photo):
    del photo.getexif()[GPS]
    photo.getexif()[ARTIST] = "Grace"
    exif = through(photo).getexif()
    assert (exif[ARTIST], exif[ORIENTATION], GPS in exif) == ("Grace", 6, False)
    photo.getexif().clear()
    assert "exif" not in through(photo).info


def test_exif_deleted_from_info_stays_deleted(photo):
    photo.getexif()
    del photo.info["exif"]
    assert "exif" not in through(photo).info


def test_tiff_tags_become_exif_without_the_old_layout(image, tmp_path):
    tags = camera_exif()
    del tags[ORIENTATION]
    image.save(tmp_path / "a.tif", exif=tags.tobytes(), dpi=(96, 96))
    with Image.open(tmp_path / "a.tif") as tiff:
        result = through(tiff)
    exif = result.getexif()
    assert set(exif) == {ARTIST, GPS, ExifTags.IFD.Exif}
    assert exif.get_ifd(GPS) == {ExifTags.GPS.GPSLatitudeRef: "N"}
    assert exif.get_ifd(ExifTags.IFD.Exif) == {ExifTags.Base.ISOSpeedRatings: 200}
    assert result.info["dpi"] == (96, 96)
    assert "exif" not in through(through(image, "TIFF")).info


def test_a_tiff_that_pillow_has_turned_is_not_turned_again(image):
    tiff = through(image, "TIFF", tiffinfo={ORIENTATION: 6})
    assert_same(ImageOps.exif_transpose(through(tiff)), image.transpose(Image.Transpose.ROTATE_270))


def test_exif_in_a_png_text_chunk(image):
    text, raw = PngImagePlugin.PngInfo(), camera_exif().tobytes()
    text.add_text("Raw profile type exif", f"\nexif\n{len(raw)}\n{raw.hex()}")
    assert through(through(image, "PNG", pnginfo=text)).getexif()[ARTIST] == "Ada"


def test_xmp_given_as_text_suits_pillow(image):
    result = through(image, xmp="<é/>")
    assert (result.info["xmp"], dict(result.getexif())) == ("<é/>".encode(), {})


@pytest.mark.parametrize(("mode", "kept"), [("L", False), ("CMYK", False), ("RGBA", True), ("P", True)])
def test_a_profile_is_carried_only_where_it_fits(photo, mode, kept):
    converted = photo.convert(mode)
    assert ("icc_profile" in through(converted).info) == kept
    assert through(converted, icc_profile=SRGB).info["icc_profile"] == SRGB


def test_a_key_left_behind_by_putalpha_is_not_carried(image):
    image.info["transparency"] = (1, 2, 3)
    image.putalpha(200)
    assert through(image).info == {}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("info", "expected"),
    [
        ({"dpi": (TiffImagePlugin.IFDRational(0, 0),) * 2}, {}),
        ({"dpi": (math.nan, 72)}, {}),
        ({"dpi": (TiffImagePlugin.IFDRational(145, 2), 0)}, {"dpi": (72.5, 0)}),
        ({"icc_profile": None, "exif": b""}, {}),
        ({"exif": b"not TIFF at all", "comment": b"\xff\0"}, {"exif": b"not TIFF at all", "comment": b"\xff\0"}),
        ({"quality": "high", "palette": "web", "mode": "x", ("odd", 1): 2}, {}),
    ],
)
def test_odd_info_is_no_obstacle(image, info, expected):
    image.info.update(info)
    assert through(image).info == expected


@pytest.mark.parametrize(
    ("name", "value"), [("dpi", (-1, 72)), ("dpi", "72"), ("metadata", "text"), ("duration", "long"), ("exif", "€")]
)
def test_info_that_cannot_be_stored_is_a_warning_but_as_an_option_an_error(image, name, value):
    image.info.update({name: value, "comment": "kept"})
    with pytest.warns(UserWarning, match=f"{name} cannot be stored"):
        assert through(image).info == {"comment": "kept"}
    with pytest.raises(ValueError, match=name):
        saved(image, **{name: value})


def test_coding_options_reach_the_file(image):
    header = wvc.Reader(saved(image, quality=55, wavelet="5/3", levels=3, block_size=32, threads=1)).header
    assert (header.quality, header.wavelet, header.levels, header.block_size) == (55, "5/3", 3, 32)


def test_options_of_other_formats_are_ignored_but_lossless_is_heeded(image):
    assert saved(image, optimize=True, compress_level=9, palette=b"abc") == saved(image)
    assert_same(opened(saved(image, lossless=True, quality=10)), image)


@pytest.mark.parametrize(
    "options",
    [{"method": 6}, {"quality": "keep"}, {"quality": "web_high"}, {"quality": -1}, {"icc_profile": "", "exif": ""}],
)
def test_other_formats_values_under_our_names_are_passed_over(image, options):
    assert saved(image, **options) == saved(image)


def test_a_fraction_of_quality_is_rounded(image):
    assert saved(image, quality=79.6) == saved(image, quality=80)


@pytest.mark.parametrize("options", [{"effort": 1}, {"ratio": 10}, {"nodata": 7, "quality": 50}])
def test_options_mean_what_they_do_for_an_array(options, monkeypatch):
    array = scene(96, 128)
    assert saved(Image.fromarray(array), **options) == wvc.encode(array, **options) != wvc.encode(array)
    monkeypatch.setattr("pillow_wvc.frames._SMALL_BYTES", 0)
    assert saved(Image.fromarray(array), **options) == wvc.encode(array, **options)


@pytest.mark.filterwarnings("error")
def test_nodata_is_carried_where_the_mode_can_hold_it():
    image = opened(wvc.encode(np.uint16([[5, 9999]]), nodata=9999, sample_range=(0, 1023)))
    assert through(image.convert("F"), max_error=2).info == through(image).info == image.info
    assert through(image.convert("L")).info == {}
    assert "nodata" not in through(image, nodata=None).info
    pages = wvc.Reader(saved(image, append_images=[Image.new("I;16", (1, 1))])).frames()
    assert [page.info.get("nodata") for page in pages] == [9999, None]


def test_a_bad_option_leaves_no_file(image, tmp_path):
    with pytest.raises(ValueError, match=r"quality .* 1 to 100"):
        image.save(tmp_path / "a.wvc", quality=101)
    assert not list(tmp_path.iterdir())


def test_append_is_refused_and_leaves_the_file_whole(image, tmp_path):
    image.save(tmp_path / "a.wvc")
    with pytest.raises(ValueError, match="append_images"):
        image.save(tmp_path / "a.wvc", append=True)
    assert_same(wvc.read(tmp_path / "a.wvc"), image)
