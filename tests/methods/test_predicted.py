"""Predicted tiles: effort=3, and sparse values and plateaus at the default effort."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wvc
from support import forgery
from support.pictures import assert_identical, encode_in_pieces, images, noise, photo, sample, seeded

CAMERA = sample("camera")[100:360, 100:400]


def is_predicted(data):
    return bool(forgery.parse_header(forgery.split(data)[0].head, "the header").predicted)


def wavelet_size(image, **options):
    return len(wvc.encode(image, method="wavelet", **options))


def with_lake(image, value):
    y, x = np.indices(image.shape[:2])
    return np.where(np.sin(x / 11) + np.sin(y / 7 + x / 23) > 0.7, image.dtype.type(value), image)


@seeded(60)
@given(images(longest=60), st.sampled_from([2, 3]))
def test_any_image_comes_back(image, effort):
    assert_identical(wvc.decode(wvc.encode(image, method="direct", effort=effort)), image)


class TestEffort3:
    @pytest.mark.parametrize("name", ["astronaut", "chelsea", "coffee"])
    def test_photographs_shrink(self, name):
        image = sample(name)[:200, 100:300]
        data = wvc.encode(image, effort=3)
        assert len(data) < 0.98 * len(wvc.encode(image))
        assert_identical(wvc.decode(data), image)

    @pytest.mark.parametrize(
        "image",
        [
            np.tile(noise(20, 30, 3), (8, 8, 1)),
            noise(100, 100, dtype="uint16"),
            np.indices((90, 90)).sum(axis=0).astype("uint8"),
            photo(5, 300),
            photo(300, 1),
            photo(40, 40, 30, dtype="int16"),
            np.full((300, 300), 7, "uint8"),
            noise(50, 50, dtype="float32"),
        ],
        ids=["texture", "noise", "ramp", "strip", "column", "bands", "constant", "floats"],
    )
    def test_nothing_grows(self, image):
        data = wvc.encode(image, effort=3)
        assert len(data) <= 1.005 * len(wvc.encode(image))
        assert_identical(wvc.decode(data), image)

    def test_a_bound_holds(self):
        image = sample("coffee")[:150, :200]
        data = wvc.encode(image, effort=3, max_error=2)
        assert len(data) < 0.98 * wavelet_size(image, max_error=2)
        assert np.abs(wvc.decode(data).astype(int) - image).max() <= 2

    def test_a_frame_that_gains_nothing_does_not_ask_for_the_tool(self):
        assert not is_predicted(wvc.encode(np.tile(noise(20, 30, 3), (8, 8, 1)), effort=3))

    def test_threads_and_the_portable_kernels_give_the_same_bytes(self, monkeypatch):
        image = sample("coffee")[:390, :130]
        data = wvc.encode(image, effort=3, threads=2)
        monkeypatch.setenv("WVC_SIMD", "off")
        assert is_predicted(data)
        assert wvc.encode(image, effort=3, threads=1) == data
        assert_identical(wvc.decode(data), image)

    def test_little_memory_is_no_reason_to_refuse(self):
        assert_identical(wvc.decode(wvc.encode(CAMERA, effort=3, max_memory=2**21)), CAMERA)


@pytest.mark.parametrize(
    "scale",
    [
        lambda image: image.astype("uint16") * 257,
        lambda image: (image * 47.4 - 6000).astype(">i2"),
        lambda image: image.astype("int32") * 1000003,
        lambda image: image.astype("uint64") << 50,
        lambda image: (image * 0.1 - 12.3).astype("float32"),
        lambda image: image / 255,
        lambda image: (image / 8).astype("float16"),
    ],
    ids=["uint16", "int16", "int32", "uint64", "float32", "float64", "float16"],
)
class TestScaledSamples:
    def test_they_cost_what_the_integers_would(self, scale):
        image = scale(CAMERA)
        data = wvc.encode(image)
        assert len(data) < 1.03 * wavelet_size(CAMERA)
        assert np.array_equal(wvc.decode(data), image)

    def test_a_stream_of_them_does_too(self, scale):
        assert len(encode_in_pieces(scale(CAMERA), 50)) < 1.03 * wavelet_size(CAMERA)


def test_a_tall_stream_may_bring_new_values_late():
    image = np.tile(CAMERA.astype("uint32") * 99991, (1, 4))
    image = np.concatenate([image] * 4 + [image + 5, noise(*image.shape, dtype="uint32")])
    data = encode_in_pieces(image, 100)
    assert is_predicted(data)
    assert_identical(wvc.decode(data), image)


def test_a_streamed_map_may_begin_with_a_wide_margin_of_no_data():
    data = np.tile(CAMERA.astype("int16") * 50, (1, 4))
    image = np.concatenate([np.full((2000, 1200), -9999, "int16"), data])
    assert len(encode_in_pieces(image, 100)) < 0.6 * wavelet_size(data)


def test_smaller_scales_and_regions_have_true_values():
    image = CAMERA.astype("uint16") ** 2
    data = wvc.encode(image)
    assert is_predicted(data)
    assert np.abs(wvc.decode(data, reduce=1) - image.reshape(130, 2, 150, 2).mean(axis=(1, 3))).max() <= 0.5
    assert_identical(wvc.Reader(data)[250:259, 17:40], image[250:259, 17:40])


@pytest.mark.parametrize(("dtype", "hole"), [("int16", -32768), ("uint16", 65535), ("float32", np.nan)])
def test_holes_cost_less_than_the_data_that_they_hide(dtype, hole):
    image = with_lake(CAMERA.astype(dtype), hole)
    data = wvc.encode(image)
    assert len(data) < 0.9 * wavelet_size(CAMERA)
    assert_identical(wvc.decode(data), image)


def test_few_different_steps_are_found():
    steps = np.random.default_rng(0).choice([-271, 0, 271, 640, -640], (200, 300)) + np.eye(200, 300, dtype=int)
    image = (steps + np.eye(200, 300, 7, int) * 3).cumsum(axis=0).cumsum(axis=1).astype("uint16")
    assert len(wvc.encode(image)) < 0.5 * wavelet_size(image)


def test_plateaus_are_found():
    depths = (60000 // (20 + photo(200, 300, dtype="int32") // 12)).astype("uint16")
    assert len(wvc.encode(depths)) < 0.4 * wavelet_size(depths)


@pytest.mark.parametrize(
    "image",
    [CAMERA, sample("coffee"), photo(200, 300, dtype="uint16"), CAMERA.astype("int32")],
    ids=["L", "RGB", "deep", "wide"],
)
def test_ordinary_images_keep_the_wavelet(image):
    assert wvc.Reader(wvc.encode(image)).header.method == "wavelet"


class TestForgedTiles:
    DATA = wvc.encode(with_lake(CAMERA[:40, :50].astype("uint16") * 257, 1))

    def with_tile(self, tile):
        header, _ = forgery.split(self.DATA)
        return forgery.join(
            [header, forgery.Chunk(b"R", forgery.numbers(0, 0, len(tile) + 4), forgery.with_checksum(tile))]
        )

    def test_a_changed_or_short_one_is_refused(self):
        tile = forgery.split(self.DATA)[1].body[:-4]
        assert self.with_tile(tile) == self.DATA
        for forged in (tile[:1], tile[:70], tile[:-2], tile[:-1] + b"\x55", tile[:1] + bytes(len(tile))):
            with pytest.raises(wvc.WvcError, match="a tile is malformed in frame 0, rows 0 to 39"):
                wvc.decode(self.with_tile(forged))

    def test_the_header_must_allow_them(self):
        with pytest.raises(wvc.WvcError, match="filters are unknown"):
            wvc.decode(forgery.with_header(self.DATA, predicted=False))
