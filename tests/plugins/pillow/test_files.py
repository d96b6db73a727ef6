"""Damage, limits, and the life of the file behind an image."""

import gc
import io
import zlib

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFile, UnidentifiedImageError

import wvc
from support.plugins import MAGIC, Pipe, assert_same, opened, saved, scene, through

ARRAY = scene(300, 200)
DATA = wvc.encode(ARRAY, method="wavelet", block_size=16, levels=2)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.wvc").write_bytes(DATA)
    return tmp_path / "a.wvc"


def flipped(data, position):
    return data[:position] + bytes([data[position] ^ 1]) + data[position + 1 :]


def test_names(path):
    with Image.open(path) as image:
        assert (image.format, image.get_format_mimetype()) == ("WVC", "image/x-wvc")
        image.save(path.with_name("B.WVC"))
    assert path.with_name("B.WVC").read_bytes().startswith(MAGIC)
    assert_same(Image.open(path.rename(path.with_suffix(".png"))), ARRAY)


def test_foreign_files_are_not_claimed():
    for position in range(len(MAGIC)):
        with pytest.raises(UnidentifiedImageError):
            opened(flipped(DATA, position))
    for format in ("PNG", "JPEG", "TIFF", "GIF"):
        assert through(Image.fromarray(ARRAY), format).format == format


@pytest.mark.parametrize("size", [8, 9, 15])
def test_a_cut_header_says_so(size):
    with pytest.raises(wvc.WvcError, match="cut short"):
        opened(DATA[:size])


@pytest.mark.parametrize("width", [8, 64])
def test_a_changed_width_is_an_error_even_with_a_fitting_checksum(width):
    data = bytearray(saved(Image.fromarray(scene(16, 16))))
    start, end = 9, 12 + data[10]  # of the header's chunk, up to its checksum
    assert data[12:14] == b"\x10\x10"
    data[12] = width
    with pytest.raises(wvc.WvcError):
        opened(data).load()
    data[end : end + 4] = zlib.crc32(data[start:end]).to_bytes(4, "little")
    with pytest.raises(wvc.WvcError):
        opened(data).load()


@pytest.mark.parametrize("data", [DATA[:-5000], flipped(DATA, len(DATA) // 2)], ids=["cut", "changed"])
def test_damage_fails_every_time_until_truncated_images_are_allowed(data, monkeypatch):
    with pytest.raises(wvc.WvcError):
        opened(data).verify()
    image = opened(data)
    for attempt in (image.load, image.load, lambda: np.asarray(image)):
        with pytest.raises(wvc.WvcError):
            attempt()
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    for allowed in (image, opened(data)):
        with pytest.warns(UserWarning, match="missing"):
            allowed.load()
        assert_same(np.asarray(allowed)[:50], ARRAY[:50])
    with pytest.raises(wvc.WvcError):
        opened(data).verify()


def test_verify_reaches_every_frame():
    data = saved(Image.new("L", (1, 1)), append_images=[Image.fromarray(ARRAY)])
    opened(data).verify()
    damaged = flipped(data, len(data) // 2)
    assert opened(damaged).tobytes() == b"\0"
    with pytest.raises(wvc.WvcError):
        opened(damaged).verify()


def test_the_pixel_limit(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 50_000)
    with pytest.warns(Image.DecompressionBombWarning):
        opened(DATA)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 20_000)
    with pytest.raises(Image.DecompressionBombError):
        opened(DATA)


@pytest.mark.parametrize("finish", ["load", "verify", "close", "__exit__"])
def test_a_file_opened_by_name_gets_closed(path, finish):
    image = Image.open(path)
    file = image.fp
    getattr(image, finish)()
    assert file.closed
    if finish != "load":
        with pytest.raises(ValueError, match="closed"):
            np.asarray(image)


@pytest.mark.filterwarnings("error")
def test_an_image_dropped_after_a_crop_closes_its_file(path):
    image = Image.open(path)
    file = image.fp
    assert_same(image.crop((1, 2, 3, 5)), ARRAY[2:5, 1:3])
    del image
    gc.collect()
    assert file.closed


def test_a_callers_stream_stays_open():
    stream = io.BytesIO(DATA)
    with Image.open(stream) as image:
        image.load()
    assert_same(image, ARRAY)
    del image
    assert not stream.closed


def test_pipe_and_parser():
    assert_same(Image.open(Pipe(DATA)), ARRAY)
    parser = ImageFile.Parser()
    for piece in (DATA[:5], DATA[5:12], DATA[12:999], DATA[999:]):
        parser.feed(piece)
    assert_same(parser.close(), ARRAY)


def test_an_image_can_be_changed_and_saved_over_its_source(path):
    expected = ARRAY.copy()
    expected[0, :3] = 1, 2, 3
    with Image.open(path) as image:
        image.load()[0, 0] = 1, 2, 3
        image.putpixel((1, 0), (1, 2, 3))
        ImageDraw.Draw(image).point((2, 0), (1, 2, 3))
        image.save(path)
    with Image.open(path) as image:
        image.save(path)
    assert_same(wvc.read(path), expected)


@pytest.mark.parametrize("size", [(0, 0), (0, 5)])
def test_an_empty_image_is_refused(size, path):
    for target in (path.with_name("new.wvc"), path):
        with pytest.raises(ValueError, match="empty"):
            Image.new("RGB", size).save(target)
    assert not path.with_name("new.wvc").exists()
    assert not path.read_bytes().startswith(MAGIC[:1]) or path.read_bytes() == DATA
