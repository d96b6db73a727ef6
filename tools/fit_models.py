"""Fits the block coder's two models to folders of images, and writes them as JSON.

    python tools/fit_models.py OUTPUT_FOLDER IMAGE_FOLDER...

The models are part of the format: files written with other ones are not version 1. Needs SciPy and imagecodecs.
Each round encodes the images with the model so far and refits one part of it to what the encoder recorded.
"""

import argparse
import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any
from unittest import mock

import imagecodecs
import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

import wvc
from wvc import kernels
from wvc.types import Array
from wvc.wavelet import stages

Model = dict[str, Any]
Place = tuple[int, int, int, int]  # bands back, components back, rows down, columns right

KINDS = list(product(range(4), range(3), range(2)))  # band, component, phase
SLOTS = 1024
PAD = 4
SAMPLES_PER_KIND = 150_000
MOST_SCALE_LOADS = {"exact": 11, "lossy": 10}
MOST_SIGN_TAPS = 5
LOSSY_SETTINGS = [{"quality": q, "tune": t} for q, t in [(20, "psnr"), (30, "visual"), (70, "psnr"), (80, "visual")]]


@dataclass
class Plane:
    band: int
    component: int
    level: int
    residuals: Array
    tables: Array
    tokens: Array
    weights: Array
    tile: dict[tuple[int, int], "Plane"]

    @property
    def mean(self) -> float:
        return float(2 ** ((self.level - 27) / 2))


def record(name: str, model: Model, images: list[Array]) -> Iterator[Plane]:
    """The planes of all tiles, as the real encoder codes them with `model`."""
    native = kernels.native
    models = {"exact": native.Model(**seed_model("exact")), name: native.Model(**model)}
    workspace = native.Workspace()
    workspace.recording = True
    settings: list[dict[str, Any]] = LOSSY_SETTINGS if name == "lossy" else [{}]
    with (
        mock.patch.object(stages, "load_model", models.get),
        mock.patch("wvc.wavelet.encoder.native_stage", stages.native_stage.__wrapped__),  # uncached
        mock.patch.object(kernels.BorrowedWorkspace, "__enter__", lambda self: workspace),
        mock.patch.object(kernels.BorrowedWorkspace, "__exit__", lambda *arguments: None),
    ):
        for image, options in product(images, settings):
            wvc.encode(image, method="wavelet", threads=1, **options)
            tile: dict[tuple[int, int], Plane] = {}
            for starts_tile, band, component, width, height, level, *arrays, weights in workspace.take_records():
                tile = {} if starts_tile else tile
                planes = [np.frombuffer(array, np.int32).reshape(height, width) for array in arrays]
                fitted = np.frombuffer(weights, np.int32).reshape(2, -1)
                plane = Plane(band, component, level, planes[0], planes[1], planes[2], fitted, tile)
                tile[band, component] = plane
                if name == "exact" or band < 3:  # a lossy frame's base image is coded exactly
                    yield plane


def scale_places(band: int, component: int, phase: int) -> list[Place]:
    own = [(-1, dx) for dx in range(-3, 4)] + [(-2, dx) for dx in range(-2, 3)] + [(-3, dx) for dx in (-1, 0, 1)]
    own += [(0, dx) for dx in (-3, -1, 1, 3) if phase]
    square = list(product((-1, 0, 1), repeat=2))
    wider = [*square, (2, 0), (2, 1), (0, 2), (0, -2), (1, 2), (1, -2)]
    others = [(1, 0, wider), (2, 0, square), (0, 1, wider), (0, 2, square)]
    places = [(0, 0, *place) for place in own] + [
        (bands, components, *place)
        for bands, components, near in others
        for place in near
        if bands <= band % 3 and components <= component
    ]
    return sorted(places, key=lambda place: (-place[0], -place[1], place[2:]))  # the freshest, which may stall, last


def predictor_places(band: int, component: int, phase: int) -> list[Place]:
    own = [(-2, 0), (-1, 0), *([(0, -1), (0, 1)] if phase else [])]
    return [(0, back, 0, 0) for back in range(1, component + 1)] + [(0, 0, *place) for place in own]


def sign_places(band: int, component: int, phase: int) -> list[Place]:
    above = [(0, 0, dy, dx) for dy in (-2, -1) for dx in range(-2, 3)]
    return above + [(0, 0, 0, dx) for dx in (-3, -1, 1, 3) if phase]


