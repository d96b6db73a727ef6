"""Holes, pyramids and scales, as GDAL and OpenSlide see them."""

import numpy as np
import openslide
import pytest
import rasterio
import tifffile

import wvc
from support.command import assert_same, convert, noise, photo, pixels, there_and_back, wvc_command
from support.sources import CORNER, aperio_slide, gdal_read, gdal_write, through_wvc

ROWS, COLUMNS = np.mgrid[:96, :128]
HOLE = np.hypot(ROWS - 40, COLUMNS - 70) < 30
TILED = {"tiled": True, "blockxsize": 32, "blockysize": 48}


@pytest.fixture
def source(tmp_path):
    return tmp_path / "source.tif"


def heights(dtype, missing):
    """From 120 to 230 around the hole."""
    return np.where(HOLE, missing, 120.0 + photo(96, 128)[:, :, 0] // 2).astype(dtype)


@pytest.mark.parametrize(
    ("dtype", "missing", "flags"),
    [
        ("uint8", 0, ("--quality", 50)),
        ("int16", -32768, ("--ratio", 8)),
        ("float32", np.finfo("float32").min, ("--max-error", 2)),
        ("float64", np.nan, ("--max-error", 2)),
    ],
)
def test_gdals_holes_survive_loss_and_are_left_out_of_smaller_scales(source, dtype, missing, flags):
    array = heights(dtype, missing)
    middle, back, warned = through_wvc(gdal_write(source, array, nodata=missing), there=flags)
    found = gdal_read(back)
    assert (
        not warned and np.array_equal(found.mask, HOLE) and np.abs(found[~HOLE] - array[~HOLE].astype(float)).max() < 20
    )
    convert(middle, back, "--reduce", 2, "--overwrite")
    small = gdal_read(back)
    assert small.min() > 115 and small.mask.mean() == pytest.approx(HOLE.mean(), abs=0.04)


def test_nodata_can_be_given_changed_and_turned_off(source):
    gdal_write(source, heights("int16", -1))
    assert np.array_equal(gdal_read(through_wvc(source, there=("--nodata", -1, "--quality", 40))[1]).mask, HOLE)
    gdal_write(source, heights("int16", -1), nodata=7)
    _, back, warned = through_wvc(source, there=("--nodata", -1))
    assert "7" in warned and np.array_equal(gdal_read(back).mask, HOLE)
    with wvc.Reader(through_wvc(source, there=("--nodata", "none"))[0]) as reader:
        assert "nodata" not in reader.info
    result = wvc_command("convert", source, source.with_name("no.wvc"), "--nodata", 0.5)
    assert result.status == 1 and "int16" in result.err


def test_a_colour_that_gdal_takes_for_missing_stays_exact(source):
    gdal_write(source, np.dstack([heights("uint8", 0)] * 3), tags={"NODATA_VALUES": "0 0 0"})
    assert np.array_equal(gdal_read(through_wvc(source, there=("--quality", 30))[1]).mask[:, :, 0], HOLE)


def test_holes_that_only_a_kept_tag_tells_of_are_not_blended_in(tmp_path):
    tag = {"name": "GDAL_NODATA", "code": 42113, "type": 2, "value": "-9999"}
    wvc.write(old := tmp_path / "old.wvc", heights("int16", -9999), metadata={"tiff": [tag]})
    convert(old, part := tmp_path / "part.tif", "--reduce", 2, "--region", "2,3,30,20")
    assert gdal_read(part).min() > 115 and gdal_read(part).mask.any()


@pytest.mark.parametrize("bands", [1, 3])
@pytest.mark.parametrize("interleave", ["pixel", "band"])
def test_lercs_masks_are_nan(source, bands, interleave):
    array = np.dstack([np.roll(heights("float32", np.nan), 9 * band, 0) for band in range(bands)]).squeeze()
    middle = there_and_back(gdal_write(source, array, compress="lerc", interleave=interleave, **TILED))[0]
    np.testing.assert_array_equal(wvc.read(middle), array)


@pytest.mark.parametrize("under", [0, noise(HOLE.shape) // 4], ids=["one value", "anything"])
def test_a_mask_page_marks_holes(source, under):
    array = heights("uint8", under)
    middle, back = there_and_back(gdal_write(source, array, mask=~HOLE, overviews=[2], **TILED))
    assert_same(gdal_read(back).data, array)
    assert np.array_equal(gdal_read(back).mask, HOLE) and gdal_read(back, overview_level=0).min() > 115
    with rasterio.open(back) as file:
        assert file.nodata is None
    assert np.array_equal(gdal_read(through_wvc(source, there=("--quality", 30))[1]).mask, HOLE)
    small = gdal_read(through_wvc(source, back=("--reduce", 2))[1])
    assert small.min() > 115 and small.mask.mean() == pytest.approx(HOLE.mean(), abs=0.04)
    convert(middle, png := source.with_suffix(".png"))
    assert_same(pixels(png), np.dstack([array, ~HOLE * np.uint8(255)]))


@pytest.mark.parametrize("coding", [("--levels", 1), ("--levels", 3), ("--wavelet", "haar"), ("--method", "direct")])
@pytest.mark.parametrize("meaning", ["Area", "Point"])
def test_a_reduced_region_shows_the_ground_that_it_says(source, coding, meaning):
    """Each sample holds the offsets of its own centre from the map's corner."""
    metres = np.dstack([COLUMNS, ROWS]).astype("uint16") * 30 + 15
    gdal_write(source, metres, tags={"AREA_OR_POINT": meaning})
    with rasterio.open(through_wvc(source, there=coding, back=("--reduce", 3, "--region", "2,1,14,11"))[1]) as file:
        (east, north), found = file.xy(5, 6), file.read()[:, 5, 6]
    assert found.tolist() == pytest.approx([east - CORNER.c, CORNER.f - north], abs=3)


@pytest.mark.parametrize("options", [{"overviews": [2, 3, 8], **TILED}, {"driver": "COG", "blocksize": 128}])
def test_overviews_are_made_anew(source, options):
    array = photo(301, 403)
    middle, back = there_and_back(gdal_write(source, array, **options))
    with wvc.Reader(middle) as reader, rasterio.open(source) as before, rasterio.open(back) as after:
        assert reader.n_frames == 1 and len(before.overviews(1)) > 1
        assert (after.overviews(1), after.block_shapes) == (before.overviews(1), before.block_shapes)
    assert_same(gdal_read(back).data, array)
    for level in 0, 1:
        old, new = (gdal_read(path, overview_level=level).astype(int) for path in (source, back))
        assert np.abs(old - new).mean() < np.abs(np.diff(old, axis=0)).mean()


def test_the_overviews_of_labels_gain_none(source):
    labels = photo(200, 300)[:, :, 0] // 64 * 50
    back = there_and_back(gdal_write(source, labels, driver="COG", blocksize=128, resampling="nearest"))[1]
    assert set(gdal_read(back, overview_level=1).flat) == set(labels.flat)


def test_a_page_that_only_calls_itself_an_overview_is_kept(source):
    with tifffile.TiffWriter(source) as tiff:
        tiff.write(photo(), metadata=None)
        tiff.write(photo(24, 32, seed=2), subfiletype=1, metadata=None)
    assert_same(tifffile.imread(there_and_back(source)[1], key=1), photo(24, 32, seed=2))


@pytest.mark.parametrize("is_ome", [False, True])
def test_a_stack_keeps_the_pyramids_within_its_pages(source, is_ome):
    stack = np.stack([photo(64, 96, seed)[:, :, 0] for seed in range(6)]).reshape(2, 3, 64, 96)
    with tifffile.TiffWriter(source, ome=is_ome) as tiff:
        tiff.write(stack, subifds=2, tile=(32, 32), photometric="minisblack")
        for step in 2, 4:
            tiff.write(stack[..., ::step, ::step], subfiletype=1, tile=(16, 16), photometric="minisblack")
    middle, back = there_and_back(source)
    with wvc.Reader(middle) as reader, tifffile.TiffFile(back) as tiff:
        assert (reader.n_frames, reader.info["stack"]) == (6, (2, 3))
        assert [level.shape[-2:] for level in tiff.series[0].levels] == [(64, 96), (32, 48), (16, 24)]
        assert_same(tiff.asarray(), stack)


def slide_facts(path):
    with openslide.OpenSlide(path) as slide:
        facts = {name: slide.properties[f"openslide.{name}"] for name in ("vendor", "mpp-x", "objective-power")}
        facts |= {"levels": slide.level_dimensions, "others": sorted(slide.associated_images)}
        return facts, np.asarray(slide.read_region((0, 0), 0, slide.dimensions), int)


@pytest.mark.parametrize("is_ycbcr", [False, True])
def test_a_slide_opens_as_before(tmp_path, is_ycbcr):
    source = aperio_slide(tmp_path / "a.svs", photo(256, 256), is_ycbcr)
    (before, expected), (after, found) = slide_facts(source), slide_facts(there_and_back(source)[1])
    assert after == before and np.abs(found - expected).max() <= 2


def test_a_part_of_a_slide_has_its_own_scale(tmp_path):
    source = aperio_slide(tmp_path / "a.svs", photo(256, 256))
    _, part, warned = through_wvc(source, back=("--reduce", 1, "--region", "50,60,120,100"))
    facts = slide_facts(part)[0]
    assert (float(facts["mpp-x"]), facts["objective-power"], facts["levels"]) == (0.998, "10", ((70, 40),))
    assert "2 smaller frames" in warned and "256x256" not in tifffile.tiffcomment(part)


def test_a_scale_that_cannot_be_put_right_is_left_out(source):
    tifffile.imwrite(source, photo(), description="PixelSize=0.2", metadata=None, extratags=[(65420, "f", 1, 40.0)])
    _, part, warned = through_wvc(source, back=("--reduce", 1))
    with tifffile.TiffFile(part) as tiff:
        assert "scale" in warned and "whole image" in warned and not {270, 65420} & {*tiff.pages[0].tags.keys()}


def test_labels_are_picked_when_that_is_asked_for(source):
    labels = photo(96, 128)[:, :, 0] // 64 * 50
    back = through_wvc(gdal_write(source, labels), back=("--reduce", 2, "--resample", "nearest"))[1]
    with rasterio.open(back) as file:
        for row, column in np.ndindex(4, 4):
            x, y = np.divide(np.subtract(file.xy(5 * row, 7 * column), (CORNER.c, CORNER.f)), (30, -30))
            assert file.read(1)[5 * row, 7 * column] == labels[int(y), int(x)]
        assert set(file.read().flat) == set(labels.flat)


@pytest.mark.parametrize(("width", "step"), [(256, 2), (256, 4), (263, 3), (523, 16)])
def test_an_overview_shows_the_ground_under_each_of_its_pixels(source, width, step):
    eastings = np.broadcast_to(np.arange(width, dtype="uint16") * 100 + 50, (64, width))
    gdal_write(source, eastings, overviews=[step], tiled=True)
    middle, back, _ = through_wvc(source, there=("--levels", 4))
    found = gdal_read(back, overview_level=0)
    size = 100 * width / found.shape[1]
    assert np.abs(found - (np.arange(found.shape[1]) + 0.5) * size).max() <= max(size / 6, 50 * (width % step > 0))
    with wvc.Reader(middle) as reader:
        assert reader.n_frames == 1


def test_an_overview_has_no_dark_fringe(source):
    shape = np.tri(64, 64, dtype="uint8") * 255
    gdal_write(source, np.dstack([shape] * 4), overviews=[2], photometric="rgb", alpha="yes")
    found = gdal_read(there_and_back(source)[1], overview_level=0).data
    assert found[found[:, :, 3] > 0][:, :3].min() == 255


def test_many_labels_in_an_overview_that_says_nothing_of_them_gain_none(source):
    labels = (np.indices((64, 96)).sum(axis=0) ** 2).astype("int32")
    with tifffile.TiffWriter(source) as tiff:
        tiff.write(labels, metadata=None)
        tiff.write(labels[::4, ::4], subfiletype=1, metadata=None)
    assert np.isin(tifffile.imread(there_and_back(source)[1], key=1), labels).all()


def test_a_map_gains_no_tags(source):
    with rasterio.open(gdal_write(source, photo())) as before, rasterio.open(there_and_back(source)[1]) as after:
        assert after.tags() == before.tags()
