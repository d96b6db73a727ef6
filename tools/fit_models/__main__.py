"""Fits the block coder's two models to folders of images, and writes them as JSON.

    CXXFLAGS="-include $PWD/tools/fit_models/recorder.h" pip install .    # in an environment of its own
    python -m tools.fit_models OUTPUT_FOLDER IMAGE_FOLDER...

The models are part of the format: files written with other ones are not version 1. Needs SciPy and imagecodecs.
Each round encodes the images with the model so far and refits one part of it to what the encoder recorded.
"""

import argparse
import json
from itertools import product
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np

from tools.fit_models.recording import Model, record
from tools.fit_models.scales import refit_scales, scale_places
from tools.fit_models.tables import fit_tables, open_tables
from tools.fit_models.values import predictor_places, sign_taps, usual_predictor
from wvc.runtime.types import Array

GRADING = "quiet_octave", "last_octave", "grades_per_octave", "leans", "lean_shift", "gain_slope"
GRADINGS = {"exact": (3, 12, 3, 2, 3, 6), "lossy": (1, 10, 2, 3, 4, 4)}
LOAD_PRICES = {"exact": 0.0015, "lossy": 0.0004}  # the nats that a load must save on each sample to be worth its time
CARRIES = {"exact": [64, 96, 128], "lossy": [0]}  # to choose from
FEWEST_SAMPLES = 2000


def seed_model(name: str) -> Model:
    stencils = []
    for band, component, phase in product(range(4), range(3), range(2)):
        places = scale_places(band, component, phase)
        near = [place for place in places if sum(map(abs, place[2:])) <= (2 if place[:2] == (0, 0) else 0)]
        predictor = predictor_places(component, phase) if name == "exact" else []
        stencils.append([[[*p, 240 // len(near)] for p in near], [[*p, 0] for p in predictor], 16, 0])
    model = dict[str, Any](zip(GRADING, GRADINGS[name], strict=True), stencils=stencils)
    return model | {"frequencies": open_tables(model)}


def refit_stencils(name: str, model: Model, images: list[Array]) -> None:
    recorded = list(record(name, model, images))
    for band, component in product(range(4), range(3)):
        planes = [plane for plane in recorded if (plane.band, min(plane.component, 2)) == (band, component)]
        if sum(np.count_nonzero(plane.tables) for plane in planes) < FEWEST_SAMPLES:
            continue
        refit_scales(model, band, component, planes, LOAD_PRICES[name], CARRIES[name])
        for phase in (0, 1):
            taps = usual_predictor(planes, component, phase) if name == "exact" else sign_taps(planes, phase)
            model["stencils"][(3 * band + component) * 2 + phase][1] = taps


def fit(name: str, images: list[Array]) -> Model:
    model = seed_model(name)
    for _ in range(2):
        refit_stencils(name, model, images)
    return model | {"frequencies": fit_tables(model, record(name, model, images))}


def to_json(model: Model) -> str:
    """One stencil or table a line."""

    def value(item: Any) -> str:
        if not isinstance(item, list):
            return json.dumps(item)
        return "[\n" + ",\n".join(json.dumps(row, separators=(",", ":")) for row in item) + "\n]"

    return "{\n" + ",\n".join(f'"{key}": {value(item)}' for key, item in model.items()) + "\n}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("output", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--only", choices=["exact", "lossy"])
    arguments = parser.parse_args()
    paths = sorted(path for folder in arguments.folders for path in folder.iterdir() if path.suffix in (".png", ".tif"))
    images = [image for image in map(imagecodecs.imread, paths) if image.dtype.kind in "iu" and image.itemsize <= 2]
    images = [image[:1024, :1024] for image in images]  # so that no image outweighs the rest
    for name in [arguments.only] if arguments.only else ["exact", "lossy"]:
        chosen = images if name == "exact" else [image for image in images if image.dtype == np.uint8]
        (arguments.output / f"{name}_model.json").write_text(to_json(fit(name, chosen)))


if __name__ == "__main__":
    main()
