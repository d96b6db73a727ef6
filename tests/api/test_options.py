"""Options reach the header, and mistakes are named before anything is written."""

import io
from dataclasses import fields

import numpy as np
import pytest
from PIL import Image

import wvc
from support.pictures import photo

IMAGE = photo(20, 30, 3)

BAD_VALUES = {
    "quality": [0, 101, 50.5, "80", True, float("nan")],
    "tune": ["ssim", 1],
    "max_error": [-1, float("inf"), float("nan"), "1", True, 10**400],
    "wavelet": ["db4", 97, ["haar"]],
    "levels": [-1, 17, 1.5],
    "block_size": [0, 8, 48, 8192],
    "method": ["", "fast"],
    "mode": ["XYZ", "L"],
    "threads": [0, -1, "all"],
    "max_memory": [0, "1 GB"],
    "icc_profile": ["sRGB", 5],
    "exif": ["text", {1: 2}],
    "xmp": [5],
    "dpi": [-1, (72,), (72, float("nan")), "72", 10**400],
    "comment": [5],
    "metadata": [[1], "{}", {"a": object()}, {"a": b""}],
    "palette": [[1, 2, 3], [[1, 2]], [[-1, 0, 0]], [[0.5, 0, 0]], [[1, 2, 3], [1]]],
    "transparency": [-1, "0", (1, 2.5)],
    "duration": [-1, "1", 10**400],
    "loop": [-1, 1.5],
    "stack": [3, (-1,)],
}


@pytest.fixture
def refusal(tmp_path):
    """Expects an error from every kind of target, and checks that none was touched."""

    def check(kind, match, image, **options):
        old, stream = tmp_path / "old.wvc", io.BytesIO()
        old.write_bytes(b"old")
        for target in (old, tmp_path / "new.wvc", stream):
            with pytest.raises(kind, match=match):
                wvc.write(target, image, **options)
        assert (list(tmp_path.iterdir()), old.read_bytes(), stream.getvalue()) == ([old], b"old", b"")

    return check


@pytest.mark.parametrize("name", BAD_VALUES)
def test_a_bad_value_is_named(name, refusal):
    for value in BAD_VALUES[name]:
        refusal(ValueError, f"^{name} ", IMAGE, **{name: value})


def test_the_message_gives_the_range(refusal):
    refusal(ValueError, "from 1 to 100, not 0", IMAGE, quality=0)


def test_an_unknown_option_lists_the_known(refusal):
    refusal(TypeError, "'qualty'.* quality,", IMAGE, qualty=80)


def test_options_that_exclude_each_other(refusal):
    refusal(ValueError, "quality and max_error", IMAGE, quality=80, max_error=1)
    refusal(ValueError, "use max_error", IMAGE, quality=80, method="direct")


@pytest.mark.parametrize("dtype", ["float16", "float32", "int32", "uint64"])
def test_quality_on_wide_samples_points_to_max_error(dtype, refusal):
    refusal(ValueError, "use max_error", IMAGE.astype(dtype), quality=80)


@pytest.mark.parametrize("shape", [(), (5,), (2, 3, 4, 5), (0, 0), (0, 5), (5, 0), (5, 5, 0)])
def test_an_array_that_is_no_image(shape, refusal):
    refusal(ValueError, "shape", np.zeros(shape, np.uint8))


@pytest.mark.parametrize("dtype", ["complex64", "object", "U3", "datetime64[s]", "u1,u1"])
def test_samples_that_are_no_numbers(dtype, refusal):
    refusal(TypeError, "samples must be", np.zeros((2, 2), dtype))


def test_what_an_array_would_lose_is_refused(refusal):
    refusal(TypeError, "mask", np.ma.masked_equal(IMAGE, IMAGE.max()))
    refusal(TypeError, "palette", Image.new("P", (4, 4)))


@pytest.mark.parametrize("target", [None, 1, b"name.wvc", io.StringIO()])
def test_a_target_of_the_wrong_kind(target):
    with pytest.raises(TypeError, match="a target is"):
        wvc.write(target, IMAGE)


@pytest.mark.parametrize("source", [None, 0, io.StringIO()])
def test_a_source_of_the_wrong_kind(source):
    with pytest.raises(TypeError, match="a source is"):
        wvc.read(source)


@pytest.mark.parametrize(
    ("name", "value"), [("reduce", -1), ("reduce", 0.5), ("threads", 0), ("max_bytes", 0), ("max_memory", -1)]
)
def test_a_bad_setting_for_reading_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} "):
        wvc.read(wvc.encode(IMAGE), **{name: value})


def test_none_is_the_default_of_every_option():
    assert wvc.encode(IMAGE, **dict.fromkeys(BAD_VALUES)) == wvc.encode(IMAGE)


def test_numbers_may_be_of_any_type():
    assert wvc.encode(IMAGE, quality=80.0, levels=np.uint8(3)) == wvc.encode(IMAGE, quality=80, levels=3)


def test_the_header_tells_what_was_asked():
    header = wvc.Reader(wvc.encode(IMAGE, quality=55, wavelet="5/3", levels=3, block_size=32, mode="YCbCr")).header
    assert {field.name: getattr(header, field.name) for field in fields(header) if field.name[0] != "_"} == {
        "width": 30,
        "height": 20,
        "components": 3,
        "dtype": np.uint8,
        "mode": "YCbCr",
        "method": "wavelet",
        "wavelet": "5/3",
        "levels": 3,
        "block_size": 32,
        "quality": 55,
        "max_error": None,
        "version": 1,
    }


@pytest.mark.parametrize(
    ("options", "wavelet", "lossless"),
    [
        ({}, "9/7m", True),
        ({"max_error": 0}, "9/7m", True),
        ({"max_error": 1}, "9/7m", False),
        ({"quality": 9}, "9/7", False),
    ],
)
def test_the_default_wavelet(options, wavelet, lossless):
    header = wvc.Reader(wvc.encode(IMAGE, method="wavelet", **options)).header
    assert (header.wavelet, header.lossless) == (wavelet, lossless)


def test_nodata_keeps_the_sign_of_its_zero_whatever_was_written_before():
    for zero in 0.0, -0.0:
        stored = wvc.Reader(wvc.encode(np.ones((4, 4), "float32"), nodata=zero)).info["nodata"]
        assert np.signbit(stored) == np.signbit(zero)
