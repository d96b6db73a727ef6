"""A codec keeps its colour in every plot; its variants differ in marker and line."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks.corpus import Array
from benchmarks.manual import TIMES
from benchmarks.timing import Cost

_COLOURS = {
    "wvc": "#d62728",
    "OpenJPEG": "#1f4e9c",
    "OpenJPH": "#56b4e9",
    "JPEG XL": "#009e73",
    "TIFF": "#e69f00",
    "AVIF": "#9467bd",
}
_MARKERS = {"1": "^", "3": "v", "7": "v"}  # by effort


def size_against_speed(costs: Mapping[str, Cost], megapixels: float) -> Figure:
    figure = Figure((8.6, 3.5), 110, layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, work in zip(panels, ("encoding", "decoding"), strict=True):
        points = {
            name: (megapixels / getattr(its, work), its.bytes / costs["OpenJPEG"].bytes) for name, its in costs.items()
        }
        for family in "wvc", "JPEG XL":
            own = [point for name, point in points.items() if name.startswith(family)]
            axes.plot(*zip(*own, strict=True), color=_colour(family), linewidth=0.8)
        for name, point in points.items():
            axes.plot(*point, _MARKERS.get(name[-1], "o"), color=_colour(name), label=name)
        _style(axes, f"{work.capitalize()}, megapixels a second", ticks=(1, 3))
    panels[0].set_ylabel(f"Lossless size, {TIMES} OpenJPEG")
    return _with_legend(figure)


def rate_curves(panels: Mapping[str, tuple[Array, Mapping[str, Array]]]) -> Figure:
    """Each panel has scores, and each codec's bits a pixel at those scores."""
    figure = Figure((8.6, 3.6), 110, layout="constrained")
    for axes, (metric, (scores, rates)) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for name, own in rates.items():
            line, width = "--" if "PSNR" in name else "-", 2 if name.startswith("wvc") else 1
            axes.plot(own, scores, line, color=_colour(name), linewidth=width, label=name)
        axes.set_ylabel(metric)
        _style(axes, "Bits a pixel", ticks=(1, 2, 3, 5))
    return _with_legend(figure)


def _colour(name: str) -> str:
    return next((colour for family, colour in _COLOURS.items() if name.startswith(family)), "#666666")


def _style(axes: Axes, label: str, ticks: tuple[float, ...]) -> None:
    axes.set(xscale="log", xlabel=label)
    axes.xaxis.set_major_locator(LogLocator(subs=ticks))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="#e8e8e8")
    axes.spines[["top", "right"]].set_visible(False)


def _with_legend(figure: Figure) -> Figure:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure
