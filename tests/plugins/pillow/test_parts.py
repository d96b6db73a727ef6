"""Drafts, thumbnails and crops decode only what they need."""

import numpy as np
import pytest
from PIL import Image, ImageOps

import wvc
from support.plugins import assert_same, noise, opened, palette_image, run_fresh, saved, scene, through
from support.stand_ins import CountingFile


@pytest.fixture(scope="module")
def large():
    return wvc.encode(scene(1024, 1536), method="wavelet", block_size=32)


@pytest.fixture(scope="module")
def odd():
    return wvc.encode(scene(301, 403))


@pytest.mark.parametrize(
    ("use", "most"),
    [
        (lambda image: image.size, 0.01),
        (lambda image: image.thumbnail((64, 64)), 0.05),
        (lambda image: image.thumbnail((40, 9999)), 0.02),
        (lambda image: image.crop((700, 500, 760, 540)), 0.1),
        (lambda image: ImageOps.crop(image, (700, 500, 776, 484)), 0.1),
    ],
)
def test_little_of_the_file_is_read(large, use, most):
    stream = CountingFile(large)
    use(Image.open(stream))
    assert stream.bytes_read < most * len(large)


def test_draft(odd):
    image = opened(odd)
    assert image.draft("L", (100, 60)) == ("RGB", (0, 0, 100.75, 75.25))
    assert image.draft(None, (10, 10)) is None
    assert image.size == (101, 76)
    assert_same(image.crop((3, 5, 10, 18)), wvc.decode(odd, reduce=2)[5:18, 3:10])
    assert_same(image, wvc.decode(odd, reduce=2))


@pytest.mark.parametrize("size", [None, (202, 10), (10, 151), (9999, 9999)])
def test_a_draft_is_never_smaller_than_asked(odd, size):
    image = opened(odd)
    assert image.draft(None, size) == ("RGB", (0, 0, 403, 301))
    assert_same(image, scene(301, 403))


def test_no_draft_once_loaded(odd):
    image = opened(odd)
    image.load()
    assert image.draft(None, (10, 10)) is None
    assert image.size == (403, 301)


@pytest.mark.parametrize("size", [(20, 20), (40, 9999), (9999, 33), (100.9, 77.5), (403, 301), (500, 300), (1, 1)])
@pytest.mark.parametrize("gap", [2.0, None])
def test_thumbnail_is_like_pillows_own(odd, size, gap):
    image, expected = opened(odd), Image.fromarray(scene(301, 403))
    image.thumbnail(size, reducing_gap=gap)
    expected.thumbnail(size, reducing_gap=gap)
    assert image.size == expected.size
    assert np.abs(np.asarray(image, int) - expected).mean() <= (8 if gap else 0)


def test_a_thumbnail_of_the_drafts_size_outlives_the_file(tmp_path):
    Image.new("L", (400, 320), 9).save(tmp_path / "a.wvc")
    with Image.open(tmp_path / "a.wvc") as image:
        image.thumbnail((100, 80), reducing_gap=1)
    assert_same(image, np.full((80, 100), 9, np.uint8))


@pytest.mark.parametrize("loaded", [False, True])
@pytest.mark.parametrize(("mode", "colour"), [("I;16", 1000), ("1", 255), ("P", 3), ("F", 0.5), ("LA", (9, 255))])
def test_thumbnail_in_other_modes(mode, colour, loaded):
    image = through(Image.new(mode, (400, 300), colour))
    if loaded:
        image.load()
    image.thumbnail((20, 20))
    assert (image.mode, image.size, image.getpixel((9, 9))) == (mode, (20, 15), colour)


def test_reduce_is_still_pillows_method(odd):
    assert_same(opened(odd).reduce(2), Image.fromarray(scene(301, 403)).reduce(2))


@pytest.mark.parametrize(
    "box",
    [None, (1, 2, 4, 11), (0, 0, 7, 13), (0.5, 1.5, 4.4, 9.6), (-3, -2, 5, 20), (9, 20, 12, 30), (2, 2, 2, 5)],
)
@pytest.mark.parametrize(
    "source",
    [Image.fromarray(noise((13, 7, 3))), palette_image((7, 13), "RGBA"), Image.fromarray(noise((13, 7), bool))],
)
def test_crop_is_like_pillows_own(source, box):
    image = through(source, comment="kept")
    part, expected = image.crop(box), source.crop(box)
    assert (part.mode, part.size, part.info) == (expected.mode, expected.size, {"comment": "kept"})
    assert (part.tobytes(), part.getpalette(None)) == (expected.tobytes(), expected.getpalette(None))
    assert_same(image.convert("RGBA"), source.convert("RGBA"))


def test_crop_refuses_what_pillow_refuses(odd):
    with pytest.raises(ValueError, match="less than"):
        opened(odd).crop((5, 0, 4, 1))
    with pytest.raises(Image.DecompressionBombError):
        opened(odd).crop((0, 0, 10**5, 10**5))


def test_crop_sees_changes_and_the_current_frame():
    image = opened(saved(Image.new("L", (4, 4), 1), append_images=[Image.new("L", (4, 4), 2)]))
    image.seek(1)
    assert image.crop((0, 0, 2, 1)).tobytes() == b"\2\2"
    image.putpixel((0, 0), 9)
    assert image.crop((0, 0, 2, 1)).tobytes() == b"\x09\2"


def test_crop_sees_a_new_palette():
    image = through(Image.new("L", (4, 4), 1))
    image.putpalette([0, 0, 0, 9, 8, 7])
    assert image.crop((0, 0, 1, 1)).convert("RGB").tobytes() == bytes([9, 8, 7])


def test_a_loop_over_patches_does_not_decode_for_each(odd):
    stream, expected = CountingFile(odd), scene(301, 403)
    image = Image.open(stream)
    for left in range(0, 400, 4):
        assert_same(image.crop((left, 0, left + 4, 4)), expected[:4, left : left + 4])
    assert stream.bytes_read < 4 * len(odd)


def test_loading_on_many_cpus_holds_few_strips(tmp_path):
    wvc.write(tmp_path / "a.wvc", np.broadcast_to(np.uint8([1, 2, 3]), (5120, 8192, 3)), method="wavelet")
    program = """
        import os, tracemalloc
        os.cpu_count, os.sched_getaffinity = lambda: 16, lambda process: range(16)
        from PIL import Image
        with Image.open("a.wvc") as image:
            tracemalloc.start()  # which does not see Pillow's own pixels
            assert image.getpixel((8191, 5119)) == (1, 2, 3)
            print(tracemalloc.get_traced_memory()[1])
    """
    assert int(run_fresh(tmp_path, program)) < 80 * 2**20
