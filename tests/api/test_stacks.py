"""`frame_axes=` and `frame=...`: all frames as one array."""

import pickle

import numpy as np
import pytest

import wvc
from support.pictures import assert_identical, encode_frames, noise, photo
from support.stand_ins import CountingFile

VOLUME = np.stack([photo(40, 50, dtype="uint16", seed=seed) for seed in range(6)])


@pytest.mark.parametrize(
    ("shape", "axes"), [((5, 7, 3), 1), ((1, 7, 9), 1), ((2, 3, 7, 9), 2), ((2, 7, 9, 3), 1), ((2, 1, 2, 4, 5, 1), 3)]
)
def test_a_stack_comes_back_as_it_went_in(shape, axes):
    stack = noise(*shape, dtype="float32")
    data = wvc.encode(stack, frame_axes=axes, threads=2)
    assert data == wvc.encode(stack, frame_axes=axes, threads=1)
    assert_identical(wvc.decode(data, frame=..., threads=2), stack)
    assert_identical(wvc.decode(data, frame=-1), stack[(-1,) * axes])
    assert wvc.Reader(data).info == {"stack": shape[:axes]}


def test_frames_without_a_stack_make_one_axis():
    assert_identical(wvc.decode(encode_frames(list(VOLUME)), frame=...), VOLUME)
    assert wvc.decode(wvc.encode(VOLUME[0]), frame=...).shape == (1, 40, 50)


@pytest.mark.parametrize(
    "key",
    [
        np.s_[1],
        np.s_[1, 2, 3:9, 4:20],
        np.s_[:, ::-2, 5],
        np.s_[..., 7],
        np.s_[[1, 0, 1], [2, 0, 0]],
        np.s_[:, 3:],
        np.s_[None, 0, [True, False, True]],
    ],
    ids=str,
)
def test_indexing_is_numpys(key):
    stack = VOLUME.reshape(2, 3, 40, 50)
    assert_identical(wvc.Reader(wvc.encode(stack, frame_axes=2), frame=...)[key], stack[key])


def test_only_the_frames_and_blocks_asked_for_are_read():
    file = CountingFile(wvc.encode(noise(20, 256, 256), frame_axes=1, block_size=32, levels=0))
    wvc.Reader(file, frame=...)[[0, 19], :32, :32]
    assert file.bytes_read < 0.01 * len(file.getvalue())


def test_regions_scales_strips_and_pickles(tmp_path):
    wvc.write(path := tmp_path / "a.wvc", VOLUME, frame_axes=1)
    assert_identical(wvc.read(path, region=(1, 2, 30, 20), frame=...), VOLUME[:, 2:20, 1:30])
    with wvc.Reader(path, frame=...) as reader:
        assert_identical(reader.at(reduce=1).read()[4], wvc.read(path, reduce=1, frame=4))
        assert_identical(np.concatenate(list(reader.strips())), VOLUME.reshape(-1, 50))
        assert (reader.at(frame=2).shape, reader.at(frame=2).at(frame=...).shape) == ((40, 50), (6, 40, 50))
        with pickle.loads(pickle.dumps(reader)) as copy:
            assert_identical(copy.read(), VOLUME)


def test_what_describes_samples_goes_with_every_frame():
    data = wvc.encode(VOLUME[:2], frame_axes=1, nodata=60, max_error=3, comment="once")
    first, second = (frame.info for frame in wvc.Reader(data).frames())
    assert (first, second) == ({"nodata": 60, "comment": "once", "stack": (2,)}, {"nodata": 60})


@pytest.mark.parametrize("max_memory", [None, 2**22], ids=["in slabs", "frame by frame"])
def test_chunked_arrays_are_streamed(max_memory, tmp_path):
    stack = np.tile(VOLUME, (60, 1, 1)).reshape(2, 180, 40, 50).astype("int64")
    array = pytest.importorskip("zarr").open_array(
        tmp_path, mode="w", shape=stack.shape, dtype="i8", chunks=(1, 90, 40, 50)
    )
    array[:] = stack
    assert_identical(wvc.decode(wvc.encode(array, frame_axes=2, max_memory=max_memory, levels=0), frame=...), stack)


def test_frames_that_differ_are_not_one_array():
    with pytest.raises(ValueError, match="frame 1 differs"):
        wvc.decode(encode_frames([VOLUME[0], VOLUME[1, :9], VOLUME[2]]), frame=...)


@pytest.mark.parametrize(("shape", "axes"), [((4, 4), 1), ((2, 2, 2, 2, 2), 1), ((0, 4, 4), 1), ((2, 4, 4), -1)])
def test_a_shape_that_is_no_stack_leaves_no_file(shape, axes, tmp_path):
    with pytest.raises(ValueError, match="frame"):
        wvc.write(tmp_path / "a.wvc", np.zeros(shape, "uint8"), frame_axes=axes)
    assert not list(tmp_path.iterdir())
