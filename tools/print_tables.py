"""Prints docs/format-tables.md from the models that the package ships."""

import json
from itertools import product
from pathlib import Path

MODELS = Path(__file__).parent.parent / "wvc" / "methods" / "wavelet"
INTRODUCTION = """\
# Format tables

The two models of the [block coder](format.md#tiles-of-the-wavelet-method), printed by `tools/print_tables.py`.

A stencil line reads `band component-class phase floor carry | scale taps | value taps`, and a tap reads
`bands-back,components-back,dy,dx,weight`. A table line reads `grade lean | escape | tokens`: the frequency of the
escape, then those of the tokens from -limit to +limit.
"""


def taps(rows: list[list[int]]) -> str:
    return " ".join(",".join(map(str, row)) for row in rows)


def print_model(name: str) -> None:
    model = json.loads((MODELS / f"{name}_model.json").read_text())
    print(f"\n## The {name} model\n")
    print(", ".join(f"`{key}` = {value}" for key, value in model.items() if isinstance(value, int)))
    print("\n### Stencils\n\n```text")
    kinds = product(("HL", "LH", "HH", "base"), range(3), range(2))
    for (band, component, phase), (scale, value, floor, carry) in zip(kinds, model["stencils"], strict=True):
        if name == "exact" or band != "base":
            print(f"{band} {component} {phase} {floor} {carry} | {taps(scale)} | {taps(value)}".rstrip())
    print("```\n\n### Tables\n\n```text")
    for index, (escape, *tokens) in enumerate(model["frequencies"]):
        print(*divmod(index, model["leans"]), "|", escape, "|", *tokens)
    print("```")


if __name__ == "__main__":
    print(INTRODUCTION, end="")
    print_model("exact")
    print_model("lossy")
