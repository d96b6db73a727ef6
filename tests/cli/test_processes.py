"""The command as a process: killed, out of disk, on a terminal, on a cluster, and short of memory."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
import tifffile

import wvc
from support.command import COMMAND, assert_same, convert, listing, noise, photo, save, wvc_command, wvc_process

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's /proc, signals and limits")

NAMES = ["a", "b", "c", "d"]
OUTPUTS = [f"{name}.wvc" for name in NAMES]


@pytest.fixture(scope="module")
def large():
    return np.tile(photo(256, 256), (4, 4, 1))


@pytest.fixture
def folders(tmp_path, large):
    (tmp_path / "in").mkdir()
    for name in NAMES:
        np.save(tmp_path / "in" / f"{name}.npy", large)
    return tmp_path / "in", tmp_path / "out"


def workers_of(process):
    import psutil

    return [child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())]


@contextlib.contextmanager
def caught_writing(source, out, jobs):
    """The command and its workers, all stopped while an output is half written."""
    arguments = [*COMMAND, "convert", source, out, "--jobs", str(jobs)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # Tests that were started in the background would pass on their ignoring of Ctrl-C.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(arguments, text=True, start_new_session=True, preexec_fn=heed, **pipes) as process:
        try:
            while True:
                time.sleep(0.005)
                assert process.poll() is None, "it ended before it could be caught"
                if any(out.glob(".*.part")):
                    os.killpg(process.pid, signal.SIGSTOP)
                    time.sleep(0.05)
                    if any(out.glob(".*.part")):
                        break
                    os.killpg(process.pid, signal.SIGCONT)
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def assert_second_run_completes(source, out, large):
    done = {path: path.stat().st_mtime_ns for path in out.glob("*.wvc")}
    assert len(done) < len(NAMES)
    convert(source, out)
    assert listing(out) == OUTPUTS
    assert {path: path.stat().st_mtime_ns for path in done} == done
    for name in OUTPUTS:
        assert_same(wvc.read(out / name), large)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_killed_run_resumes(folders, large, jobs):
    source, out = folders
    with caught_writing(source, out, jobs) as process:
        os.killpg(process.pid, signal.SIGKILL)
    assert any(out.glob(".*.part"))
    assert_second_run_completes(source, out, large)


@pytest.mark.parametrize(("jobs", "stop"), [(1, signal.SIGTERM), (2, signal.SIGINT)])
def test_an_interrupted_run_leaves_nothing_behind(folders, jobs, stop):
    source, out = folders
    with caught_writing(source, out, jobs) as process:
        os.killpg(process.pid, stop), os.killpg(process.pid, signal.SIGCONT)
        _, errors = process.communicate(timeout=120)
    assert (process.returncode, errors.strip()) == (130, "wvc: interrupted")
    assert set(listing(out)) < set(OUTPUTS)


def test_workers_end_with_a_killed_command(folders):
    source, out = folders
    with caught_writing(source, out, 2) as process:
        process.kill(), os.killpg(process.pid, signal.SIGCONT)
        process.communicate(timeout=120)  # the pipes close when the last worker ends
    assert {name for name in listing(out) if name.endswith(".wvc")} < set(OUTPUTS)


def test_a_crashed_worker_fails_only_its_own_file(folders):
    source, out = folders
    with caught_writing(source, out, 2) as process:
        (writer, *_) = (w for w in workers_of(process) if any(f.path.endswith(".part") for f in w.open_files()))
        writer.kill(), os.killpg(process.pid, signal.SIGCONT)
        summary, errors = process.communicate(timeout=120)
    assert process.returncode == 1 and "worker crashed" in errors and "1 file failed" in summary
    assert len(listing(out)) == 3 and set(listing(out)) < set(OUTPUTS)


@pytest.mark.parametrize("suffix", ["wvc", "tiff", "png", "npy", "jpeg"])
def test_a_disk_that_takes_no_more(tmp_path, suffix):
    import resource

    arrays = {"large": noise((300, 300, 3)), "small": photo(20, 20)}
    (source := tmp_path / "in").mkdir()
    for name, array in arrays.items():
        wvc.write(source / f"{name}.wvc", array)
    out = tmp_path / "out"
    arguments = source, out, "--to", suffix
    result = wvc_process(
        "convert", *arguments, "-j1", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
    )
    assert result.status == 1 and f"cannot write {out}/large.{suffix}: File too large" in result.err
    assert listing(out) == [f"small.{suffix}"]
    assert "Converted 1 file" in convert(*arguments, "--verify").out
    assert listing(out) == [f"large.{suffix}", f"small.{suffix}"]


def test_there_is_a_progress_bar_on_a_terminal(tmp_path):
    import pty
    import termios

    save(tmp_path / "in/a.png", photo()), save(tmp_path / "in/b.png", photo())
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run([*COMMAND, "convert", tmp_path / "in", tmp_path / "out", "-j1"], stderr=theirs, check=True)
    shown = os.read(ours, 4096).decode()
    os.close(ours), os.close(theirs)
    assert "0/2 files" in shown and "%|" in shown


@pytest.fixture
def cluster(tmp_path):
    """A client of one worker with two threads, and four images for it."""
    distributed = pytest.importorskip("distributed")
    for seed, name in enumerate(NAMES):
        save(tmp_path / "in" / f"{name}.png", photo(seed=seed))
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path / "dask")}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **settings) as workers,
        distributed.Client(workers) as client,
    ):
        yield client


def test_a_cluster_does_the_same_job(cluster, tmp_path, monkeypatch):
    (tmp_path / "in/bad.png").write_text("no image")
    worker = cluster.run(os.getpid)
    monkeypatch.chdir(tmp_path)  # which is not where the worker is
    result = wvc_command("convert", "in", "out", "--verify", "--scheduler", cluster.scheduler.address)
    assert cluster.run(os.getpid) == worker, "it crashed, and was replaced"
    assert list(cluster.run(lambda: "wvc_cli.batch.converting" in __import__("sys").modules).values()) == [True]
    assert result.status == 1 and "wvc: in/bad.png: error" in result.err and "Converted 4 files" in result.out
    assert listing("out") == OUTPUTS
    for seed, name in enumerate(OUTPUTS):
        assert_same(wvc.read(f"out/{name}"), photo(seed=seed))


def test_a_cluster_worker_that_dies_leaves_nothing_behind(cluster, tmp_path):
    def die_before_renaming():
        replace = os.replace
        os.replace = lambda old, new: os._exit(1) if str(new).endswith("a.wvc") else replace(old, new)

    worker = cluster.run(os.getpid)
    cluster.run(die_before_renaming)
    result = wvc_command("convert", tmp_path / "in", tmp_path / "out", "--scheduler", cluster.scheduler.address)
    assert cluster.run(os.getpid) != worker
    assert (result.status, listing(tmp_path / "out")) == (0, OUTPUTS)


def test_a_cluster_needs_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = wvc_command("convert", save(tmp_path / "a.png", photo()), tmp_path / "a.wvc", "--scheduler", "unused")
    assert result.status == 1 and "pillow-wvc[dask]" in result.err


def peak_bytes(*arguments):
    program = "import sys, wvc_cli; assert not wvc_cli.main(sys.argv[1:]); print(open('/proc/self/status').read())"
    status = subprocess.check_output([sys.executable, "-c", program, *map(str, arguments)], text=True)
    return int(status.split("VmHWM:")[1].split()[0]) * 1024


@pytest.mark.parametrize("suffix", ["tif", "npy"])
def test_a_large_image_is_never_held_whole(tmp_path, suffix):
    shape, source = (24576, 2048), tmp_path / f"a.{suffix}"
    if suffix == "tif":
        image = tifffile.memmap(source, shape=shape, dtype="float32")
    else:
        image = np.lib.format.open_memmap(source, "w+", "float32", shape)
    image[::1000] = np.arange(shape[1])
    image.flush()
    back = tmp_path / f"back.{suffix}"
    assert peak_bytes("convert", source, tmp_path / "a.wvc", "--threads", 1) < 0.7 * image.nbytes
    assert peak_bytes("convert", tmp_path / "a.wvc", back, "--threads", 1) < 0.7 * image.nbytes
    assert np.array_equal(tifffile.imread(back) if suffix == "tif" else np.load(back, "r"), image)
    shutil.rmtree(tmp_path)
