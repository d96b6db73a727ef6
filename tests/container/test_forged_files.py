"""Files whose checksums are right: from later versions, over the limits, or lying."""

import io
import tracemalloc
import zlib

import numpy as np
import pytest

import wvc
from support.forgery import Chunk, join, numbers, split, with_checksum, with_header, without_index
from support.pictures import assert_identical, encode_frames, noise, photo
from support.stand_ins import Pipe
from wvc.runtime import limits

IMAGE = photo(16, 16)

each_access = pytest.mark.parametrize("opened", [bytes, Pipe], ids=["file", "pipe"])
each_method = pytest.mark.parametrize("method", ["wavelet", "direct"])


@pytest.fixture(scope="module")
def data():
    return wvc.encode(IMAGE, method="wavelet")


def with_chunk(data, position, chunk):
    chunks = split(data)
    chunks.insert(position, chunk)
    return join(chunks)


def test_the_forger_rebuilds_a_real_file_exactly():
    data = encode_frames([photo(200, 90), IMAGE], block_size=16, comment="text")
    assert join(split(data)) == data


@each_access
class TestLaterVersions:
    def test_a_newer_format_says_to_upgrade(self, data, opened):
        with pytest.raises(wvc.WvcError, match=r"version 2.*upgrade"):
            wvc.read(opened(data[:8] + b"\2" + data[9:]))

    @pytest.mark.parametrize("field", [3, 4, 5, 9], ids=["sample type", "flag", "method", "wavelet"])
    def test_so_does_an_unknown_coding_tool(self, data, opened, field):
        header, *rest = split(data)
        head = header.head[:field] + b"\x80\x80\x80\x01" + header.head[field + 1 :]
        with pytest.raises(wvc.WvcError, match="upgrade"):
            wvc.read(opened(join([Chunk(b"F", head), *rest])))

    def test_and_a_chunk_that_must_be_understood(self, data, opened):
        with pytest.raises(wvc.WvcError, match="upgrade"):
            wvc.read(opened(with_chunk(data, 1, Chunk(b"Q", b""))))

    @pytest.mark.parametrize("position", range(4))
    def test_verify_finds_such_a_chunk_anywhere(self, data, opened, position):
        with pytest.raises(wvc.WvcError, match="upgrade"):
            wvc.Reader(opened(with_chunk(data, position, Chunk(b"Q", b"")))).verify()

    @pytest.mark.parametrize("position", range(4))
    def test_other_chunks_are_skipped_with_or_without_the_index(self, data, opened, position):
        later = with_chunk(data, position, Chunk(b"q", b"head", b"body"))
        wvc.Reader(opened(later)).verify()
        assert_identical(wvc.read(opened(later)), IMAGE)
        assert_identical(wvc.read(opened(without_index(later)), region=(0, 0, 16, 15)), IMAGE[:15])

    def test_unknown_metadata_is_left_out(self, data, opened):
        items = b"\0" + b"\5later\0\1x" + b"\7comment\1\2hi"
        assert wvc.Reader(opened(with_chunk(data, 1, Chunk(b"M", items)))).info == {"comment": "hi"}


@each_access
class TestLies:
    @each_method
    @pytest.mark.parametrize("width", [8, 64, 2000])
    def test_a_width_that_the_tiles_do_not_have(self, opened, method, width):
        with pytest.raises(wvc.WvcError):
            wvc.read(opened(with_header(wvc.encode(IMAGE, method=method), width=width)))

    @pytest.mark.parametrize("changes", [{"width": 0}, {"components": 0}, {"block_size": 8}, {"max_error": np.nan}])
    def test_a_header_that_makes_no_sense(self, data, opened, changes):
        with pytest.raises(wvc.WvcError, match="header of frame 0 is damaged"):
            wvc.Reader(opened(with_header(data, **changes)))

    def test_a_quality_out_of_range(self, opened):
        with pytest.raises(wvc.WvcError, match="header of frame 0 is damaged"):
            wvc.Reader(opened(with_header(wvc.encode(IMAGE, quality=50, method="wavelet"), quality=101)))

    def test_a_file_of_no_frames(self, opened):
        with pytest.raises(wvc.WvcError, match="index at byte 9"):
            wvc.Reader(opened(join([])))

    def test_a_missing_row_of_blocks(self, data, opened):
        with pytest.raises(wvc.WvcError, match="rows 0 to 15 of the base image is missing"):
            wvc.read(opened(join(split(data)[:-1])))

    @each_method
    def test_a_tile_of_nonsense(self, opened, method):
        header, row = split(wvc.encode(IMAGE, method=method, levels=0))
        tile = with_checksum(b"\1")
        with pytest.raises(wvc.WvcError, match="malformed in frame 0, rows 0 to 15"):
            wvc.read(opened(join([header, Chunk(b"R", row.head[:2] + numbers(len(tile)), tile)])))

    @pytest.mark.parametrize(
        "head", [b"\7", b"\1junk", b"\0\3dpi\2\4null", b"\0\4loop\2\1[", b"\0\1\xff\0\0", b"\0\4exif\0\7a"]
    )
    def test_metadata_of_nonsense(self, data, opened, head):
        with pytest.raises(wvc.WvcError, match="metadata of frame 0 is damaged"):
            _ = wvc.Reader(opened(with_chunk(data, 1, Chunk(b"M", head)))).info


