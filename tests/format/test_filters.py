"""Every set of filters means the same to wvc and to the plain decoder, also those that the encoder seldom chooses."""

import numpy as np
import pytest

import plain_decoder
import wvc
from wvc.methods.direct import tiles


@pytest.mark.parametrize("dtype", ["u1", "u2", "u4", "u8"])
@pytest.mark.parametrize("shape", [(7, 37, 1), (5, 1, 2), (1, 20, 3), (6, 35, 4), (3, 9, 7)])
@pytest.mark.parametrize("colours", [2, 200])
def test_both_decoders_undo_any_filters(monkeypatch, dtype, shape, colours):
    rng = np.random.default_rng(0)
    pixel_bytes = shape[2] * np.dtype(dtype).itemsize
    palette = np.frombuffer(rng.bytes(colours * pixel_bytes), dtype).reshape(colours, -1)
    image = palette[rng.integers(colours, size=shape[:2])]
    has_palette = pixel_bytes <= 8 and (pixel_bytes > 1 or colours == 2)
    for filters in map(tiles.Filter, range(64)):
        if tiles.Filter.PALETTE in filters and (not has_palette or tiles.Filter.GREEN in filters):
            continue
        if tiles.Filter.GREEN in filters and shape[2] < 3:
            continue
        monkeypatch.setattr(tiles, "_choose_filters", lambda *_, chosen=filters: chosen)
        data = wvc.encode(image, method="direct")
        assert np.array_equal(wvc.decode(data), image)
        assert np.array_equal(plain_decoder.decode(data)[0].pixels(), image)
