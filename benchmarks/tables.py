"""Prints results as Markdown."""

from collections.abc import Iterable, Sequence


def print_table(caption: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"{caption}\n\n{_line(headings)}\n|---|{'--:|' * (len(headings) - 1)}")
    for row in rows:
        print(_line(row), flush=True)
    print()


def _line(cells: Sequence[object]) -> str:
    return f"| {' | '.join(map(str, cells))} |"