class TestLimits:
    @each_access
    @pytest.mark.parametrize(
        "claim", [{"width": 2**24 + 1}, {"height": 2**31}, {"components": 2**14 + 1}, {"levels": 17}, {"width": 2**62}]
    )
    def test_a_header_over_a_limit(self, data, opened, claim):
        with pytest.raises(wvc.WvcError, match=f"{min(claim)}.* over the limit"):
            wvc.Reader(opened(with_header(data, **claim)))

    @pytest.mark.parametrize(
        ("shape", "name"), [((1, 2**24 + 1), "width"), ((2**31, 1), "height"), ((1, 1, 2**14 + 1), "components")]
    )
    def test_an_image_over_a_limit(self, shape, name):
        with pytest.raises(ValueError, match=f"^{name} must be"):
            wvc.Writer(io.BytesIO(), shape)

    @each_access
    @each_method
    @pytest.mark.parametrize("ending", [bytes, without_index], ids=["whole", "cut"])
    @pytest.mark.parametrize(
        "claim",
        [
            {"width": 2**20, "height": 2**20},
            {"width": 1, "height": 2**31 - 1},
            {"width": 2**24, "height": 1, "components": 2**14},
        ],
    )
    def test_a_small_file_that_claims_to_be_huge(self, opened, method, ending, claim):
        data = ending(with_header(wvc.encode(IMAGE, method=method), **claim))
        for reduce, salvage in ((0, False), (0, True), (31, True)):
            tracemalloc.start()
            try:
                with pytest.raises(wvc.WvcError):
                    list(wvc.Reader(opened(data), reduce, threads=1, salvage=salvage).strips())
                assert tracemalloc.get_traced_memory()[1] < 2**24
            finally:
                tracemalloc.stop()

    def test_a_corner_of_an_absurdly_wide_pipe(self, data):
        with pytest.raises(wvc.WvcError, match="max_memory"):
            wvc.read(Pipe(with_header(data, width=2**24, components=2**14)), region=(0, 0, 1, 1))

    def test_max_bytes_limits_one_array_and_not_strips(self, data):
        assert_identical(wvc.decode(data, max_bytes=256), IMAGE)
        reader = wvc.Reader(data, max_bytes=255)
        with pytest.raises(wvc.WvcError, match=r"256 bytes, over the limit of 255.*max_bytes"):
            reader.read()
        assert_identical(np.concatenate(list(reader.strips())), IMAGE)

    @each_method
    def test_max_memory_limits_both_directions(self, method):
        with pytest.raises(wvc.WvcError, match="max_memory"):
            wvc.decode(wvc.encode(IMAGE, method=method), max_memory=1000)
        with pytest.raises(wvc.WvcError, match="max_memory"):
            wvc.Writer(io.BytesIO(), IMAGE.shape, method=method, max_memory=1000)

    def test_a_pipe_holds_no_more_early_rows_than_max_memory(self):
        header, *rows = split(wvc.encode(noise(128 * 40, 100), method="direct"))
        with pytest.raises(wvc.WvcError, match="reading this pipe"):
            wvc.read(Pipe(join([header, *rows[::-1]])), max_memory=300_000)

    def test_frames(self, monkeypatch):
        data = encode_frames([IMAGE] * 3)
        monkeypatch.setattr(limits, "MAX_FRAMES", 2)
        with pytest.raises(ValueError, match="at most 2 frames"):
            encode_frames([IMAGE] * 3)
        for file in (data, without_index(data)):
            with pytest.raises(wvc.WvcError, match="over 2 frames"):
                wvc.Reader(file)

    def test_metadata(self, data, monkeypatch):
        monkeypatch.setattr("wvc.container.info.MAX_INFO_BYTES", 1000)
        with pytest.raises(ValueError, match="metadata may take 1,000 bytes"):
            wvc.encode(IMAGE, comment=" " * 1000)
        with pytest.raises(wvc.WvcError, match="over the limit of 1,000"):
            _ = wvc.Reader(with_chunk(data, 1, Chunk(b"M", b"\1" + zlib.compress(bytes(1001))))).info
