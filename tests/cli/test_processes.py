"""The command as a process: killed, out of disk, on a terminal, on a cluster, and short of memory."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import tifffile

import wvc
from support.command import COMMAND, assert_same, convert, listing, noise, photo, save, wvc_command, wvc_process
from support.peak import PRINT_PEAK

WINDOWS = sys.platform == "win32"
NAMES = ["a", "b", "c", "d"]
OUTPUTS = [f"{name}.wvc" for name in NAMES]

# Holds each process of the command just before its first output gets its name.
GATE = """
import os, pathlib, signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)  # tests in the background pass on their ignoring of Ctrl-C
def wait(descriptor, gate=pathlib.Path(__file__).parent):
    (gate / f"{os.getpid()}.pid").touch()
    while not (gate / "open").exists():
        time.sleep(0.01)
os.fsync = wait
"""
# Windows sends Ctrl-C to a whole console, and only from within.
PRESS_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1])) and kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


@pytest.fixture
def folders(tmp_path):
    (tmp_path / "in").mkdir()
    for name in NAMES:
        np.save(tmp_path / "in" / f"{name}.npy", photo())
    return tmp_path / "in", tmp_path / "out"


@contextlib.contextmanager
def caught_writing(source, out, jobs):
    """The command, the numbers of its processes that each hold an unfinished output, and a way to let them go on."""
    (gate := source.with_name("gate")).mkdir()
    (gate / "sitecustomize.py").write_text(GATE)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(gate), os.environ.get("PYTHONPATH", "")])}
    apart = {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {"start_new_session": True}
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    arguments = [*COMMAND, "convert", source, out, "--jobs", str(jobs)]
    with subprocess.Popen(arguments, text=True, env=environment, **apart, **streams) as process:
        try:
            while len(writers := [int(file.stem) for file in gate.glob("*.pid")]) < jobs:
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.01)
            assert len(list(out.glob(".*.part"))) == jobs
            yield process, writers, (gate / "open").touch
        finally:
            process.kill()


def kill(number):
    os.kill(number, signal.SIGTERM if WINDOWS else signal.SIGKILL)


def press_ctrl_c(process):
    if WINDOWS:
        subprocess.run([sys.executable, "-c", PRESS_CTRL_C, str(process.pid)], check=True)
    else:
        os.killpg(process.pid, signal.SIGINT)


def test_a_killed_run_resumes(folders):
    source, out = folders
    convert(source / "a.npy", out / "a.wvc")
    done = (out / "a.wvc").stat().st_mtime_ns
    with caught_writing(source, out, 1) as (process, writers, _):
        kill(*writers)
        process.wait()
    assert any(out.glob(".*.part"))
    convert(source, out)
    assert listing(out) == OUTPUTS
    assert (out / "a.wvc").stat().st_mtime_ns == done
    for name in OUTPUTS:
        assert_same(wvc.read(out / name), photo())


@pytest.mark.parametrize(
    ("jobs", "stop"),
    [
        (1, press_ctrl_c),
        (2, press_ctrl_c),
        pytest.param(1, subprocess.Popen.terminate, marks=pytest.mark.skipif(WINDOWS, reason="needs a polite kill")),
    ],
)
def test_an_interrupted_run_leaves_nothing_behind(folders, jobs, stop):
    source, out = folders
    with caught_writing(source, out, jobs) as (process, _, _):
        stop(process)
        _, errors = process.communicate(timeout=120)
    assert (process.returncode, errors.strip()) == (130, "wvc: interrupted")
    assert listing(out) == []


def test_workers_end_with_a_killed_command(folders):
    source, out = folders
    with caught_writing(source, out, 2) as (process, _, _):
        process.kill()
        process.communicate(timeout=120)  # the pipes close when the last worker ends
    assert not any(out.glob("*.wvc"))


def test_a_crashed_worker_fails_only_its_own_file(folders):
    source, out = folders
    with caught_writing(source, out, 2) as (process, writers, go_on):
        kill(writers[0]), go_on()
        summary, errors = process.communicate(timeout=120)
    assert process.returncode == 1 and "worker crashed" in errors and "1 file failed" in summary
    assert len(listing(out)) == 3 and set(listing(out)) < set(OUTPUTS)


def test_names_that_the_console_cannot_show(tmp_path):
    save(tmp_path / "größe 画像/画像.png", photo())
    (tmp_path / "größe 画像/壊.png").touch()
    settings = {"cwd": tmp_path, "env": os.environ | {"PYTHONIOENCODING": "cp437"}, "encoding": "cp437"}
    result = wvc_process("convert", "größe 画像", tmp_path / "出力", "-j1", **settings)
    assert result.status == 1 and rf"größe \u753b\u50cf{os.sep}\u58ca.png: error" in result.err
    assert_same(wvc.read(tmp_path / "出力/画像.wvc"), photo())
    assert r"\u753b\u50cf.wvc" in wvc_process("info", tmp_path / "出力/画像.wvc", **settings).out


@pytest.mark.parametrize("suffix", ["wvc", "tiff", "png", "npy", "jpeg"])
def test_a_disk_that_takes_no_more(tmp_path, suffix):
    resource = pytest.importorskip("resource", reason="needs a limit on the size of files")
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
    termios = pytest.importorskip("termios", reason="needs pseudo-terminals")
    save(tmp_path / "in/a.png", photo()), save(tmp_path / "in/b.png", photo())
    ours, theirs = os.openpty()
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
    assert result.status == 1 and f"wvc: in{os.sep}bad.png: error" in result.err and "Converted 4 files" in result.out
    assert listing("out") == OUTPUTS
    for seed, name in enumerate(OUTPUTS):
        assert_same(wvc.read(f"out/{name}"), photo(seed=seed))


def test_a_cluster_worker_that_dies_leaves_nothing_behind(cluster, tmp_path):
    def die_before_renaming():
        os.fsync = lambda descriptor: os._exit(1)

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
    program = f"import sys, wvc_cli; assert not wvc_cli.main(sys.argv[1:]); {PRINT_PEAK}"
    return int(subprocess.check_output([sys.executable, "-c", program, *map(str, arguments)]).split()[-1])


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
    del image
    shutil.rmtree(tmp_path)
