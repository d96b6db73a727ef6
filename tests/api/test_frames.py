"""Files of several frames."""

import io

import pytest

import wvc
from support.pictures import assert_identical, encode_frames, noise, photo
from support.stand_ins import CountingFile

FRAMES = [photo(90, 70, 3), photo(5, 200, dtype="float32"), photo(1, 1, dtype="bool"), photo(40, 40, 2, dtype="int16")]


@pytest.fixture(scope="module")
def data():
    return encode_frames(FRAMES)


def test_frames_may_differ_in_size_and_type(data):
    with wvc.Reader(data) as reader:
        assert reader.n_frames == 4
        for frame, expected in zip(reader.frames(), FRAMES, strict=True):
            assert_identical(frame.read(), expected)


@pytest.mark.parametrize("number", [0, 3, -1, -4])
def test_a_frame_by_its_number(data, number):
    assert_identical(wvc.read(data, frame=number), FRAMES[number])
    assert_identical(wvc.Reader(data, frame=1).at(frame=number).read(), FRAMES[number])


@pytest.mark.parametrize("number", [4, -5])
def test_a_frame_that_is_not_there(data, number):
    with pytest.raises(IndexError, match=f"frame {number} is out of range: the file has 4"):
        wvc.read(data, frame=number)


def test_one_frame_is_read_without_the_others():
    file = CountingFile(encode_frames([noise(100, 100, seed=seed) for seed in range(20)]))
    assert_identical(wvc.read(file, frame=13), noise(100, 100, seed=13))
    assert file.bytes_read < 12_000


def test_coding_options_carry_over_and_metadata_does_not():
    file, image = io.BytesIO(), photo(20, 20, 3)
    with wvc.Writer(file, image.shape, quality=60, levels=1, mode="HSV", comment="first") as writer:
        for options in ({"duration": 40}, {"quality": None}, {}):
            writer.write(image)
            writer.add_frame(image.shape, **options)
        writer.write(image)
    frames = wvc.Reader(file.getvalue()).frames()
    assert [(f.header.quality, f.header.levels, f.header.mode, f.info) for f in frames] == [
        (60, 1, "HSV", {"comment": "first"}),
        (60, 1, None, {"duration": 40}),
        (None, 1, None, {}),
        (60, 1, None, {}),
    ]


def test_a_refused_frame_leaves_the_writer_usable():
    file = io.BytesIO()
    with wvc.Writer(file, FRAMES[0].shape) as writer:
        with pytest.raises(wvc.WvcError, match="only 0 of 90 rows"):
            writer.add_frame((5, 5))
        writer.write(FRAMES[0])
        with pytest.raises(ValueError, match="levels"):
            writer.add_frame((5, 5), levels=99)
    assert file.getvalue() == wvc.encode(FRAMES[0])


def test_views_live_as_long_as_their_reader(data, tmp_path):
    (tmp_path / "a.wvc").write_bytes(data)
    with wvc.Reader(tmp_path / "a.wvc") as reader:
        reader.at(frame=1).close()
        view = reader.at(frame=3)
        assert_identical(view.read(), FRAMES[3])
    with pytest.raises(ValueError, match="closed"):
        view.read()
    assert_identical(wvc.Reader(tmp_path / "a.wvc").at(frame=3).read(), FRAMES[3])
