"""How each version 1 file was made. A later encoder may give other bytes; the files stay as they are."""

import io

import numpy as np

import wvc
from pictures import any_bits, full_range, hills, photo, rings, with_alpha, with_corner, with_spikes
from plain_decoder.header import TYPES, WAVELETS
from rewriting import with_additions, with_lanes, with_step
from wvc import encode


def recipes():
    """Yields each file's name and bytes."""
    for group in (sample_types, wavelets, shapes, coding_tools, flags, direct_filters, containers):
        yield from group()


def sample_types():
    for dtype in TYPES:
        image = rings(19, 21, 2) > 0 if dtype.kind == "b" else full_range((19, 21), dtype)
        yield f"direct-{dtype}", encode(image, method="direct")
        yield f"exact-{dtype}", encode(image, levels=2)
        if dtype.kind in "iu" and dtype.itemsize <= 2:
            yield f"lossy-{dtype}", encode(image, quality=70, levels=2)


def wavelets():
    cat = photo("chelsea", 37, 45)
    deep = hills((27, 22, 3), "uint16", height=30000, grain=200, middle=32768)
    for wavelet in WAVELETS:
        name = wavelet.replace("/", "")
        yield f"exact-{name}-rgb", encode(cat, wavelet=wavelet, levels=3)
        yield f"exact-{name}-int32", encode(full_range((17, 14), "int32"), wavelet=wavelet, levels=3)
        yield f"lossy-{name}-rgba", encode(with_alpha(cat), wavelet=wavelet, levels=3, quality=75)
        yield f"lossy-{name}-deep", encode(deep, wavelet=wavelet, levels=4, quality=85)


def shapes():
    for method, options in {"exact": {}, "lossy": {"quality": 80}}.items():
        yield f"{method}-no-levels", encode(photo("coffee", 20, 35), levels=0, block_size=16, **options)
        yield f"{method}-one-pixel", encode(photo("coffee", 1, 1), levels=16, **options)
        yield f"{method}-one-row", encode(photo("camera", 1, 99), levels=4, wavelet="9/7", **options)
        yield f"{method}-one-column", encode(photo("camera", 99, 1), levels=5, wavelet="9/7", **options)
        yield f"{method}-block-16", encode(photo("camera", 97, 65), levels=3, block_size=16, **options)
        yield f"{method}-11-components", encode(hills((18, 21, 11), "int16"), levels=2, **options)
    for size in (32, 64, 128, 256):
        yield f"lossy-block-{size}", encode(photo("coffee", 20, 2 * size + 9), quality=60, block_size=size)
    yield "lossy-low-blocks", encode(hills((2100, 3), "int8"), quality=50, levels=6, block_size=64)


def coding_tools():
    yield "lossy-photo", encode(photo("astronaut", 150, 170), quality=85)
    yield "lossy-psnr", encode(photo("coffee", 70, 90), quality=90, tune="psnr")
    yield "lossy-finest", encode(photo("chelsea", 30, 30), quality=100)
    yield "lossy-coarsest", encode(photo("astronaut", 90, 90), quality=1)
    stars = with_spikes(hills((40, 40, 3), "uint16", middle=200), 65535, 2)
    yield "lossy-outliers", encode(stars, method="wavelet", quality=100)
    for dtype, step in {"uint8": 2000, "uint16": 2**20}.items():
        tame = encode(photo("coffee", 20, 24).astype(dtype), quality=70, levels=2)
        yield f"lossy-overflow-{dtype}", with_step(tame, step)
    yield "exact-photo", encode(photo("astronaut", 128, 128), method="wavelet")
    yield "exact-spikes", encode(with_spikes(np.zeros((60, 70), "uint8"), 255, 5), levels=2, block_size=16)
    yield "exact-noise", encode(any_bits((24, 24), "int16"), levels=0)
    for lanes in (8, 16, 32):
        yield f"exact-{lanes}-lanes", with_lanes(encode(photo("camera", 12, 101), levels=0), lanes)


def flags():
    cat, land = photo("chelsea", 24, 28), hills((64, 64), "int16", height=900, grain=12)
    yield "exact-axis", encode(cat[:, :, :1], levels=1)
    yield "exact-rgba", encode(with_alpha(cat), levels=2)
    yield "lossy-grey-alpha-16", encode(with_alpha(cat[:, :, 1] * np.uint16(257)), quality=60, levels=2)
    yield "exact-padded-below", encode(with_corner(land, -32768))
    yield "exact-padded-above", encode(with_corner(land, 32767))
    for dtype in ("int32", "uint32", "int64", "uint64"):
        yield f"exact-narrowed-{dtype}", encode(hills((40, 48), dtype, height=9000, grain=12, middle=10000))
    for dtype in ("float16", "float32", "float64"):
        yield f"exact-narrowed-{dtype}", encode(hills((40, 48), dtype, grain=0.5), max_error=0.1)
    for name, method in {"direct": "direct", "exact": "wavelet"}.items():
        colours = any_bits((7, 3), "uint8").tolist()
        yield f"{name}-indexed", encode(rings(30, 33, 7), method=method, mode="P", palette=colours, transparency=2)
        yield f"{name}-bounded-rgba", encode(with_alpha(cat), method=method, max_error=2)
        for dtype in ("int16", "uint64", "float16", "float32", "float64"):
            yield f"{name}-bounded-{dtype}", encode(full_range((15, 18), dtype), method=method, max_error=1.5)


def direct_filters():
    y, x = np.indices((40, 50))
    ramps = np.dstack([x * y, x * y + x, x * y + 3 * y])
    for name, image in {
        "two-colours": any_bits((2, 3), "uint8")[rings(45, 51, 2)],
        "many-colours": any_bits((40, 3), "uint8")[any_bits((45, 51), "uint8") % 40],
        "photo": photo("chelsea", 40, 50),
        "ramps": ramps.astype("uint8"),
        "deep-ramps": (ramps * 23).astype("uint16"),
        "tiles": (np.indices((140, 1100)).sum(axis=0) // 50).astype("uint8"),
        "zeros": np.zeros((9, 9, 1), "uint8"),
        "noise": any_bits((20, 20, 2), "uint8"),
    }.items():
        yield f"direct-{name}", encode(image, method="direct")


def containers():
    cat = photo("chelsea", 16, 20)
    yield "metadata-plain", encode(cat, comment="é\udc80", exif=b"II*\0", dpi=(72, 300))
    yield "metadata-deflated", encode(cat, xmp="<x/>" * 100, icc_profile=bytes(64), metadata={"a": [1, None, 2.5]})
    yield "additions", with_additions(encode(photo("camera", 70, 20), levels=3, block_size=16, quality=70))

    file = io.BytesIO()
    with wvc.Writer(file, cat.shape, method="wavelet", duration=40, loop=0) as writer:
        writer.write(cat)
        writer.add_frame((9, 7), "float32", method="direct")
        writer.write(hills((9, 7), "float32"))
        writer.add_frame(cat.shape, method="wavelet", quality=50, comment="last")
        writer.write(cat)
    yield "frames", file.getvalue()
