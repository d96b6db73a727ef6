"""With `max_error`, the encoder finds the smallest of its ways."""

from itertools import accumulate, product

import numpy as np
import pytest

import wvc
from support.pictures import encode_in_pieces, extremes, noise, photo, sample
from wvc.api.options import plan_frame
from wvc.policy import contest


def drawing(dtype="uint8"):
    """Glyphs with soft edges, repeated on a white page."""
    rng = np.random.default_rng(0)
    glyphs = np.where(rng.random((9, 8, 8)) < 0.3, rng.integers(0, 255, (9, 8, 8)), 255)
    return np.block([list(line) for line in glyphs[rng.integers(0, 9, (20, 32))]]).astype(dtype)


def field(dtype="float32"):
    return photo(160, 256, dtype="float64").astype(dtype)


AWKWARD = {
    "drawing": (drawing(), 2),
    "drawing in floats": (drawing("float32") / 255, 0.01),
    "equal rows": (np.tile(noise(1, 256), (160, 1)), 1),
    "wallpaper": (np.tile(field()[:16, :40], (10, 6)), 0.001),
    "ramp": (np.add.outer(np.arange(160), np.arange(256)).astype("uint16") * 7, 2),
    "sparse values": (field("uint16") * 257, 3),
    "decimals": (field().round(1), 0.004),
    "bound below the last place": (field(), 1e-9),
    "blank": (np.full((160, 256), 7, "float32"), 0.1),
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("effort", [1, 2, 3])
def test_a_bound_never_costs_more_than_lossless(name, effort):
    image, bound = AWKWARD[name]
    assert len(wvc.encode(image, max_error=bound, effort=effort)) <= len(wvc.encode(image, effort=effort))


@pytest.mark.parametrize("dtype", ["uint8", "int16", "uint32", "float16", "float64"])
@pytest.mark.parametrize("paint", [photo, noise, extremes])
def test_nor_on_tiny_images(dtype, paint):
    for shape, bound in product([(1, 1), (3, 5), (9, 14, 3)], [0.01, 1, 40]):
        image = paint(*shape, dtype=dtype)
        assert len(wvc.encode(image, max_error=bound)) <= len(wvc.encode(image))


@pytest.mark.parametrize("name", ["drawing", "equal rows", "wallpaper", "ramp"])
def test_nor_in_a_stream(name):
    image, bound = AWKWARD[name]
    image = np.tile(image, (4, 1))
    memory = {"max_memory": 2**24}
    assert len(encode_in_pieces(image, 50, max_error=bound, **memory)) <= len(encode_in_pieces(image, 50, **memory))


def terraces():
    """All values occur, but neighbours differ by whole multiples of a large step, as after lossy coding."""
    rng = np.random.default_rng(0)
    heights = rng.normal(0, 0.8, (160, 256)).round() * 280 + rng.integers(0, 280, (40, 64)).repeat(4, 0).repeat(4, 1)
    return heights.repeat(2, 1)[:, :256].astype("int16")


def dithered_page():
    """How the bound divides two shades of the paper decides the size."""
    return np.minimum(drawing(), 200 + noise(160, 256) % 2 * 9).astype("uint8")


LADDERS = {
    "field": (field(), np.geomspace(1e-4, 10, 30)),
    "photograph": (sample("camera")[:160, 128:384], range(1, 24)),
    "terraces": (terraces(), [*range(1, 20), *range(20, 200, 13)]),
    "dithered page": (dithered_page(), range(1, 40)),
}


@pytest.mark.parametrize("name", LADDERS)
def test_a_larger_bound_gives_no_larger_file(name):
    image, bounds = LADDERS[name]
    files = [wvc.encode(image, max_error=bound) for bound in bounds]
    for bound, data, least in zip(bounds, files, accumulate(map(len, files), min), strict=True):
        assert len(data) <= 1.02 * least
        assert np.abs(wvc.decode(data) - image.astype(float)).max() <= bound


@pytest.mark.parametrize("name", AWKWARD)
def test_a_rehearsal_on_a_large_frame_does_not_lose_to_lossless(name):
    image, bound = AWKWARD[name]
    image = np.tile(image, (3, 2))
    assert len(wvc.encode(image, max_error=bound)) <= len(wvc.encode(image))


@pytest.mark.parametrize(("image", "bound"), [(field(), 3), (sample("camera")[:160, 128:384], 8)])
def test_a_loose_bound_takes_the_bounded_method_unless_the_wavelet_is_asked_for(image, bound):
    free, asked = wvc.encode(image, max_error=bound), wvc.encode(image, max_error=bound, method="wavelet")
    assert wvc.Reader(free).header.method == "bounded"
    assert wvc.Reader(asked).header.ready_levels > 0
    assert len(wvc.encode(image, max_error=bound, effort=3)) <= len(free) < 0.95 * len(asked)


def test_the_fastest_effort_keeps_integers_on_the_wavelet():
    assert wvc.Reader(wvc.encode(sample("camera"), max_error=8, effort=1)).header.method == "wavelet"


def test_a_blank_top_does_not_decide_for_a_stream():
    image = np.concatenate([np.zeros((1100, 1024), "float32"), photo(100, 1024, dtype="float32")])
    assert wvc.Reader(encode_in_pieces(image, 300, max_error=1)).header.method == "bounded"


@pytest.mark.parametrize(
    ("dtype", "nodata", "lift"), [("float32", -9999, 0), ("float32", np.nan, 0), ("float64", 0, 9), ("uint8", 0, 0)]
)
def test_naming_a_value_beyond_the_data_as_nodata_costs_only_its_place_in_the_header(dtype, nodata, lift):
    image = field(dtype).clip(1) + lift
    image[40:120, 30:200] = nodata
    named = wvc.encode(image, max_error=4, nodata=nodata)
    assert len(named) <= len(wvc.encode(image, max_error=4)) + 3 * image.itemsize + 1


@pytest.mark.parametrize(("dtype", "nodata", "lowest"), [("float32", 0, 1e-9), ("float32", 0, 9), ("int16", 0, 1)])
def test_a_few_holes_near_the_data_come_back_and_no_others(dtype, nodata, lowest):
    image = (field() - 30).clip(lowest).astype(dtype)
    image[[1, 77, 150], [0, 131, 9]] = nodata, -0.0, nodata
    decoded = wvc.decode(wvc.encode(image, max_error=4, nodata=nodata))
    np.testing.assert_array_equal(decoded == nodata, image == nodata)
    assert np.abs(decoded - image).max() <= 4


def test_with_little_memory_a_leaner_method_takes_over():
    image = field()
    data = wvc.encode(image, max_error=1, max_memory=3 * 2**20)
    assert wvc.Reader(data).header.method != "bounded"
    assert np.abs(wvc.decode(data) - image).max() <= 1


def test_an_exact_recipe_does_not_oust_a_smaller_one_in_a_rehearsal():
    image = np.random.default_rng(0).integers(0, 2**16, (128, 256, 1), "uint16")
    plan = plan_frame(image.shape, image.dtype, {"max_error": 1})
    rounded, exact = plan.direct(), plan.with_options(max_error=None).direct()  # about 15 and 16 bits a sample
    assert rounded in contest.promising([rounded, exact], image, may_repeat=False)
