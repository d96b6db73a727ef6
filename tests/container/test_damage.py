"""Damage is reported with its place, spares the rest of the file, and can be salvaged around."""

import re
from functools import cache

import numpy as np
import pytest

import wvc
from support.forgery import split, with_byte_changed, with_tier_ruined, without_index
from support.pictures import assert_identical, encode_frames, photo, rms_error
from support.stand_ins import Pipe

IMAGE = photo(500, 400, 3)
SMALL_CODINGS = {
    "exact": {"block_size": 16, "levels": 3},
    "lossy": {"block_size": 16, "levels": 2, "quality": 90},
    "direct": {"method": "direct"},
}

each_small_file = pytest.mark.parametrize("coding", SMALL_CODINGS)
each_access = pytest.mark.parametrize("opened", [bytes, Pipe], ids=["file", "pipe"])


@cache
def small_file(coding):
    return encode_frames([photo(131, 4), photo(2, 3, 3)], comment="hello", **SMALL_CODINGS[coding])


@pytest.fixture(scope="module")
def data():
    return wvc.encode(IMAGE, block_size=16, levels=4, comment="a comment")


def read_every_frame(source, **settings):
    return [frame.read() for frame in wvc.Reader(source, threads=1, **settings).frames()]


def verify(source):
    wvc.Reader(source).verify()


def byte_named(error):
    return int(re.search(r"byte (\d+)", str(error))[1])


each_check = pytest.mark.parametrize(
    ("coding", "check"), [*((coding, read_every_frame) for coding in SMALL_CODINGS), ("exact", verify)]
)


@each_check
@each_access
def test_every_changed_byte_is_found_and_placed(coding, opened, check):
    data = small_file(coding)
    check(opened(data))
    longest_chunk = max(100, *(len(chunk.pack()) for chunk in split(data)))
    for offset in range(len(data)):
        with pytest.raises(wvc.WvcError) as caught:
            check(opened(with_byte_changed(data, offset, 1 << offset % 8)))
        assert 0 <= offset - byte_named(caught.value) < longest_chunk, caught.value


@each_check
@each_access
def test_every_cut_is_found_and_placed(coding, opened, check):
    data = small_file(coding)
    for size in range(len(data)):
        with pytest.raises(wvc.WvcError, match="cut short") as caught:
            check(opened(data[:size]))
        assert byte_named(caught.value) <= size, caught.value


@each_small_file
def test_a_part_is_right_or_refused_whatever_byte_changes(coding):
    data, refusals = small_file(coding), 0
    part = {"region": (0, 3, 2, 9), "reduce": 1}
    expected = wvc.read(data, **part).tolist()
    for offset in range(len(data)):
        try:
            assert wvc.read(with_byte_changed(data, offset), **part).tolist() == expected
        except wvc.WvcError:
            refusals += 1
    assert 0 < refusals < len(data)


