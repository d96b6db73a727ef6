"""The plain decoder gives the same pixels as wvc for whatever wvc writes today."""

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import plain_decoder
import wvc
from plain_decoder.header import TYPES, WAVELETS

SMALL_INTEGERS = [dtype for dtype in TYPES if dtype.kind in "iu" and dtype.itemsize <= 2]


@st.composite
def images(draw, dtypes):
    dtype = draw(st.sampled_from(dtypes))
    components = draw(st.sampled_from([(), (3,), (4,), (1,), (2,), (9,)]))
    sides = st.integers(1, 12 if components == (9,) else 40)
    shape = (draw(sides), draw(sides), *components)
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    texture = draw(st.sampled_from(["slope", "spikes", "any bits"]))
    if dtype.kind == "b":
        return rng.random(shape) < 0.3
    if texture == "any bits":
        return np.frombuffer(rng.bytes(np.prod(shape) * dtype.itemsize), dtype).reshape(shape)
    if texture == "spikes":
        return (100 * (rng.random(shape) < 0.03)).astype(dtype)
    return (np.indices(shape).sum(axis=0) + rng.uniform(0, 12, shape)).astype(dtype)


wavelet_options = {
    "wavelet": st.sampled_from(WAVELETS),
    "levels": st.integers(0, 7),
    "block_size": st.sampled_from([16, 32, 256]),
}
bound = {"max_error": st.sampled_from([0.01, 1, 2.5, 300])}
lossy_options = st.fixed_dictionaries(
    {"quality": st.integers(1, 100)}, optional={"tune": st.sampled_from(["visual", "psnr"]), **wavelet_options}
)
other_options = st.one_of(
    st.fixed_dictionaries({"method": st.just("wavelet")}, optional=wavelet_options | bound),
    st.fixed_dictionaries({"method": st.sampled_from(["auto", "direct"])}, optional=bound),
)
cases = st.tuples(images(SMALL_INTEGERS), lossy_options) | st.tuples(images(TYPES), other_options)


@settings(max_examples=100, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
@given(cases, st.integers(1, 6), st.integers(1, 3), st.booleans())
def test_both_decoders_give_the_same_pixels(case, reduce, effort, has_holes):
    image, options = case
    data = wvc.encode(image, effort=effort, nodata=image.flat[-1] if has_holes else None, **options)
    (picture,) = plain_decoder.decode(data)
    assert picture.pixels().tobytes() == wvc.decode(data).tobytes()
    # A mean that is NaN may be any NaN, so these compare by value.
    np.testing.assert_array_equal(picture.pixels(reduce), wvc.decode(data, reduce=reduce), strict=True)
