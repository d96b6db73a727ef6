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
from wvc.runtime.threads import Pipeline

IMAGE = photo(1500, 200, 3)
KEYS = [(slice(top, top + 150), slice(top % 100, 200)) for top in range(0, 1400, 161)]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("shared") / "a.wvc"
    wvc.write(path, IMAGE, block_size=16)
    return path


def worker_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("wvc")]


def assert_reads_every_key(reader):
    for key in KEYS:
        assert_identical(reader[key], IMAGE[key])


@pytest.mark.parametrize("as_source", [str, lambda path: path.read_bytes(), lambda path: io.BytesIO(path.read_bytes())])
def test_threads_share_a_reader(path, as_source):
    with wvc.Reader(as_source(path), threads=2) as reader, ThreadPoolExecutor(4) as pool:
        list(pool.map(assert_reads_every_key, [reader] * 4))


def test_a_view_may_have_its_own_thread_count(path):
    with wvc.Reader(path, threads=1) as reader:
        for view, has_workers in (reader.at(threads=2), True), (reader, False):
            assert any(worker_threads() for _ in view.strips()) == has_workers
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


def test_strips_that_are_dropped_stop_their_threads(path):
    strips = wvc.Reader(path, threads=3).strips()
    next(strips)
    assert worker_threads()
    del strips
    assert not worker_threads()


def test_a_failed_job_frees_those_behind_it_even_if_nobody_collects_it():
    follower_ended = threading.Event()

    def follow(pace):
        try:
            list(pace.behind([0]))
        finally:
            follower_ended.set()

    pipeline = Pipeline(2)
    try:
        pipeline.submit(lambda pace: 1 / 0)
        pipeline.submit(follow)
        assert follower_ended.wait(60)
        with pytest.raises(ZeroDivisionError):
            next(pipeline.drain())
    finally:
        pipeline.close()


@pytest.mark.parametrize("threads", [1, 3])
class TestControlC:
    @pytest.fixture(autouse=True)
    def usual_handler(self):
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        yield
        signal.signal(signal.SIGINT, before)

    def test_while_encoding(self, threads, path):
        class Interrupted(io.BytesIO):
            def write(self, data):
                if self.tell() > 10_000:
                    signal.raise_signal(signal.SIGINT)
                return super().write(data)

        with pytest.raises(KeyboardInterrupt):
            wvc.write(Interrupted(), IMAGE, threads=threads, block_size=16, levels=2)
        assert not worker_threads()

    def test_while_writing_to_a_path(self, threads, tmp_path):
        with pytest.raises(KeyboardInterrupt), wvc.Writer(tmp_path / "a.wvc", IMAGE.shape, threads=threads) as writer:
            writer.write(IMAGE[:1200])
            signal.raise_signal(signal.SIGINT)
        assert (worker_threads(), os.listdir(tmp_path)) == ([], [])

    def test_while_decoding(self, threads, path):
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
        assert not worker_threads()
        assert file.bytes_read < path.stat().st_size / 2
        assert_identical(reader.read(), IMAGE)
