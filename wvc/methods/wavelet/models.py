"""The block coder's fixed statistics, which tools/fit_models makes. They are part of the format."""

import json
import os
from functools import cache

from wvc.runtime.kernels import native


@cache
def load_model(name: str) -> native.Model:
    with open(os.path.join(os.path.dirname(__file__), f"{name}_model.json"), "rb") as file:
        return native.Model(**json.load(file))
