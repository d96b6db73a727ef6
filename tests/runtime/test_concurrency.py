"""One Reader among threads and processes, and jobs that are stopped."""

import io
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wvc
from support.pictures import assert_identical, photo
from support.stand_ins import CountingFile
from wvc.runtime import threads as pool

IMAGE = photo(1500, 400, 3)
KEYS = [(slice(top, top + 150), slice(top % 100, 400)) for top in range(0, 1400, 161)]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("shared") / "a.wvc"
    wvc.write(path, IMAGE, block_size=32)
    return path


@pytest.fixture
def errands(monkeypatch):
    """All that is handed to other threads."""
    started, start = [], pool._start
    monkeypatch.setattr(pool, "_start", lambda function: started.append(start(function)) or started[-1])
    return started


def all_ended(errands):
    return all(errand.done() for errand in errands)


def assert_reads_every_key(reader):
    for key in KEYS:
        assert_identical(reader[key], IMAGE[key])


@pytest.mark.parametrize("as_source", [str, lambda path: path.read_bytes(), lambda path: io.BytesIO(path.read_bytes())])
def test_threads_share_a_reader(path, as_source):
    with wvc.Reader(as_source(path), threads=2) as reader, ThreadPoolExecutor(4) as callers:
        list(callers.map(assert_reads_every_key, [reader] * 4))


def test_a_view_may_have_its_own_thread_count(path, errands):
    with wvc.Reader(path, threads=1) as reader:
        reader.read()
        assert not errands
        reader.at(threads=2).read()
        assert errands
        with pytest.raises(ValueError, match="threads"):
            reader.at(threads=0)


FIRST_USE = """
import json, sys, threading
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import wvc

# Every thread misses every cache, and each loads its own copy of the coder's tables.
together, load = threading.Barrier(4, timeout=30), json.load
json.load = lambda file: (together.wait(), load(file))[1]
image = np.load(sys.argv[1])
with ThreadPoolExecutor(4) as pool:
    (data,) = set(pool.map(lambda _: wvc.encode(image, method="wavelet", quality=80, threads=1), range(4)))
sys.stdout.buffer.write(data)
"""


def test_threads_may_all_be_the_first_to_use_the_library(tmp_path):
    np.save(tmp_path / "a.npy", IMAGE)
    spoiling_freed_memory = os.environ | {"MALLOC_PERTURB_": "165"}
    data = subprocess.check_output([sys.executable, "-c", FIRST_USE, tmp_path / "a.npy"], env=spoiling_freed_memory)
    assert data == wvc.encode(IMAGE, method="wavelet", quality=80)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_processes_share_a_reader_that_has_used_threads(path):
    with wvc.Reader(path, threads=2) as reader:
        reader.read()
        context = multiprocessing.get_context("fork")
        children = [context.Process(target=assert_reads_every_key, args=[reader], daemon=True) for _ in range(2)]
        for child in children:
            child.start()
        assert_reads_every_key(reader)
        for child in children:
            child.join(60)
            assert child.exitcode == 0


def test_a_pickle_holds_the_name_and_the_settings(path, monkeypatch, tmp_path):
    monkeypatch.chdir(path.parent)
    with wvc.Reader(path.name, max_bytes=100_000) as reader:
        pickled = pickle.dumps(reader.at(reduce=1))
    monkeypatch.chdir(tmp_path)
    assert len(pickled) < 1000
    with pickle.loads(pickled) as copy:
        assert_identical(copy[:100], wvc.read(path, reduce=1)[:100])
        with pytest.raises(wvc.WvcError, match="max_bytes"):
            copy.read()


def test_only_a_name_can_be_pickled(path):
    with pytest.raises(TypeError, match="opened by name"):
        pickle.dumps(wvc.Reader(path.read_bytes()))


def test_errors_cross_between_processes(path):
    with pytest.raises(wvc.WvcError) as caught:
        wvc.decode(path.read_bytes()[:-1])
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy)) == (caught.type, str(caught.value))


@pytest.mark.parametrize("method", ["wavelet", "direct"])
def test_strips_that_are_dropped_leave_nothing_running(method, errands):
    strips = wvc.Reader(wvc.encode(IMAGE, method=method, threads=1), threads=3).strips()
    next(strips)
    assert errands
    del strips
    assert all_ended(errands)


def test_an_image_of_one_block_row_is_shared_too(errands):
    image = IMAGE[:400]
    data = wvc.encode(image, method="wavelet", threads=2)
    assert errands
    errands.clear()
    assert_identical(wvc.decode(data, threads=2), image)
    assert errands


def test_the_same_threads_serve_call_after_call():
    def names():
        return set(pool.run_in_order([lambda pace: threading.current_thread().name] * 4, 2))

    assert len(set().union(*(names() for _ in range(100)))) < 50


def test_no_more_jobs_run_at_once_than_were_asked_for():
    overlapped, running, counts = threading.Event(), [], []

    def job(pace):
        running.append(pace)
        counts.append(len(running))
        if len(running) > 1:
            overlapped.set()
        assert overlapped.wait(60)
        threading.Event().wait(0.002)  # long enough for a third job to join, if one could
        running.pop()

    list(pool.run_in_order([job] * 40, 2))
    assert max(counts) == 2


@pytest.mark.parametrize("method", ["wavelet", "direct"])
def test_threads_may_be_asked_for_while_the_interpreter_exits(method, tmp_path):
    np.save(tmp_path / "a.npy", IMAGE)
    write = f"atexit.register(wvc.write, 'a.wvc', numpy.load('a.npy'), threads=2, method='{method}')"
    subprocess.run([sys.executable, "-c", f"import atexit, numpy, wvc; {write}"], cwd=tmp_path, check=True)
    assert_identical(wvc.read(tmp_path / "a.wvc"), IMAGE)


@pytest.mark.parametrize("threads", [1, 3])
class TestControlC:
    @pytest.fixture(autouse=True)
    def usual_handler(self):
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        yield
        signal.signal(signal.SIGINT, before)

    def test_while_encoding(self, threads, path, errands):
        class Interrupted(io.BytesIO):
            def write(self, data):
                if self.tell() > 10_000:
                    signal.raise_signal(signal.SIGINT)
                return super().write(data)

        with pytest.raises(KeyboardInterrupt):
            wvc.write(Interrupted(), IMAGE, threads=threads, block_size=32, levels=2)
        assert all_ended(errands)

    def test_while_writing_to_a_path(self, threads, tmp_path, errands):
        with pytest.raises(KeyboardInterrupt), wvc.Writer(tmp_path / "a.wvc", IMAGE.shape, threads=threads) as writer:
            writer.write(IMAGE[:1200])
            signal.raise_signal(signal.SIGINT)
        assert (all_ended(errands), os.listdir(tmp_path)) == (True, [])

    def test_while_decoding(self, threads, path, errands):
        class Interrupted(CountingFile):
            armed = True

            def read(self, size=-1):
                if self.armed and self.bytes_read > path.stat().st_size / 3:
                    self.armed = False
                    signal.raise_signal(signal.SIGINT)
                return super().read(size)

        file = Interrupted(path.read_bytes())
        reader = wvc.Reader(file, threads=threads)
        with pytest.raises(KeyboardInterrupt):
            reader.read()
        assert all_ended(errands)
        assert file.bytes_read < path.stat().st_size / 2
        assert_identical(reader.read(), IMAGE)
