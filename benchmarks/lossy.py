"""Lossy size at equal scores, and lossy speed at equal size."""

import bisect
import io
import math
from collections.abc import Callable
from functools import partial
from statistics import mean
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy.interpolate import PchipInterpolator
from ssimulacra2 import compute_ssimulacra2

from benchmarks import plots
from benchmarks.corpus import Array, Corpus
from benchmarks.manual import TIMES, Report, span, table
from benchmarks.peers import Codec, jpeg, jpeg_xl, ours, through_pillow
from benchmarks.timing import Cost, cost, total


def _avif(quality: int, **options: object) -> Codec:
    return through_pillow("AVIF", quality=quality, subsampling="4:4:4", max_threads=1, **options)


def _jpeg_2000(ratio: int) -> Codec:
    return through_pillow("JPEG2000", irreversible=True, mct=1, no_jp2=True, quality_layers=[ratio])


_SWEEPS = {
    "wvc": [ours(quality=quality) for quality in (10, 30, 55, 80, 92, 97)],
    "wvc tuned for PSNR": [ours(quality=quality, tune="psnr") for quality in (10, 30, 55, 80, 92, 97)],
    "OpenJPEG": [_jpeg_2000(ratio) for ratio in (400, 120, 45, 20, 10, 5)],
    "JPEG": [jpeg(quality) for quality in (10, 25, 55, 80, 92, 98)],
    "JPEG XL": [jpeg_xl(distance=distance, lossless=False) for distance in (10, 5, 2.5, 1.2, 0.5)],
    "AVIF": [_avif(quality) for quality in (20, 40, 60, 78, 92)],
    "AVIF tuned for PSNR": [_avif(quality, advanced={"tune": "psnr"}) for quality in (20, 40, 60, 78, 92)],
}


def _psnr(image: Array, decoded: Array) -> float:
    return 10 * math.log10(255**2 / np.square(np.subtract(image, decoded, dtype=float)).mean())


def _ssimulacra2(image: Array, decoded: Array) -> float:
    files = io.BytesIO(), io.BytesIO()
    for pixels, file in zip((image, decoded), files, strict=True):
        Image.fromarray(pixels).save(file, "PPM")
    return float(compute_ssimulacra2(*files))


class _Metric(NamedTuple):
    score: Callable[[Array, Array], float]
    low: float
    high: float
    reference: str
    images: int


_METRICS = {"PSNR": _Metric(_psnr, 30, 42, "OpenJPEG", 6), "SSIMULACRA2": _Metric(_ssimulacra2, 50, 85, "JPEG", 3)}


def rates(corpus: Corpus) -> Report:
    scores = {title: np.linspace(metric.low, metric.high, 200) for title, metric in _METRICS.items()}
    # For each metric, codec and image: the logarithm of the bits a pixel at each score, or NaN beyond the sweep.
    curves: dict[str, dict[str, list[Array]]] = {title: {name: [] for name in _SWEEPS} for title in _METRICS}
    images = corpus.images("kodak", _METRICS["PSNR"].images)
    for number, image in enumerate(images):
        for name, sweep in _SWEEPS.items():
            files = [codec.encode(image) for codec in sweep]
            results = {len(data): codec.decode(data) for codec, data in zip(sweep, files, strict=True)}
            for title, metric in _METRICS.items():
                if number % (_METRICS["PSNR"].images // metric.images) == 0:
                    curves[title][name].append(_curve(image, results, metric)(scores[title]))

    change = {
        (title, name): mean(np.expm1(np.nanmean(np.subtract(own, curves[title][metric.reference]), axis=1)))
        for title, metric in _METRICS.items()
        for name, own in curves[title].items()
    }
    head = [
        f"At equal {title}, {metric.low} to {metric.high}: beside {metric.reference}, {metric.images} images"
        for title, metric in _METRICS.items()
    ]
    rows = ([name, *(f"{change[title, name]:+.1%}" for title in _METRICS)] for name in _SWEEPS)
    headlines = {
        f"Lossy size, {options}": f"{change['SSIMULACRA2', name]:+.0%} beside JPEG at equal SSIMULACRA2; "
        f"{change['PSNR', name]:+.0%} beside JPEG 2000 at equal PSNR"
        for name, options in (("wvc", "by default"), ("wvc tuned for PSNR", '`tune="psnr"`'))
    }
    means = {
        title: (scores[title], {name: np.exp(np.mean(own, axis=0)) for name, own in curves[title].items()})
        for title in _METRICS
    }
    return Report(table(["Codec", *head], rows), headlines, {"lossy": plots.rate_curves(means)})


def _curve(image: Array, decoded_by_size: dict[int, Array], metric: _Metric) -> PchipInterpolator:
    sizes = {metric.score(image, decoded): size for size, decoded in decoded_by_size.items()}
    scores = sorted(sizes)
    bits = [8 * sizes[score] / (image.shape[0] * image.shape[1]) for score in scores]
    return PchipInterpolator(scores, np.log(bits), extrapolate=False)


def speed(corpus: Corpus) -> Report:
    rows, ratios = [], []
    for title, images in ("Kodak", corpus.images("kodak", 8)), ("CLIC", corpus.images("photo", 4)):
        peer, own, with_alpha = map(total, zip(*map(_costs_at_one_bit, images), strict=True))
        ratios.append((peer.encoding / own.encoding, peer.decoding / own.decoding))
        cells = *ratios[-1], with_alpha.decoding / own.decoding
        rows.append([f"{title}, {len(images)} images", *(f"{ratio:.2f} {TIMES}" for ratio in cells)])
    encoding, decoding = (span(each, ".2f") for each in zip(*ratios, strict=True))
    headline = f"Encodes {encoding} {TIMES} and decodes {decoding} {TIMES} as fast as libjpeg-turbo"
    head = ["Images", "Encode", "Decode", "Time to decode with alpha"]
    return Report(table(head, rows), {"Lossy speed at 1 bit a pixel": headline})


def _costs_at_one_bit(image: Array) -> tuple[Cost, Cost, Cost]:
    """JPEG's, ours, and ours with a disc as alpha."""
    height, width, _ = image.shape

    def at_one_bit(make: Callable[..., Codec]) -> Codec:
        codecs = [make(quality=quality) for quality in range(1, 101)]
        return codecs[bisect.bisect(codecs, height * width / 8, hi=99, key=partial(_size, image))]

    y, x = np.ogrid[-1 : 1 : height * 1j, -1 : 1 : width * 1j]
    own = at_one_bit(ours)
    return (
        cost(at_one_bit(jpeg), image),
        cost(own, image),
        cost(own, np.dstack([image, (x**2 + y**2 < 0.8) * np.uint8(255)])),
    )


def _size(image: Array, codec: Codec) -> int:
    return len(codec.encode(image))
