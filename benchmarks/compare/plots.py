"""Draws the comparison. A codec keeps its colour in every plot, and its variants differ in marker and line."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from PIL import Image

from benchmarks.compare.costs import Costs, relative
from benchmarks.compare.lossy import Curves
from benchmarks.compare.metrics import Metric
from benchmarks.compare.peers import OURS, SIZE_REFERENCE, SPEED_REFERENCE

_COLOURS = {
    "wvc": "#d62728",
    "openjpeg": "#1f4e9c",
    "openjph": "#56b4e9",
    "jxl": "#009e73",
    "webp": "#e69f00",
    "avif": "#9467bd",
    "jpeg": "#666666",
    "png": "#666666",
}
_MARKERS = {"": "o", "portable": "D", "e1": "^", "e3": "s", "e7": "v"}
_DPI = 110


def draw_size_against_speed(costs: Costs, target: Path) -> None:
    figure = Figure((8, 3.4), _DPI, layout="constrained")
    encoding, decoding = figure.subplots(1, 2, sharey=True)
    for name in costs:
        size, time = relative(costs, name, SIZE_REFERENCE), relative(costs, name, SPEED_REFERENCE)
        if size and time:
            family, _, variant = name.partition("-")
            encoding.plot(1 / time.encode_seconds, size.bytes, _MARKERS[variant], color=_COLOURS[family], label=name)
            decoding.plot(1 / time.decode_seconds, size.bytes, _MARKERS[variant], color=_COLOURS[family])
    encoding.set_ylabel("Lossless size, \N{MULTIPLICATION SIGN} OpenJPEG")
    for axes, action in ((encoding, "Encoding"), (decoding, "Decoding")):
        _style(axes, f"{action} speed, \N{MULTIPLICATION SIGN} OpenJPH", ticks=(1, 3))
    _save(figure, target)


def draw_curves(curves: dict[Metric, Curves], target: Path) -> None:
    """Geometric means over the images that every codec brings into range, at the scores that all of those reach."""
    figure = Figure((1.4 + 3.5 * len(curves), 3.6), _DPI, layout="constrained")
    for axes, (metric, by_codec) in zip(figure.subplots(1, len(curves), squeeze=False)[0], curves.items(), strict=True):
        # The portable path writes the same files, so its curve would only hide ours.
        drawn = {name: own for name, own in by_codec.items() if own and not name.endswith("portable")}
        scores = np.linspace(metric.low, metric.high, 100)
        shared = [
            path
            for path in by_codec[metric.reference]
            if all(path in own and np.isfinite(own[path](scores)).any() for own in drawn.values())
        ]
        for name, own in drawn.items() if shared else ():
            family, _, variant = name.partition("-")
            rates = np.exp(np.mean([own[path](scores) for path in shared], axis=0))
            width = 2 if family == OURS else 1
            axes.plot(rates, scores, "--" if variant else "-", color=_COLOURS[family], linewidth=width, label=name)
        axes.set(ylabel=metric.title, ylim=(metric.low, metric.high))
        _style(axes, "Bits a pixel", ticks=(1, 2, 3, 5))
    _save(figure, target)


def _style(axes: Axes, label: str, ticks: tuple[float, ...]) -> None:
    axes.set(xscale="log", xlabel=label)
    axes.xaxis.set_major_locator(LogLocator(subs=ticks))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="#e8e8e8")
    axes.spines[["top", "right"]].set_visible(False)


def _save(figure: Figure, target: Path) -> None:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    target.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(target)
    with Image.open(target) as image:  # a palette makes the file a third of the size
        image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(target, optimize=True)
