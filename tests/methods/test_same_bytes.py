"""Neither the CPU, nor the threads, nor the way the rows come may change a byte or a pixel."""

import io
import os
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wvc
from support.pictures import CODINGS, assert_identical, encode_in_pieces, images, noise, photo, seeded, transforms

each_coding = pytest.mark.parametrize("coding", CODINGS)


def simd(setting):
    return mock.patch.dict(os.environ, WVC_SIMD=setting)


@st.composite
def jobs(draw):
    loss = draw(st.sampled_from([{}, {"max_error": 2}, {"quality": 30}, {"quality": 95, "tune": "psnr"}]))
    types = ["uint8", "int8", "uint16", "int16", *([] if "quality" in loss else ["int32", "float32", "uint64"])]
    return draw(images(types, longest=200)), draw(transforms) | loss


@seeded(45)
@given(jobs())
def test_the_portable_kernels_agree_with_the_vector_ones(job):
    image, options = job
    with simd("on"):
        data = wvc.encode(image, **options)
        decoded = wvc.decode(data)
    with simd("off"):
        assert wvc.encode(image, **options) == data
        assert_identical(wvc.decode(data), decoded)


@pytest.mark.parametrize("quality", [None, 40, 90])
def test_they_agree_on_the_usual_large_blocks_too(quality):
    image = photo(600, 700, 3)
    with simd("on"):
        data = wvc.encode(image, quality=quality)
        decoded = wvc.decode(data)
    with simd("off"):
        assert wvc.encode(image, quality=quality) == data
        assert_identical(wvc.decode(data), decoded)


@seeded(45)
@given(jobs(), st.integers(1, 90), st.integers(1, 3))
def test_read_back_agrees_with_redundant_read(job, rows_each, threads):
    image, options = job
    assert encode_in_pieces(image, rows_each, threads=threads, **options) == wvc.encode(image, threads=1, **options)


@each_coding
@pytest.mark.parametrize("threads", [2, 7])
def test_any_count_of_threads(coding, threads):
    image, options = photo(400, 140, 4), CODINGS[coding]
    data = wvc.encode(image, threads=1, **options)
    assert wvc.encode(image, threads=threads, **options) == data
    assert encode_in_pieces(image, 50, threads=threads, **options) == data
    assert_identical(wvc.decode(data, threads=threads), wvc.decode(data, threads=1))


@each_coding
def test_rows_may_be_overwritten_once_written(coding):
    image, file = photo(300, 90, 3), io.BytesIO()
    with wvc.Writer(file, image.shape, threads=3, **CODINGS[coding]) as writer:
        for top in (0, 150):
            rows = image[top : top + 150].copy()
            writer.write(rows)
            writer.write(rows[:0])
            rows.fill(0)
    assert file.getvalue() == wvc.encode(image, **CODINGS[coding])


@pytest.mark.parametrize(("width", "block_size"), [(1, 128), (258, 128), (258, 256)])
def test_a_lone_last_column_does_not_pick_up_an_earlier_image(width, block_size):
    hues = np.array([[4, 0, 0], [0, 4, 1], [4, 4, 4], [4, 3, 0]])[np.arange(256) // 64, np.newaxis]
    image = (noise(256, width, 1) * hues // 4).astype("uint8")
    options = {"quality": 60, "levels": 1, "block_size": block_size, "threads": 1}
    results = set()
    for seed in range(4):
        wvc.encode(noise(300, 600, 3, seed=seed), quality=100 - 25 * seed, levels=1, block_size=256, threads=1)
        results.add(wvc.encode(image, **options))
    assert len(results) == 1
