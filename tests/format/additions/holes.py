"""Holes, and alpha that weighs at reduced size."""

import wvc
from pictures import hills, photo, rings, with_alpha, with_corner, with_spikes

PARTS = {
    *("direct holes", "exact holes", "lossy holes", "lossy nodata", "broken run", "repeated plane"),
    *("samples that move down", "holes with their own bits", "mended outline"),
    *("several mask tiles in a row", "several rows of mask tiles"),
}


def recipes():
    heights = with_spikes(with_corner(hills((30, 37), "int16"), -9999), -9999, 20)
    yield "exact", wvc.encode(heights, nodata=-9999, levels=2)
    yield "direct", wvc.encode(heights, nodata=-9999, method="direct")
    colours = photo("coffee", 24, 29) * (rings(24, 29, 3) > 0)[:, :, None]
    yield "lossy", wvc.encode(colours, nodata=0, quality=40, levels=2)
    yield "amid-the-data", wvc.encode(hills((30, 37), "int8", 9), nodata=0, max_error=2, levels=1)
    floats = with_spikes(with_corner(hills((20, 23), "float32"), 0.0), -0.0, 5)
    yield "floats", wvc.encode(floats, nodata=0, max_error=3, method="direct")
    yield "wide", wvc.encode(rings(2, 2100, 200) // 50, nodata=1, max_error=1, method="direct")
    yield "tall", wvc.encode(rings(530, 3, 60) // 20, nodata=1, levels=3, wavelet="5/3")
    yield "alpha", wvc.encode(with_alpha(photo("coffee", 24, 29)), levels=2)
    yield "alpha-and-holes", wvc.encode(with_alpha(photo("coffee", 14, 19) // 32), nodata=3, levels=1)
    yield "alpha-haar", wvc.encode(with_alpha(hills((21, 26), "uint16", middle=200)), levels=1, wavelet="haar")
    yield "alpha-direct", wvc.encode(with_alpha(photo("coffee", 9, 12)), method="direct")
