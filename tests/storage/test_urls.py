"""Files behind URLs, read by ranges."""

import multiprocessing
import os
import pickle

import pytest

import wvc
from support.pictures import assert_identical, photo
from support.range_server import running_server
from support.stand_ins import Wallpaper

pytest.importorskip("fsspec")
pytest.importorskip("aiohttp")

IMAGE = photo(400, 300, 3)


@pytest.fixture
def server():
    with running_server() as server:
        yield server


@pytest.fixture(scope="module")
def large_file():
    return wvc.encode(Wallpaper(photo(512, 512, 3), 8192, 8192), method="wavelet")


@pytest.mark.parametrize(
    ("part", "share"),
    [({"reduce": 4}, 0.02), ({"region": (3000, 5000, 3512, 5512)}, 0.04), ({"region": (3840, 3840, 4352, 4352)}, 0.04)],
)
def test_a_thumbnail_or_a_region_of_a_large_image_takes_few_requests(server, large_file, part, share):
    assert_identical(wvc.read(server.publish(large_file), **part), wvc.read(large_file, **part))
    assert server.requests <= 30
    assert server.bytes_sent <= share * len(large_file)


def test_a_whole_image(server):
    with wvc.Reader(server.publish(wvc.encode(IMAGE, comment="far away")), threads=2) as reader:
        reader.verify()
        assert reader.info == {"comment": "far away"}
        assert_identical(reader.read(), IMAGE)
        assert_identical(pickle.loads(pickle.dumps(reader))[5:9], IMAGE[5:9])


def test_a_server_that_ignores_ranges_is_asked_only_once(server):
    server.serves_ranges = False
    data = wvc.encode(IMAGE)
    assert_identical(wvc.read(server.publish(data)), IMAGE)
    assert server.bytes_sent == len(data)


def test_a_missing_file(server):
    with pytest.raises(FileNotFoundError):
        wvc.read(server.publish(None))


def test_a_file_that_is_replaced_while_it_is_open(server):
    reader = wvc.Reader(server.publish(wvc.encode(IMAGE)))
    server.publish(wvc.encode(IMAGE[::-1]))
    with pytest.raises(wvc.WvcError):
        reader.read()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_makes_its_own_connection(server):
    reader = wvc.Reader(server.publish(wvc.encode(IMAGE)))
    child = multiprocessing.get_context("fork").Process(
        target=lambda: assert_identical(reader.read(), IMAGE), daemon=True
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_other_protocols(tmp_path):
    wvc.write(tmp_path / "a.wvc", IMAGE)
    assert_identical(wvc.read((tmp_path / "a.wvc").as_uri()), IMAGE)


def test_writing_to_a_url_says_how(tmp_path):
    with pytest.raises(ValueError, match=r"fsspec\.open"):
        wvc.write((tmp_path / "a.wvc").as_uri(), IMAGE)
