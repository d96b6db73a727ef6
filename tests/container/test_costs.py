"""The memory that metadata and the index take."""

import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest

import wvc
from support.stand_ins import Pipe

PIXEL = np.zeros((1, 1), "uint8")
LIMIT = 2**19


@contextmanager
def peak_below(size):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < size
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "items",
    [
        lambda: {"icc_profile": bytes(10 * LIMIT)},
        lambda: {"icc_profile": np.random.default_rng(0).bytes(2 * LIMIT)},
        lambda: {"comment": "a" * (LIMIT // 2 - 100) + "\U0001f600"},
        lambda: {"metadata": {"lists": [[]] * 20_000}},
        lambda: {"metadata": {"dicts": [{"": 0}] * 10_000}},
        lambda: {"metadata": {"numbers": [0.5] * 40_000}},
    ],
    ids=["deflated", "plain", "wide text", "lists", "dicts", "numbers"],
)
@pytest.mark.parametrize("carrier", ["file", "pipe"])
def test_metadata_counts_before_it_is_unpacked(tmp_path, items, carrier):
    wvc.write(path := tmp_path / "a.wvc", PIXEL, **(items := items()))
    source = path if carrier == "file" else Pipe(path.read_bytes())
    with peak_below(2 * LIMIT), pytest.raises(wvc.WvcError, match=r"metadata.*max_memory"):
        _ = wvc.Reader(source, max_memory=LIMIT, salvage=True).info
    assert wvc.Reader(path, max_memory=32 * LIMIT).info == items


@pytest.mark.parametrize("tiles_a_frame", [1, 1500])
@pytest.mark.parametrize("cut", [0, 1])
def test_the_index_takes_32_bytes_a_tile(tmp_path, tiles_a_frame, cut):
    frame = np.ones((16 * tiles_a_frame, 16), "uint8")
    with wvc.Writer(path := tmp_path / "a.wvc", frame.shape, levels=0, block_size=16) as writer:
        writer.write(frame)
        for _ in range(1500 // tiles_a_frame - 1):
            writer.add_frame(frame.shape)
            writer.write(frame)
    path.write_bytes(path.read_bytes()[: -cut or None])
    with peak_below(32 * 1500):
        reader = wvc.Reader(path, salvage=True)
    assert reader.n_frames == 1500 // tiles_a_frame
