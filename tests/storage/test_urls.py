"""Files behind URLs, read by ranges."""

import itertools
import multiprocessing
import os
import pickle

import pytest

import wvc
from support.archives import zipped
from support.pictures import assert_identical, photo
from support.stand_ins import Wallpaper

fsspec = pytest.importorskip("fsspec")
pytest.importorskip("aiohttp")

IMAGE = photo(400, 300, 3)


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


@pytest.mark.parametrize(
    "withheld", [["Content-Range"], ["Content-Range", "Content-Length"], ["ETag", "Last-Modified"]]
)
def test_a_server_that_says_little(server, withheld):
    server.withheld = withheld
    assert_identical(wvc.read(server.publish(wvc.encode(IMAGE))), IMAGE)


def test_a_server_that_sends_short_ranges(server):
    server.longest_range = 5000
    assert_identical(wvc.read(server.publish(wvc.encode(IMAGE))), IMAGE)


def test_an_empty_file_is_cut_short(server):
    with pytest.raises(wvc.WvcError, match="cut short at byte 0"):
        wvc.read(server.publish(b""))


@pytest.mark.parametrize("fault", [408, 429, 500, 502, 503, 504, "cut", "hang up"])
def test_passing_faults_are_outlasted(server, fault):
    url = server.publish(wvc.encode(IMAGE))
    server.faults = [fault, None, fault, fault, None, fault]
    assert_identical(wvc.read(url), IMAGE)
    assert not server.faults


def test_pauses_grow(server, monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr("time.sleep", (pauses := []).append)
    server.faults = [503] * 4
    wvc.Reader(server.publish(wvc.encode(IMAGE))).close()
    assert len(pauses) == 4
    assert all(later > 1.5 * earlier > 0 for earlier, later in itertools.pairwise(pauses))


@pytest.mark.parametrize(
    ("fault", "kind", "words", "requests"),
    [
        (401, PermissionError, "401 Unauthorized", 1),
        (403, PermissionError, "403 Forbidden", 1),
        (400, OSError, "400 Bad Request", 1),
        (503, OSError, "503 Service Unavailable", 5),
        ("cut", ConnectionError, "connection failed", 5),
    ],
)
@pytest.mark.parametrize("served", [0, 3])
def test_a_lasting_fault_is_named_without_the_signature(server, fault, kind, words, requests, served):
    url = server.publish(wvc.encode(IMAGE), "/a.wvc?signature=secret")
    server.judge = lambda request: fault if server.requests > served else None
    with pytest.raises(kind, match=words) as caught:
        wvc.read(url, salvage=True, threads=1)
    assert "secret" not in str(caught.value)
    assert server.requests == served + requests


@pytest.mark.parametrize("route", ["direct", "redirected", "zipped"])
def test_a_signed_url_goes_out_untouched(server, route):
    name = "/a%2Fb%7e/./c*.wvc?key=a%2Fb%3D%2b+c&at=2026-01-01T00%3A00%3A00Z&odd=[~]&x=::"
    data = wvc.encode(IMAGE)
    url = server.publish(zipped(data) if route == "zipped" else data, name)
    server.judge = lambda request: 403 if request.command != "GET" else None
    url = {"direct": url, "redirected": server.publish(url), "zipped": f"zip://a.wvc::{url}"}[route]
    assert_identical(wvc.read(url), IMAGE)


def test_what_a_request_cannot_hold_is_escaped(server):
    url = server.publish(wvc.encode(IMAGE), "/caf%C3%A9%20noir.wvc")
    assert_identical(wvc.read(url.replace("%C3%A9%20", "é ")), IMAGE)


@pytest.mark.parametrize(
    "options", [{"headers": {"X-Key": "k"}}, {"X-Key": "k"}, {"client_kwargs": {"headers": {"X-Key": "k"}}}]
)
def test_storage_options_go_with_every_request(server, options):
    server.judge = lambda request: None if request.headers["X-Key"] == "k" else 401
    reader = wvc.Reader(server.publish(wvc.encode(IMAGE)), storage_options=options)
    assert_identical(pickle.loads(pickle.dumps(reader)).read(), IMAGE)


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


def test_a_file_url_is_its_path(tmp_path):
    wvc.write((tmp_path / "é a.wvc").as_uri(), IMAGE)
    assert os.listdir(tmp_path) == ["é a.wvc"]
    assert_identical(wvc.read((tmp_path / "é a.wvc").as_uri()), IMAGE)


def test_an_upload_is_whole_and_outlasts_a_fault(server):
    server.faults = [503]
    wvc.write(server.publish(None, "/a.wvc?signature=%2F"), IMAGE)
    assert server.files["/a.wvc?signature=%2F"] == wvc.encode(IMAGE)
    server.faults = [403]
    with pytest.raises(PermissionError, match="403"):
        wvc.write(server.publish(None), IMAGE)


def test_a_url_keeps_its_file_until_the_new_one_is_whole(tmp_path):
    wvc.write(url := f"memory://{tmp_path.name}/a.wvc", IMAGE)
    with pytest.raises(wvc.WvcError, match="rows were written"), wvc.Writer(url, IMAGE.shape) as writer:
        writer.write(IMAGE[:300] // 2)
    assert_identical(wvc.read(url), IMAGE)
    assert fsspec.filesystem("memory").find(tmp_path.name) == [f"/{tmp_path.name}/a.wvc"]


def test_a_file_system_that_quietly_renames_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("fsspec.implementations.memory.MemoryFileSystem.mv", lambda *arguments: None)
    wvc.write(url := f"memory://{tmp_path.name}/a.wvc", IMAGE)
    assert_identical(wvc.read(url), IMAGE)
    assert fsspec.filesystem("memory").find(tmp_path.name) == [f"/{tmp_path.name}/a.wvc"]


@pytest.mark.parametrize("cache", ["simplecache", "filecache", "blockcache"])
def test_through_a_cache_of_fsspec(server, cache, tmp_path):
    url = server.publish(wvc.encode(IMAGE), "/a.wvc?signature=%2F%3d")
    assert_identical(wvc.read(f"{cache}::{url}", storage_options={cache: {"cache_storage": str(tmp_path)}}), IMAGE)
