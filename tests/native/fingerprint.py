"""Prints a digest of the bytes and pixels of every coding tool, by which two builds can be compared."""

import hashlib
import json

import numpy as np

import wvc


def picture(height, width, components, white):
    """In integers alone, so that it is the same everywhere."""
    y, x, c = np.indices((height, width, components), dtype=np.int64)
    grain = (x * 7919 + y * 104729 + c * 1299709) ** 2 // 1013 % 23
    waves = abs((x * (3 + c) + y * y // 40) % 400 - 200) + 30 * ((x // 37 + y // 29) % 3 == 0)
    return (waves + grain * (x > width // 4)) * white // 255


def images():
    yield "rgb", picture(150, 277, 3, 255).astype("uint8")
    yield "rgba", picture(70, 90, 4, 255).astype("uint8")
    yield "small", picture(21, 19, 3, 255).astype("uint8")
    yield "grey", picture(270, 141, 1, 255).astype("uint8")
    yield "12 bits", (picture(140, 150, 1, 4000) + picture(140, 150, 1, 255) % 16).astype("uint16")
    yield "16-bit rgb", (picture(70, 140, 3, 60000) + picture(70, 140, 3, 999) ** 2 % 509).astype("uint16")
    yield "signed bands", (picture(40, 50, 9, 3000) - 1500).astype("int16")
    yield "sparse plateaus", (picture(130, 140, 1, 12) * 1111).astype("uint16")
    yield "wide", (picture(50, 70, 1, 10**6) * 3).astype("int32")
    yield "floats", (picture(130, 140, 1, 10**6) / 4096).astype("float32")
    yield "doubles", picture(40, 50, 2, 10**6) / 7


def codings(image):
    yield from ({"effort": effort} for effort in (1, 2, 3))
    yield from ({"effort": effort, "max_error": 2} for effort in (1, 2, 3))
    yield from ({"wavelet": wavelet, "levels": 3, "block_size": 32} for wavelet in ("9/7", "5/3", "haar"))
    yield {"method": "direct"}
    yield {"nodata": image.flat[0], "max_error": 1}
    if image.itemsize <= 2:
        yield from ({"quality": quality, "method": "wavelet"} for quality in (30, 80, 100))


def fingerprint():
    digests = {}
    for name, image in images():
        for options in codings(image):
            data = wvc.encode(image, **options)
            parts = data, wvc.decode(data).tobytes(), wvc.decode(data, reduce=2).tobytes()
            label = " ".join([name, *(f"{key}={value}" for key, value in options.items())])
            digests[label] = " ".join(hashlib.sha256(part).hexdigest()[:12] for part in parts)
    return digests


if __name__ == "__main__":
    print(json.dumps(fingerprint(), indent=0))
