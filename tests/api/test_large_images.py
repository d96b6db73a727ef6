"""Images larger than memory: lazy sources, flat memory and 64-bit offsets."""

import os
import tracemalloc

import numpy as np
import pytest

import wvc
from support.forgery import framing
from support.pictures import assert_identical, photo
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
def test_memory_does_not_grow_with_height(options, tmp_path):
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

    low, tall = peaks(32), peaks(96)
    assert (tall - low < 0.02 * (96 - 32) * strip.nbytes).all()


def test_offsets_beyond_4_gib(tmp_path):
    path, gap, image = tmp_path / "sparse.wvc", 5 * 2**30, photo(300, 40)
    with open(path, "wb") as file, wvc.Writer(file, image.shape, method="direct", threads=1) as writer:
        writer.write(image[:200])
        writer._target.write(framing(b"z", b"", gap))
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
