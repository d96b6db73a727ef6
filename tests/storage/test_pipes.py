"""Files that can be read only once, and written only forwards."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wvc
from support.pictures import CODINGS, assert_identical, encode_frames, photo
from support.stand_ins import Pipe

IMAGE = photo(400, 150, 3)
FRAMES = [photo(200, 30, seed=seed) for seed in range(3)]


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize(("region", "reduce"), [(None, 0), (None, 1), (None, 6), ((70, 200, 99, 333), 0)])
def test_a_pipe_gives_what_a_file_does(coding, region, reduce):
    data = wvc.encode(IMAGE, **CODINGS[coding])
    assert_identical(wvc.read(Pipe(data, most=97), region, reduce, threads=2), wvc.read(data, region, reduce))


def test_from_a_writer_to_a_reader_through_the_system():
    outlet, inlet = os.pipe()

    def send():
        with open(inlet, "wb") as stream:
            wvc.write(stream, IMAGE)

    with ThreadPoolExecutor(1) as pool, open(outlet, "rb") as stream:
        sent = pool.submit(send)
        assert_identical(np.concatenate(list(wvc.Reader(stream).strips())), IMAGE)
        sent.result()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_named_pipe_is_written_into_and_not_replaced(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    with ThreadPoolExecutor(1) as pool:
        sent = pool.submit(wvc.write, path, IMAGE)
        assert_identical(wvc.read(path), IMAGE)
        sent.result()
    assert path.is_fifo()


def test_the_first_strip_comes_long_before_the_last_byte():
    data = wvc.encode(np.tile(IMAGE[:, :50], (50, 1, 1)), method="wavelet")
    pipe = Pipe(data)
    next(wvc.Reader(pipe, threads=1).strips())
    assert pipe.stream.tell() < len(data) / 4


def test_frames_come_in_turn_and_may_be_passed_over():
    data = encode_frames(FRAMES)
    assert_identical(np.stack([frame.read() for frame in wvc.Reader(Pipe(data)).frames()]), np.stack(FRAMES))
    assert_identical(wvc.read(Pipe(data), frame=2), FRAMES[2])
    with pytest.raises(IndexError, match="the file has 3"):
        wvc.read(Pipe(data), frame=3)


@pytest.mark.parametrize(
    ("attempt", "advice"),
    [
        (lambda reader: reader.read(), "only once"),
        (lambda reader: reader.at(frame=0), "only once"),
        (lambda reader: reader.n_frames, "iterate over frames"),
        (lambda reader: reader.at(frame=-1), "iterate over frames"),
    ],
)
def test_what_a_pipe_cannot_do_is_explained_and_does_no_harm(attempt, advice):
    reader = wvc.Reader(Pipe(encode_frames(FRAMES, block_size=16)), frame=1, threads=1)
    strips = reader.strips()
    first = next(strips)
    with pytest.raises(wvc.WvcError, match=advice):
        attempt(reader)
    assert_identical(np.concatenate([first, *strips]), FRAMES[1])


def test_going_back_to_an_earlier_frame_does_not_cost_the_current_one():
    first = wvc.Reader(Pipe(encode_frames(FRAMES)))
    first.read()
    second = first.at(frame=1)
    with pytest.raises(wvc.WvcError, match="only once"):
        first.read()
    assert_identical(second.read(), FRAMES[1])
