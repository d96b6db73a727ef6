"""Every kind of source and target that imageio has, and what a failure leaves behind."""

import io
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import imageio.v2 as v2
import imageio.v3 as iio
import numpy as np
import pytest

import wvc
from support.plugins import MAGIC, Pipe, assert_same, noise, scene
from support.stand_ins import CountingFile

DEEP = np.full((3, 3, 3), 1000, np.uint16)  # which Pillow would cut to 8 bits
DATA = wvc.encode(DEEP)
PLAIN = scene(6, 7)
PNG = iio.imwrite("<bytes>", PLAIN, extension=".png")

both_apis = pytest.mark.parametrize("api", [iio, v2], ids=["v3", "v2"])


@pytest.fixture
def server(tmp_path):
    """Serves tmp_path on the loopback address, and lists the requests."""

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            if "private" in self.path and self.headers["Authorization"] != "Bearer example":
                return self.send_error(401)
            return super().do_GET()

        def log_message(self, *arguments):
            server.requests.append(self.path)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@both_apis
@pytest.mark.parametrize("name", ["a.wvc", "A.WVC", "a.png", "a.tif", "a.mp4", "a.unknown", "a"])
def test_reads_under_any_name(api, name, tmp_path):
    path = tmp_path / name
    path.write_bytes(DATA)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr(name, DATA)
    with path.open("rb") as file:
        for source in (path, str(path), file, f"{tmp_path}/all.zip/{name}"):
            assert_same(api.imread(source), DEEP)
        assert not file.closed


@both_apis
def test_reads_from_memory_and_from_a_pipe(api):
    embedded = io.BytesIO(b"before" + DATA)
    embedded.seek(6)
    for source in (DATA, memoryview(DATA), io.BytesIO(DATA), embedded, io.BufferedReader(Pipe(DATA))):
        assert_same(api.imread(source), DEEP)


@pytest.mark.parametrize("choice", [{"plugin": "WVC"}, {"extension": ".wvc"}])
def test_reads_a_stack_from_a_bare_pipe_when_told_the_format(choice):
    stack = noise((3, 8, 9), "uint16")
    assert_same(iio.imread(Pipe(iio.imwrite("<bytes>", stack, **choice)), **choice), stack)


def test_frames_stream_from_a_pipe():
    stack = noise((8, 64, 65))
    pipe = Pipe(iio.imwrite("<bytes>", stack, extension=".wvc"))
    frames = iio.imiter(pipe, extension=".wvc")
    assert_same(next(frames), stack[0])
    assert pipe.stream.bytes_read < stack.nbytes / 4
    assert_same(list(frames), stack[1:])


def test_reads_a_url(server, tmp_path):
    (tmp_path / "a.wvc").write_bytes(DATA)
    assert_same(iio.imread(f"{server.url}/a.wvc?version=2"), DEEP)


def test_storage_options_reach_a_url(server, tmp_path):
    pytest.importorskip("fsspec")
    (tmp_path / "private.wvc").write_bytes(DATA)
    with pytest.raises(OSError, match="401"):
        iio.imread(f"{server.url}/private.wvc")
    options = {"headers": {"Authorization": "Bearer example"}}
    assert_same(iio.imread(f"{server.url}/private.wvc", storage_options=options), DEEP)


def test_other_formats_cost_no_extra_request(server, tmp_path):
    for name in ("a.png", "b"):
        (tmp_path / name).write_bytes(PNG)
        assert_same(iio.imread(f"{server.url}/{name}"), PLAIN)
    assert server.requests == ["/a.png", "/b"]


def test_other_formats_are_left_alone(tmp_path):
    (tmp_path / "misnamed.wvc").write_bytes(PNG)
    for source in (PNG, io.BytesIO(PNG), tmp_path / "misnamed.wvc"):
        assert_same(iio.imread(source), PLAIN)
    assert_same(iio.imread(PNG, extension=".png"), PLAIN)
    for pipe in (Pipe(PNG), io.BufferedReader(Pipe(PNG))):
        with pytest.raises(OSError, match="can not handle"):
            iio.imopen(pipe, "r", plugin="WVC-sniffer")
        assert pipe.read() == PNG


