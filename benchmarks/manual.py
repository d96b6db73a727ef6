"""Puts results between the marks `<!-- NAME -->` and `<!-- end -->` in the manual's pages."""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

TIMES = "\N{MULTIPLICATION SIGN}"


@dataclass
class Report:
    text: str
    headlines: dict[str, str] = field(default_factory=dict)  # rows of the README's table
    plots: dict[str, Figure] = field(default_factory=dict)


def table(head: Sequence[str], rows: Iterable[Sequence[str]], align: str = "--:") -> str:
    lines = [f"| {' | '.join(row)} |" for row in (head, *rows)]
    return "\n".join([lines[0], "|---|" + f"{align}|" * (len(head) - 1), *lines[1:]])


def span(values: Iterable[float], form: str) -> str:
    """From the least to the greatest, or one figure if they print alike."""
    return " to ".join(dict.fromkeys(format(value, form) for value in sorted(values)))


@dataclass(frozen=True)
class Manual:
    root: Path
    is_dry: bool

    def enter(self, part: str, report: Report) -> None:
        page, readme = self.root / "docs" / "benchmarks.md", self.root / "README.md"
        files = {page.parent / "plots" / f"{name}.png": _as_png(figure) for name, figure in report.plots.items()}
        before, _, after = _split(page, part)
        files[page] = f"{before}\n{report.text}\n\n{after}".encode()
        if report.headlines:
            before, old, after = _split(readme, "headlines")
            rows = dict(re.findall(r"^\| (.+?) \| (.+) \|$", old, re.MULTILINE)[1:]) | report.headlines
            files[readme] = f"{before}\n{table(['Measure', 'Result'], rows.items(), '---')}\n\n{after}".encode()
        for path, content in () if self.is_dry else files.items():
            path.write_bytes(content)


def _split(page: Path, name: str) -> tuple[str, ...]:
    found = re.fullmatch(rf"(.*<!-- {name} -->\n)(.*?)(<!-- end -->.*)", page.read_text("utf-8"), re.DOTALL)
    if not found:
        raise SystemExit(f"{page} has no marks for {name}")
    return found.groups()


def _as_png(figure: Figure) -> bytes:
    figure.savefig(drawn := io.BytesIO(), format="png")
    with Image.open(drawn) as image:  # a palette makes the file a third of the size
        image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(png := io.BytesIO(), "PNG", optimize=True)
    return png.getvalue()
