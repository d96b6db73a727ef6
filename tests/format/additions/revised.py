"""The revised tiles of lossy frames: cheaper lanes and surprises, and listed tiles."""

import numpy as np

import wvc
from pictures import photo, with_spikes

PARTS = {
    *(f"lanes: {lanes}" for lanes in (1, 4, 8, 16, 32)),
    *("lossy revised", "retirement", "surprises", "surprises without sizes"),
    *("listed tile of 16 bits", "listed tile of 32 bits"),
}


def _with_disc(image):
    y, x = np.indices(image.shape[:2])
    return np.dstack([image, (np.hypot(y - 30, x - 35) < 24) * image.dtype.type(np.iinfo(image.dtype).max)])


def recipes():
    yield "fine", wvc.encode(photo("camera", 110, 170), quality=100, levels=3)
    yield "middling", wvc.encode(photo("camera", 64, 64), quality=100, levels=1)
    yield "colour", wvc.encode(photo("coffee", 75, 83), quality=85, levels=4)
    yield "long-rows", wvc.encode(photo("camera", 24, 300), quality=90, levels=1, block_size=256)
    yield "spikes", wvc.encode(with_spikes(np.zeros((60, 70), "uint8"), 255, 6), quality=60, levels=2)
    yield "alpha", wvc.encode(_with_disc(photo("coffee", 67, 75)), quality=30, levels=2, block_size=32)
    yield "deep-alpha", wvc.encode(_with_disc(photo("coffee", 67, 75) * np.uint16(257)), quality=30, levels=1)