def test_a_region_reads_little():
    data = wvc.encode(scene(768, 1024), method="wavelet", block_size=32)
    stream = CountingFile(data)
    assert_same(iio.imread(stream, region=(10, 20, 40, 30)), scene(30, 1024)[20:, 10:40])
    assert stream.bytes_read < len(data) / 10


@pytest.mark.parametrize(
    ("api", "choice"), [(iio, {"plugin": "WVC"}), (iio, {"extension": ".wvc"}), (v2, {"format": "wvc"})]
)
def test_writes_anywhere(api, choice, tmp_path):
    assert api.imwrite("<bytes>", DEEP, **choice) == DATA
    stream = io.BytesIO()
    api.imwrite(stream, DEEP, **choice)
    assert stream.getvalue() == DATA
    for name in ("a.wvc", "a.tmp", "a"):
        api.imwrite(tmp_path / name, DEEP, **choice)
        assert (tmp_path / name).read_bytes() == DATA
    api.imwrite(f"{tmp_path}/all.zip/a.wvc", DEEP)
    with zipfile.ZipFile(tmp_path / "all.zip") as archive:
        assert (archive.namelist(), archive.read("a.wvc")) == (["a.wvc"], DATA)


def test_each_write_to_bytes_returns_the_file_so_far():
    stack, canvas = noise((3, 4, 5)), np.empty((4, 5), np.uint8)
    with v2.get_writer("<bytes>", format="wvc") as writer:
        so_far = [writer.append_data(canvas) for canvas[:] in stack]
    assert_same(iio.imread(so_far[1]), stack[:2])
    assert_same(iio.imread(writer.request.get_result()), stack)


@pytest.mark.parametrize(
    ("image", "options", "error", "message"),
    [
        (PLAIN, {"quality": 0}, ValueError, "quality"),
        (PLAIN, {"qualty": 80}, TypeError, "unknown option 'qualty'"),
        (PLAIN, {"fps": 0}, ValueError, "fps"),
        (np.zeros((0, 5)), {}, ValueError, "empty"),
        (np.zeros((0, 5, 6, 3)), {}, ValueError, "no frames"),
        ([], {}, ValueError, "no frames"),
        (np.zeros(5), {}, ValueError, "shape"),
        (np.zeros((2, 2), complex), {}, TypeError, "complex"),
        (np.ma.masked_equal([[1, 2]], 1), {}, TypeError, "mask"),
        ([PLAIN, np.zeros(5)], {}, ValueError, "shape"),
        ([PLAIN, PLAIN], {"duration": [10]}, ValueError, "duration"),
    ],
)
def test_a_failed_write_changes_nothing(image, options, error, message, tmp_path):
    (tmp_path / "old.wvc").write_bytes(DATA)
    for name in ("old.wvc", "new.wvc", "new.zip/a.wvc"):
        with pytest.raises(error, match=message):
            iio.imwrite(f"{tmp_path}/{name}", image, **options)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("old.wvc", DATA)]


def test_a_file_can_be_rewritten_from_its_own_frames(tmp_path):
    path, stack = tmp_path / "a.wvc", noise((3, 8, 9))
    iio.imwrite(path, stack)
    iio.imwrite(path, (~frame for frame in iio.imiter(path)))
    assert_same(iio.imread(path), ~stack)


@pytest.mark.parametrize("choice", [{}, {"plugin": "WVC"}])
@pytest.mark.parametrize(
    ("data", "cause"),
    [(DATA[:12], "cut short"), (DATA.replace(b"\r\n", b"\n"), "text mode"), (MAGIC + b"\7", "upgrade")],
)
def test_damage_is_reported_with_its_cause(data, cause, choice, tmp_path):
    (tmp_path / "a.wvc").write_bytes(data)
    with pytest.raises(wvc.WvcError, match=cause):
        iio.imread(tmp_path / "a.wvc", **choice)


def test_a_cut_stack_is_an_error_unless_salvaged():
    stack = noise((4, 30, 40))
    data = iio.imwrite("<bytes>", stack, extension=".wvc")
    cut = data[: len(data) * 5 // 8]
    for options in ({}, {"region": (0, 0, 2, 2)}, {"index": ...}):
        with pytest.raises(wvc.WvcError, match="cut short"):
            iio.imread(cut, **options)
    with pytest.warns(UserWarning, match="cut short"):
        assert_same(iio.imread(cut, salvage=True)[:2], stack[:2])
