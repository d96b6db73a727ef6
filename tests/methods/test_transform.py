"""The streaming two-level engines against a whole-image transform."""

import io
import warnings
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wvc
from support.forgery import with_tier_ruined
from support.pictures import encode_in_pieces, photo, seeded, transforms
from support.plain_transform import CDF_LOW_GAIN, REAL_9_7, REVERSIBLE, analyse, synthesise
from wvc.container.assembler import Assembler
from wvc.methods.words import SampleCodec

sides = st.integers(1, 200) | st.sampled_from([63, 64, 65, 73, 128, 129, 257])


def low_gain(image):
    """A side of one sample is not transformed."""
    return CDF_LOW_GAIN ** sum(size > 1 for size in image.shape[:2])


@seeded(50)
@given(sides, sides, st.sampled_from([1, 1, 2, 9]), st.sampled_from(["int8", "int16"]), transforms, st.integers(1, 300))
def test_streamed_coefficients_are_those_of_the_whole_image(height, width, components, dtype, transform, rows_each):
    amplitude = np.iinfo(dtype).max // 8  # leaves the filters room, so that nothing is clipped
    low = np.random.default_rng(height).integers(-amplitude, amplitude, (height, width, components))
    data = encode_in_pieces(low.astype(dtype), rows_each, **transform)
    steps, is_scaled = REVERSIBLE[transform["wavelet"]], transform["wavelet"] == "9/7"

    def assert_level(file, level, expected, **settings):
        decoded = wvc.read(file, reduce=level, **settings)
        np.testing.assert_allclose(decoded, expected * gains[level], rtol=0, atol=0.51 if is_scaled else 0)

    levels, gains = [], [1]
    for level in range(1, transform["levels"] + 1):
        gains.append(gains[-1] * (low_gain(low) if is_scaled else 1))
        levels.append(analyse(low, steps))
        low = levels[-1][::2, ::2]
        assert_level(data, level, low)

    # With the base image lost, salvage shows what the detail bands hold.
    details_alone, low = with_tier_ruined(data, -1), 0
    for level, bands in reversed(list(enumerate(levels))):
        bands[::2, ::2] = low
        low = synthesise(bands, steps)
        with warnings.catch_warnings(action="ignore"):
            assert_level(details_alone, level, low, salvage=True)


@seeded(20)
@given(sides, sides, st.integers(1, 5), st.sampled_from([16, 32]))
def test_the_lossy_transform_is_the_real_9_7(height, width, levels, block_size):
    image = np.random.default_rng(width).integers(64, 192, (height, width), np.uint8)
    data = wvc.encode(image, quality=100, tune="psnr", levels=levels, block_size=block_size)
    low = image.astype(float)
    for level in range(1, levels + 1):
        low = analyse(low, REAL_9_7)[::2, ::2] * low_gain(low)
        np.testing.assert_allclose(wvc.read(data, reduce=level), low, rtol=0, atol=2)


@pytest.mark.parametrize("quality", [None, 80])
class TestWorkedExample:
    """256 x 256, K = 16, two levels of 9/7."""

    image = photo(256, 256)

    def options(self, quality):
        return {"wavelet": "9/7", "levels": 2, "block_size": 16, "quality": quality, "threads": 1}

    def test_the_encoder_completes_block_rows_nine_rows_late(self, quality, monkeypatch):
        rows_given, completed_at, add_row = 0, [], Assembler.add_row

        def note_row(assembler, tier, step, tiles):
            if tier.depth == 2:
                completed_at.append(rows_given)
            add_row(assembler, tier, step, tiles)

        monkeypatch.setattr(Assembler, "add_row", note_row)
        with wvc.Writer(io.BytesIO(), self.image.shape, **self.options(quality)) as writer:
            for rows_given in range(1, 257):
                writer.write(self.image[rows_given - 1 : rows_given])
        assert completed_at == [73, 137, 201, 256]

    def test_a_redundant_read_takes_six_rows_again(self, quality, monkeypatch):
        heights, to_words = [], SampleCodec.to_words
        monkeypatch.setattr(
            SampleCodec, "to_words", lambda codec, rows: heights.append(len(rows)) or to_words(codec, rows)
        )
        wvc.encode(self.image, **self.options(quality))
        assert heights == [73, 6 + 64, 6 + 64, 6 + 55]

    def test_the_decoder_runs_nine_rows_behind_until_its_flush(self, quality):
        strips = wvc.Reader(wvc.encode(self.image, **self.options(quality)), threads=1).strips()
        assert list(accumulate(map(len, strips))) == [55, 119, 183, 247, 256]
