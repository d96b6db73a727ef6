"""Prints the C++ definitions that models.h declares."""

import json
from pathlib import Path

from wvc.methods.wavelet import models
from wvc.policy import tuning


def braced(value: object) -> str:
    return "{" + ",".join(map(braced, value)) + "}" if isinstance(value, list | tuple) else str(value)


if __name__ == "__main__":
    print('#include "models.h"\nnamespace wvc::fuzz {')
    for name in ("exact", "lossy"):
        arguments = json.loads(Path(models.__file__).with_name(f"{name}_model.json").read_text())
        *grading, stencils, frequencies = arguments.values()
        model = braced([grading, stencils, frequencies])
        print(f"const std::shared_ptr<const Model> k{name.title()}Model(new Model{model});")
    print(f"const Rounding kRounding{braced(tuning.rounding('visual', 1, 50))};\n}}")
