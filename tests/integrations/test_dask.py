"""A frame as a lazy Dask array."""

import numpy as np
import pytest

import wvc
from support.pictures import assert_identical, encode_frames, photo
from support.stand_ins import CountingFile, Pipe

pytest.importorskip("dask.array")

WIDE = np.tile(photo(24, 100, 3), (1, 200, 1))


@pytest.fixture(scope="module")
def data():
    return encode_frames([WIDE, photo(30, 40, dtype="float32")], method="wavelet")


def test_chunks_are_whole_blocks_and_nothing_is_read_early(data):
    file = CountingFile(data)
    array = wvc.to_dask(file)
    assert (array.shape, array.dtype) == (WIDE.shape, WIDE.dtype)
    assert array.numblocks[1] > 1
    assert array.chunksize[1] % (4 * wvc.Reader(data).header.block_size) == 0
    assert file.bytes_read < len(data) / 50
    assert_identical(array.compute(), WIDE)


def test_a_scale_and_a_frame(data):
    assert_identical(wvc.to_dask(data, reduce=1).compute(), wvc.read(data, reduce=1))
    assert_identical(wvc.to_dask(data, frame=1)[::-2, [3, 1]].compute(), photo(30, 40, dtype="float32")[::-2, [3, 1]])


def test_a_stack_is_in_chunks_of_one_frame():
    stack = np.stack([photo(30, 40, 3) + n for n in range(6)]).reshape(2, 3, 30, 40, 3)
    array = wvc.to_dask(wvc.encode(stack, frame_axes=2), frame=...)
    assert array.chunksize == (1, 1, 30, 40, 3)
    assert_identical(array[1, ::-1, 5:9].compute(), stack[1, ::-1, 5:9])


def test_it_takes_a_readers_settings(data):
    with pytest.raises(wvc.WvcError, match="max_bytes"):
        wvc.to_dask(data, max_bytes=10).compute()


def test_a_pipe_is_refused_at_once(data):
    with pytest.raises(ValueError, match="random access"):
        wvc.to_dask(Pipe(data))


def test_worker_processes_open_the_file_for_themselves(data, tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "a.wvc").write_bytes(data)
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=str(tmp_path),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert_identical(client.compute(wvc.to_dask(tmp_path / "a.wvc")).result(), WIDE)