def seed_model(name: str) -> Model:
    stencils = []
    for kind in KINDS:
        near = [place for place in scale_places(*kind) if sum(map(abs, place[2:])) <= (2 if place[:2] == (0, 0) else 0)]
        predictor = predictor_places(*kind) if name == "exact" else []
        stencils.append([[[*p, 240 // len(near)] for p in near], [[*p, 0] for p in predictor], 16])
    if name == "exact":
        model = {"quiet_octave": 3, "leans": 2, "lean_shift": 3, "gain_slope": 6, "stencils": stencils}
    else:
        model = {"quiet_octave": 1, "leans": 3, "lean_shift": 4, "gain_slope": 4, "stencils": stencils}
    return with_open_tables(model)


def with_open_tables(model: Model) -> Model:
    """Tables that hold every token, so that the encoder records them all and no escapes."""
    count = 2 * (12 - model["quiet_octave"]) * model["leans"]
    return model | {"frequencies": [[SLOTS - 253 * 4] + [4] * 253] * count}


def gather(
    planes: list[Plane], kind: tuple[int, int, int], places: list[Place], slope: int | None
) -> tuple[Array, Array]:
    """A random sample of coded residuals and their neighbours.

    With a gain `slope`: scaled magnitudes and, last, the plane's mean. Without: signed values around non-zeros.
    """
    band, component, phase = kind
    planes = [plane for plane in planes if (plane.band, min(plane.component, 2)) == (band, component)]
    coded = [(plane.tables if slope else plane.residuals)[:, phase::2] != 0 for plane in planes]
    share = SAMPLES_PER_KIND / (1 + sum(map(np.count_nonzero, coded)))
    offsets = np.array(places)[:, 2:]
    columns_by_source = {p[:2]: [i for i, other in enumerate(places) if other[:2] == p[:2]] for p in places}
    random = np.random.default_rng(0)
    targets, rows = [np.zeros(0)], [np.zeros((0, len(places) + bool(slope)))]
    for plane, is_coded in zip(planes, coded, strict=True):
        y, x = np.nonzero(is_coded & (random.random(is_coded.shape) < share))
        x = 2 * x + phase
        features = np.full((len(y), len(places) + bool(slope)), plane.mean if slope else 0, np.float32)
        for back, columns in columns_by_source.items():
            source = plane.tile.get((plane.band - back[0], plane.component - back[1]))
            if source is None or not len(y):
                features[:, columns] = 0
                continue
            values = np.zeros((plane.residuals.shape[0] + 3 * PAD, plane.residuals.shape[1] + 3 * PAD), np.float32)
            values[PAD : PAD + source.residuals.shape[0], PAD : PAD + source.residuals.shape[1]] = source.residuals
            values[:PAD] = source.mean if slope else 0
            near = values[y[:, np.newaxis] + offsets[columns, 0] + PAD, x[:, np.newaxis] + offsets[columns, 1] + PAD]
            features[:, columns] = (
                np.abs(near) * (plane.mean / source.mean) ** (slope / 8) if slope else near.clip(-3, 3)
            )
        rows.append(features)
        targets.append(plane.residuals[y, x])
    return np.concatenate(targets), np.concatenate(rows)


def fit_scale(sizes: Array, features: Array) -> Array:
    """The weights under which `sizes` are likeliest, as two-sided geometric numbers with the weighted sum as mean."""

    def cost(weights: Array) -> tuple[float, Array]:
        mean = features @ weights + 1e-3
        root = np.sqrt(1 + mean * mean)
        ratio = mean / (1 + root)
        nats = np.log((1 + ratio) / (1 - ratio)) - sizes * np.log(ratio)
        return nats.mean(), features.T @ ((mean - sizes) / (mean * root)) / len(sizes)

    count = features.shape[1]
    weights: Array = minimize(cost, np.full(count, 1 / count), jac=True, bounds=[(0, 0.49)] * count, tol=1e-6).x
    return weights


def fit_signs(values: Array, features: Array) -> Array:
    """Logistic regression: the weighted sum is the log-odds of a positive sign."""
    agreeing = features * np.sign(values)[:, np.newaxis]

    def cost(weights: Array) -> tuple[float, Array]:
        odds = agreeing @ weights
        return np.logaddexp(0, -odds).sum() + weights @ weights, 2 * weights - agreeing.T @ expit(-odds)

    weights: Array = minimize(cost, np.zeros(features.shape[1]), jac=True, method="L-BFGS-B").x
    return weights


def affordable(places: list[Place], worth: dict[int, float], most_loads: int) -> list[int]:
    """The best taps within a budget of time: the kernels weigh two neighbours in a row with one load."""
    kept: list[int] = []
    for _ in range(most_loads):
        free = {i: share for i, share in worth.items() if i not in kept}
        loads = [[i] for i in free] + [[i, i + 1] for i in free if i + 1 in free and is_next(places[i], places[i + 1])]
        best = max(loads, key=lambda load: sum(free[i] for i in load), default=[])
        kept += best if sum(free[i] for i in best) > 0.008 else []
    return sorted(kept)


def is_next(place: Place, other: Place) -> bool:
    return other == (*place[:3], place[3] + 1)


def refit_stencils(name: str, model: Model, planes: list[Plane]) -> None:
    for kind, stencil in zip(KINDS, model["stencils"], strict=True):
        places = scale_places(*kind)
        residuals, features = gather(planes, kind, places, model["gain_slope"])
        if len(residuals) < 1000:
            continue
        kept = list(range(len(places)))
        for most_loads in (MOST_SCALE_LOADS[name] + 3, MOST_SCALE_LOADS[name], None):
            *weights, floor = fit_scale(np.abs(residuals), features[:, [*kept, -1]])
            if most_loads:
                worth = np.array(weights) * np.minimum(features[:, kept], 4 * features[:, -1:] + 1).mean(axis=0)
                kept = affordable(places, dict(zip(kept, worth / worth.sum(), strict=True)), most_loads)
        stencil[0] = [[*places[i], round(256 * weight)] for i, weight in zip(kept, weights, strict=True)]
        stencil[2] = round(256 * floor)

        if name == "lossy":
            places = sign_places(*kind)
            values, features = gather(planes, kind, places, None)
            kept = np.sort(np.argsort(-np.abs(fit_signs(values, features)) * features.std(axis=0))[:MOST_SIGN_TAPS])
            rounded = np.rint(48 * fit_signs(values, features[:, kept])).astype(int).tolist()
            stencil[1] = [[*places[i], weight] for i, weight in zip(kept, rounded, strict=True) if weight]
        else:
            own = [p for p in planes if (p.band, min(p.component, 2)) == kind[:2]]
            usual = np.average([p.weights[kind[2]] for p in own], axis=0, weights=[p.tokens.size**0.5 for p in own])
            stencil[1] = [
                [*tap[:4], round(weight) * bool(abs(weight) > 1.5)]
                for tap, weight in zip(stencil[1], usual, strict=False)
            ]


def make_table(counts: Array, scale: float) -> list[int]:
    """Frequencies for the escape and the tokens that earn a slot. `counts` run from token -128."""
    prior = np.exp(-np.abs(np.arange(-128, 128)) * np.arcsinh(1 / scale))
    shares = counts + 200 * prior / prior.sum()
    shares /= shares.sum()
    limit = min(max(np.count_nonzero((shares[129:] + shares[127:0:-1]) * SLOTS > 0.8), 1), 126)
    inside = shares[128 - limit : 129 + limit]
    shares = np.array([1 - inside.sum(), *inside])
    frequencies = np.maximum(np.floor(shares * SLOTS * 0.9), 1)
    while frequencies.sum() < SLOTS:
        frequencies[np.argmax(shares * np.log1p(1 / frequencies))] += 1
    return [int(frequency) for frequency in frequencies]


def refit_tables(model: Model, planes: Iterator[Plane]) -> None:
    counts = np.zeros((len(model["frequencies"]) + 1) * 256)
    for plane in planes:
        counts += np.bincount((plane.tables * 256 + plane.tokens + 128).ravel(), minlength=len(counts))
    graded = counts.reshape(-1, 256)[1:]
    scales = [2 ** ((index // model["leans"] + 0.5) / 2 + model["quiet_octave"] - 8) for index in range(len(graded))]
    model["frequencies"] = list(map(make_table, graded, scales))


def fit(name: str, images: list[Array]) -> Model:
    model = seed_model(name)
    for _ in range(2):
        refit_stencils(name, model, list(record(name, model, images)))
    refit_tables(model, record(name, model, images))
    return model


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
