"""Lossless size and speed: photographs, small images and deep samples."""

from collections.abc import Mapping

import numpy as np

import wvc
from benchmarks import plots
from benchmarks.corpus import Array, Corpus, middle
from benchmarks.manual import TIMES, Report, span, table
from benchmarks.peers import EFFORTS, LOSSLESS
from benchmarks.timing import Cost, total, total_costs

_FEW = {name: LOSSLESS[name] for name in (*EFFORTS, "OpenJPH")}


def photos(corpus: Corpus) -> Report:
    sets = {"Kodak": corpus.images("kodak", 8), "CLIC": corpus.images("photo", 4)}
    costs = {title: total_costs(LOSSLESS, images) for title, images in sets.items()}
    headlines = {}
    for name, options in zip(EFFORTS, ("`effort=1`", "by default", "`effort=3`"), strict=True):
        peer = "JPEG XL effort 7" if name.endswith("3") else "OpenJPH"
        ratios = np.array([np.divide(each[name], each[peer]) for each in costs.values()]).T
        size, encoding, decoding = span(ratios[0], ".2f"), span(1 / ratios[1], ".1f"), span(1 / ratios[2], ".1f")
        headlines[f"Lossless photos, {options}"] = (
            f"{size} of the size of {'HTJ2K (OpenJPH)' if peer == 'OpenJPH' else peer}; "
            f"encodes {encoding} {TIMES} and decodes {decoding} {TIMES} as fast"
        )
    together = {name: total(each[name] for each in costs.values()) for name in LOSSLESS}
    plot = plots.size_against_speed(together, sum(map(_megapixels, sets.values())))
    text = "\n\n".join(_table(title, sets[title], costs[title]) for title in sets)
    return Report(text, headlines, {"lossless": plot})


def small(corpus: Corpus) -> Report:
    whole = corpus.images("kodak")
    crops = {f"{side} {TIMES} {side}": [middle(image, side) for image in whole] for side in (256, 64)}
    return _compare(crops)


def deep(corpus: Corpus) -> Report:
    grey = [image for image in corpus.images("flat") if image.itemsize == 2]
    by_wavelet = [wvc.Reader(wvc.encode(image)).header.method == "wavelet" for image in grey]
    noise = np.random.default_rng(0)
    colour = [
        image.astype(np.uint16) << 4 | noise.integers(0, 16, image.shape, np.uint16)
        for image in corpus.images("kodak", 4)
    ]
    sets = {
        "16-bit grey that takes the wavelet": [image for image, is_so in zip(grey, by_wavelet, strict=True) if is_so],
        "Other 16-bit grey": [image for image, is_so in zip(grey, by_wavelet, strict=True) if not is_so],
        "16-bit RGB": colour,
    }
    return _compare(sets)


def _compare(sets: Mapping[str, list[Array]]) -> Report:
    tables = (_table(title, images, total_costs(_FEW, images)) for title, images in sets.items() if images)
    return Report("\n\n".join(tables))


def _megapixels(images: list[Array]) -> float:
    return sum(image.shape[0] * image.shape[1] for image in images) / 1e6


def _table(title: str, images: list[Array], costs: Mapping[str, Cost]) -> str:
    megapixels, peer = _megapixels(images), costs["OpenJPH"]
    head = [
        f"{title}, {len(images)} images",
        "Bits a pixel",
        "Size",
        "Encode",
        "Decode",
        "Encode, MP/s",
        "Decode, MP/s",
    ]
    rows = (
        [
            name,
            f"{8 * size / megapixels / 1e6:.2f}",
            f"{size / peer.bytes:.3f}",
            *(f"{ratio:.2f} {TIMES}" for ratio in (peer.encoding / encoding, peer.decoding / decoding)),
            *(f"{megapixels / seconds:.1f}" for seconds in (encoding, decoding)),
        ]
        for name, (size, encoding, decoding) in costs.items()
    )
    return table(head, rows)
