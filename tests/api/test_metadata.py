"""What a frame carries beside its samples."""

import numpy as np
import pytest
from PIL import Image

import wvc
from support.pictures import noise, photo
from support.stand_ins import Pipe

INFO = {
    "icc_profile": noise(1, 3000).tobytes(),
    "exif": b"Exif\0\0MM\0*",
    "xmp": b"<x:xmpmeta/>",
    "dpi": (300, 72.5),
    "comment": "雪 \0 \udcff",
    "metadata": {"name": "Ångström", "sizes": [1, 2.5, None, True, 2**70], "deeper": {"": {}}},
    "palette": [[0, 1, 2, 255], [3, 4, 5, 0]],
    "transparency": b"\0\x80",
    "duration": 33.25,
    "loop": 0,
    "stack": (2, 3),
}


def stored(**info):
    return wvc.Reader(wvc.encode(photo(2, 2), **info)).info


def test_every_item_comes_back_as_given():
    assert stored(**INFO) == INFO


def test_and_through_a_pipe():
    assert wvc.Reader(Pipe(wvc.encode(photo(2, 2), **INFO))).info == INFO


def test_nothing_is_stored_unasked():
    assert stored() == stored(exif=None, icc_profile=None, dpi=None) == {}


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("comment", b"\xff", b"\xff"),
        ("comment", "", ""),
        ("xmp", "text", "text"),
        ("icc_profile", bytearray(b"abc"), b"abc"),
        ("dpi", 96, (96, 96)),
        ("dpi", np.array([1.5, 2]), (1.5, 2.0)),
        ("metadata", {}, {}),
        ("metadata", {1: (2, 3)}, {"1": [2, 3]}),
        ("palette", np.array([[1, 2, 3]], np.uint8), [[1, 2, 3]]),
        ("transparency", 0, 0),
        ("transparency", [1, 2, 3], (1, 2, 3)),
    ],
)
def test_other_forms(name, given, expected):
    assert stored(**{name: given}) == {name: expected}


def test_pillows_exif_object():
    exif = Image.Exif()
    exif[274] = 6
    assert stored(exif=exif) == {"exif": exif.tobytes()}


def test_changing_the_result_does_not_change_the_reader():
    reader = wvc.Reader(wvc.encode(photo(2, 2), metadata={"a": [1]}))
    reader.info["metadata"]["a"].clear()
    assert reader.info == {"metadata": {"a": [1]}}


def test_repetitive_metadata_is_packed():
    assert len(wvc.encode(photo(2, 2), xmp=b" " * 100_000)) < 1000
