"""Images larger than memory: lazy sources, flat memory and 64-bit offsets."""

import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import wvc
from support.forgery import framing
from support.peak import PRINT_PEAK
from support.pictures import assert_identical, encode_in_pieces, photo
from support.stand_ins import Pipe, Wallpaper

IMAGE = photo(300, 200, 3, dtype="uint16")


def as_memory_map(folder):
    np.save(folder / "a.npy", IMAGE)
    return np.load(folder / "a.npy", mmap_mode="r")


def as_zarr(folder):
    array = pytest.importorskip("zarr").open_array(folder, mode="w", shape=IMAGE.shape, dtype="u2", chunks=(70, 90, 3))
    array[:] = IMAGE
    return array


def as_big_endian_hdf5(folder):
    file = pytest.importorskip("h5py").File(folder / "a.h5", "w")
    return file.create_dataset("image", data=IMAGE.astype(">u2"), chunks=(70, 90, 3))


def as_dask(folder):
    return pytest.importorskip("dask.array").from_array(IMAGE, chunks=(70, 90, 2))


def as_reader(folder):
    return wvc.Reader(wvc.encode(IMAGE))


@pytest.mark.parametrize("make_lazy", [as_memory_map, as_zarr, as_big_endian_hdf5, as_dask, as_reader])
def test_lazy_arrays_are_sources(make_lazy, tmp_path):
    lazy = make_lazy(tmp_path)
    assert_identical(wvc.decode(wvc.encode(lazy)), IMAGE)
    assert wvc.encode(lazy, method="wavelet", quality=70) == wvc.encode(IMAGE, method="wavelet", quality=70)


def test_a_lazy_array_is_fetched_in_portions_and_about_once():
    source = Wallpaper(photo(64, 64), 8192, 4096)
    data = wvc.encode(source, method="wavelet")
    assert max(source.slice_sizes) <= 8192 * 4096 / 4
    assert sum(source.slice_sizes) < 1.1 * 8192 * 4096
    assert_identical(wvc.read(data, region=(4032, 8128, 4096, 8192)), photo(64, 64))


def test_a_lazy_array_that_lies_about_its_shape():
    source = Wallpaper(photo(8, 8), 8, 8)
    source.shape = (8, 9)
    with pytest.raises(ValueError, match="gave the shape"):
        wvc.encode(source)


def peak_memory(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("options", [{"method": "wavelet"}, {"quality": 80}, {"method": "direct"}])
def test_python_memory_does_not_grow_with_height(options, tmp_path):
    strip, path = photo(256, 256), tmp_path / "a.wvc"

    def write(strips):
        with wvc.Writer(path, (256 * strips, 256), threads=1, **options) as writer:
            for _ in range(strips):
                writer.write(strip)

    def read(source):
        for _ in wvc.Reader(source, threads=1).strips():
            pass

    def peaks(strips):
        writing = peak_memory(lambda: write(strips))
        pipe = Pipe(path.read_bytes())
        return np.array([writing, peak_memory(lambda: read(path)), peak_memory(lambda: read(pipe))])

    low, tall = peaks(72), peaks(136)
    assert (tall - low < 0.02 * (136 - 72) * strip.nbytes).all()


STREAM_TWICE = """
import sys, numpy as np, wvc

def stream(strips):
    with wvc.Writer(sys.argv[1], (len(strip) * strips, 1024), threads=1, **eval(sys.argv[2])) as writer:
        for _ in range(strips):
            writer.write(strip)
    for _ in wvc.Reader(sys.argv[1], threads=1).strips():
        pass
    exec(sys.argv[3])

strip = (np.indices((256, 1024)).sum(axis=0) // 8 + np.random.default_rng(0).integers(0, 9, (256, 1024))).astype("u1")
stream(40)
stream(int(sys.argv[4]))
"""


@pytest.mark.parametrize("options", [{}, {"quality": 80, "nodata": 0}])
def test_native_memory_does_not_either(options, tmp_path):
    strips = 600 if sys.platform == "win32" else 200  # its heap varies by some megabytes from run to run
    command = [sys.executable, "-c", STREAM_TWICE, tmp_path / "a.wvc", repr(options), PRINT_PEAK, str(strips)]
    low, tall = map(int, subprocess.check_output(command).split())
    assert tall - low < 0.1 * (strips - 40) * 256 * 1024


@pytest.mark.parametrize(
    "options", [{}, {"max_error": 1}, {"quality": 80}, {"frame_axes": 1}, {"max_memory": 2**25, "block_size": 32}]
)
@pytest.mark.parametrize("dtype", ["uint16", "int32"])
def test_a_chunk_is_computed_at_most_twice(dtype, options):
    image, computed = np.tile(photo(64, 64, 2, dtype="uint16" if "quality" in options else dtype), (40, 30, 1)), []
    if "frame_axes" in options:
        image = image.reshape(20, 256, -1)
    lazy = pytest.importorskip("dask.array").from_array(image, chunks=((7, 3, len(image) - 10), 700, -1))
    counted = lazy.map_blocks(lambda block, block_id: computed.append(block_id) or block, meta=image[:0])
    wvc.encode(counted, effort=1, **options)
    assert 1 <= max(map(computed.count, computed)) <= 2


@pytest.mark.parametrize("dark", [0, 40], ids=["blank", "dim"])
def test_the_quality_of_deep_samples_does_not_hang_on_the_first_rows(dark):
    image = np.tile(photo(128, 128).astype("uint16") * 400, (40, 32))
    image[:2560] = np.random.default_rng(0).integers(0, dark + 1, (2560, 4096))
    options = {"quality": 80, "method": "wavelet"}
    assert encode_in_pieces(image, 100, **options) == wvc.encode(image, **options)


def test_offsets_beyond_4_gib(tmp_path):
    path, gap, image = tmp_path / "sparse.wvc", 5 * 2**30, photo(300, 40)
    with open(path, "wb") as file, wvc.Writer(file, image.shape, block_size=16, levels=0, threads=1) as writer:
        writer.write(image[:200])
        writer._target.write([framing(b"z", b"", gap)])
        writer._target.offset = file.seek(gap, os.SEEK_CUR)
        writer.write(image[200:])
        writer.add_frame(IMAGE.shape, IMAGE.dtype, method="wavelet")
        writer.write(IMAGE)
    try:
        assert path.stat().st_size > gap
        with wvc.Reader(path) as reader:
            reader.verify()
            assert_identical(reader.read(), image)
            assert_identical(reader.at(frame=1).read(), IMAGE)
        os.truncate(path, path.stat().st_size - 1)  # and without the index
        assert_identical(wvc.read(path, region=(0, 1, 200, 300), frame=1), IMAGE[1:])
    finally:
        path.unlink()
