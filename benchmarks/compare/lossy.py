"""Rate-distortion curves, and speed at 1 bit a pixel."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.compare.costs import SPEED_HEADINGS, Cost, Costs, speed_cells
from benchmarks.compare.metrics import Curve, Metric, bd_rate
from benchmarks.compare.omissions import leave_out, may_fail
from benchmarks.compare.peers import LOSSY
from benchmarks.compare.sweep import Sweep
from benchmarks.tables import print_table
from benchmarks.timing import best_seconds
from wvc.runtime.types import Array

Curves = dict[str, dict[Path, Curve]]  # by codec and image


def measure(
    images: Iterable[tuple[Path, Array]], codecs: list[str], metrics: list[Metric], repeat: int
) -> tuple[dict[Metric, Curves], Costs]:
    curves: dict[Metric, Curves] = {metric: {name: {} for name in codecs} for metric in metrics}
    costs: dict[str, dict[Path, Cost]] = {name: {} for name in codecs}
    for path, image in images:
        if image.dtype != np.uint8 or image.shape[2:] not in ((), (3,)):
            leave_out("lossy coding", path, "the metrics are for 8-bit grey and RGB")
            continue
        sweeps = {name: Sweep(LOSSY[name], image) for name in codecs}
        for name, cost in _costs_at_one_bit(path, image, sweeps, repeat).items():
            costs[name][path] = cost
        for name, sweep in sweeps.items():
            for metric in metrics:
                with may_fail(name, path):
                    if curve := sweep.curve(metric):
                        curves[metric][name][path] = curve
                    else:
                        leave_out(f"{metric.title} of {name}", path, "the settings give fewer than two scores")
    return curves, costs


def report(curves: dict[Metric, Curves], costs: Costs) -> None:
    count = len(set().union(*costs.values(), *(own for by_codec in curves.values() for own in by_codec.values())))

    def marked(cell: str, images: int) -> str:
        return f"{cell} ({images})" if 0 < images < count else cell

    rows = []
    for name in costs:
        rates = [_bd_rates(curves[metric], name, metric) for metric in curves]
        cells = [marked(f"{mean(each):+.1%}", len(each)) if each else "-" for each in rates]
        rows.append([name, *cells, *(marked(cell, len(costs[name])) for cell in speed_cells(costs, name))])
    headings = [f"BD-rate, {metric.title} {metric.low}-{metric.high}, to {metric.reference}" for metric in curves]
    caption = f"Lossy, one thread, speeds at 1 bit a pixel. Images: {count}, or as in brackets."
    print_table(caption, ["Codec", *headings, *SPEED_HEADINGS], rows)


def _costs_at_one_bit(path: Path, image: Array, sweeps: dict[str, Sweep], repeat: int) -> dict[str, Cost]:
    weights = {}
    for name, sweep in sweeps.items():
        with may_fail(name, path):
            if around := sweep.weights_at(1):
                weights[name] = around
            else:
                leave_out(f"speed of {name}", path, "no setting reaches 1 bit a pixel")
    files = {(name, setting): sweeps[name].file(setting) for name in weights for setting in weights[name]}
    encoders = {(name, setting): partial(LOSSY[name].encode, image, setting) for name, setting in files}
    decoders = {(name, setting): partial(LOSSY[name].decode, data) for (name, setting), data in files.items()}
    encoding, decoding = best_seconds(encoders, repeat), best_seconds(decoders, repeat)

    def between(seconds: dict[tuple[str, float], float], name: str) -> float:
        return sum(weight * seconds[name, setting] for setting, weight in weights[name].items())

    pixels = image.shape[0] * image.shape[1]
    return {name: Cost(pixels, pixels / 8, between(encoding, name), between(decoding, name)) for name in weights}


def _bd_rates(curves: Curves, codec: str, metric: Metric) -> list[float]:
    rates = []
    for path, curve in curves[codec].items():
        reference = curves[metric.reference].get(path)
        if reference and (rate := bd_rate(curve, reference, metric)) is not None:
            rates.append(rate)
        else:
            leave_out(f"{metric.title} of {codec}", path, f"no scores in the range shared with {metric.reference}")
    return rates