def test_the_error_names_the_pixels_and_the_others_still_read(data):
    damaged = with_byte_changed(data, len(data) * 3 // 4)
    with pytest.raises(wvc.WvcError, match="wrong checksum") as caught:
        wvc.decode(damaged, threads=2)
    place = re.search(r"frame 0, rows (\d+) to (\d+), columns (\d+) to (\d+) of level [12]", str(caught.value))
    top, bottom, left, right = map(int, place.groups())
    assert_identical(wvc.read(damaged, region=(0, 0, 400, top - 16)), IMAGE[: top - 16])
    assert_identical(wvc.read(damaged, reduce=2), wvc.read(data, reduce=2))

    with pytest.warns(UserWarning, match=f"rows {top} to {bottom}"):
        ys, xs, _ = np.nonzero(wvc.decode(damaged, salvage=True) != IMAGE)
    assert top - 16 <= ys.min() <= ys.max() <= bottom + 16
    assert left - 16 <= xs.min() <= xs.max() <= right + 16


def test_a_damaged_index_costs_no_pixels(data):
    damaged = with_byte_changed(data, -30)
    assert_identical(wvc.read(damaged, region=(9, 9, 400, 500)), IMAGE[9:, 9:])
    with pytest.warns(UserWarning, match="checksum"):
        assert_identical(wvc.decode(damaged, salvage=True), IMAGE)


def test_damaged_metadata_costs_no_pixels(data):
    damaged = with_byte_changed(data, data.index(b"a comment"))
    assert_identical(wvc.read(damaged, region=(0, 0, 9, 9)), IMAGE[:9, :9])
    with pytest.raises(wvc.WvcError, match="metadata of frame 0"):
        _ = wvc.Reader(damaged).info
    with pytest.warns(UserWarning, match="metadata of frame 0"):
        assert wvc.Reader(damaged, salvage=True).info == {}


def test_damage_to_one_frame_spares_the_others():
    data = encode_frames([IMAGE[:50], IMAGE[50:99]])
    assert_identical(wvc.read(with_byte_changed(data, 12), frame=1), IMAGE[50:99])


def test_the_last_frame_of_a_cut_file_is_not_guessed():
    cut = without_index(wvc.encode(IMAGE[:9]))  # or any file that begins with this frame
    with pytest.raises(wvc.WvcError, match="cut short"):
        wvc.read(cut, region=(0, 0, 1, 1), frame=-1)


def test_bytes_after_the_end(data):
    with pytest.raises(wvc.WvcError, match=f"extra bytes follow the file's end at byte {len(data)}"):
        wvc.decode(data + data)


@pytest.mark.parametrize(
    ("mangle", "cause"),
    [
        (lambda data: data.replace(b"\r\n", b"\n"), "text mode"),
        (lambda data: data.replace(b"\n", b"\r\n"), "text mode"),
        (lambda data: b"\x89PNG" + data[4:], r"not a \.wvc file"),
    ],
)
def test_a_wrong_signature_has_its_cause(data, mangle, cause):
    with pytest.raises(wvc.WvcError, match=cause):
        wvc.decode(mangle(data))


class TestSalvage:
    @pytest.mark.filterwarnings("error")
    def test_a_sound_file_gives_no_warning(self, data):
        assert_identical(wvc.decode(data, salvage=True), IMAGE)

    @each_access
    def test_lost_fine_levels_leave_a_blurred_image(self, data, opened):
        with pytest.warns(UserWarning, match=r"missing or blurred.* and \d+ more") as warned:
            salvaged = wvc.read(opened(with_tier_ruined(data, 0)), salvage=True)
        assert 0 < rms_error(salvaged, IMAGE) < 4
        assert [warning.filename for warning in warned] == [__file__]

    @each_access
    def test_the_top_of_a_cut_file_is_exact(self, data, opened):
        with pytest.warns(UserWarning, match="cut short"):
            salvaged = wvc.read(opened(data[: len(data) * 2 // 3]), salvage=True)
        assert salvaged.shape == IMAGE.shape
        assert_identical(salvaged[:200], IMAGE[:200])

    def test_lost_direct_tiles_are_zeros(self):
        data = wvc.encode(IMAGE, method="direct")
        rows = wvc.Reader(data).header.block_shape[0]
        assert rows < len(IMAGE)
        with pytest.warns(UserWarning, match=f"rows 0 to {rows - 1}"):
            salvaged = wvc.decode(with_byte_changed(data, 1000), salvage=True)
        assert not salvaged[:rows].any()
        assert_identical(salvaged[rows:], IMAGE[rows:])

    @each_small_file
    @each_access
    def test_every_cut_after_the_preamble_gives_an_image_and_a_warning(self, coding, opened):
        data = small_file(coding)
        first_row = split(data)[2]
        for size in range(data.index(first_row.pack()) + len(first_row.pack()), len(data), 7):
            with pytest.warns(UserWarning, match="cut short"):
                assert read_every_frame(opened(data[:size]), salvage=True)[0].shape == (131, 4)


def test_the_shortcut_for_small_files_misses_no_damage():
    data = wvc.encode(photo(9, 20), levels=1, comment="text")
    changed = [with_byte_changed(data, offset) for offset in range(len(data))]
    for damaged in [*changed, *(data[:size] for size in range(len(data))), data + b"\0"]:
        with pytest.raises(wvc.WvcError, match="byte"):
            wvc.decode(damaged)
