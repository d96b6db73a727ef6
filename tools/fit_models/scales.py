"""Fits the taps that estimate a sample's magnitude, for the even and the odd columns together."""

from itertools import chain, product

import numpy as np
from scipy.optimize import minimize

from tools.fit_models.recording import PAD, SAMPLES_PER_FIT, Model, Place, Plane
from wvc.runtime.types import Array

Tap = tuple[int, Place]  # with its phase
Load = tuple[int, ...]  # the kernels weigh two neighbours in a row with one

MOST_LOADS = 12  # of one phase
STRIP_ROWS, WARM_UP_ROWS = 8, 4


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


def gather(planes: list[Plane], taps: list[Tap], slope: int, carry: float) -> tuple[Array, Array]:
    """From random strips: the sizes of coded residuals, and what each tap and floor adds to their scale."""
    share = SAMPLES_PER_FIT / (1 + sum(np.count_nonzero(plane.tables) for plane in planes))
    random = np.random.default_rng(0)
    samples = []
    for plane in planes:
        height, width = plane.residuals.shape
        tops = [top for top in range(0, height, STRIP_ROWS) if random.random() < share]
        sources = {back: magnitudes(plane, *back, slope) for back in {place[:2] for _, place in taps} if tops}
        for top in tops:
            rows = slice(top, min(top + STRIP_ROWS, height))
            features = np.zeros((WARM_UP_ROWS + rows.stop - top, width + 2, len(taps) + 2), np.float32)
            for index, (phase, (bands, components, dy, dx)) in enumerate(taps):
                near = sources[bands, components][PAD + top - WARM_UP_ROWS + dy :, PAD + dx :]
                features[:, 1 + phase : -1 : 2, index] = near[: len(features), phase:width:2]
            carry_down(features, carry)
            features[:, 1::2, -2] = features[:, 2::2, -1] = plane.mean
            coded = plane.tables[rows] != 0
            sizes = np.abs(plane.residuals[rows][coded])
            samples.append((sizes, features[WARM_UP_ROWS:, 1:-1][coded]))
    sizes, features = map(np.concatenate, zip(*samples, strict=True))
    return sizes, features


def magnitudes(plane: Plane, bands_back: int, components_back: int, slope: int) -> Array:
    residuals, mean = plane.around(bands_back, components_back)
    residuals[:PAD] = mean
    scaled: Array = np.abs(residuals) * (plane.mean / (mean or 1)) ** (slope / 8)
    return scaled


def carry_down(rows: Array, carry: float) -> None:
    """Scales are linear in the taps, so each tap's part is carried by itself. Rows have a zero at either end."""
    for y in range(len(rows) if carry else 0):
        if y:
            rows[y, 1:-1:2] += carry / 2 * (rows[y - 1, :-2:2] + rows[y - 1, 2::2])
        rows[y, 2:-1:2] += carry / 2 * (rows[y, 1:-2:2] + rows[y, 3::2])


def fit_weights(sizes: Array, features: Array) -> Array:
    """The weights under which `sizes` are likeliest, as two-sided geometric numbers with the weighted sum as mean."""
    features = features.astype(np.float64)

    def cost(weights: Array) -> tuple[float, Array]:
        mean = features @ weights + 1e-3
        root = np.sqrt(1 + mean * mean)
        ratio = mean / (1 + root)
        nats = np.log((1 + ratio) / (1 - ratio)) - sizes * np.log(ratio)
        return nats.mean(), features.T @ ((mean - sizes) / (mean * root)) / len(sizes)

    count = features.shape[1]
    weights: Array = minimize(cost, np.full(count, 1 / count), jac=True, bounds=[(0, 0.49)] * count, tol=1e-8).x
    return weights


def choose_taps(taps: list[Tap], sizes: Array, means: Array, features: Array, price: float) -> tuple[float, list[int]]:
    """The taps that save more than `price` nats a sample for each load, and what they cost."""
    # Near its best, the likelihood is that of least squares with these variances.
    terms = np.column_stack([features, sizes]) / np.sqrt(means * np.sqrt(1 + means * means))[:, np.newaxis]
    moments = terms.T @ terms / len(terms) + 1e-9 * np.eye(terms.shape[1])

    def cost(loads: list[Load]) -> float:
        used = [*chain(*loads), -3, -2]
        explained = moments[used, -1] @ np.linalg.solve(moments[np.ix_(used, used)], moments[used, -1])
        return float(price * len(loads) - explained) / 2  # a load serves half of the samples

    def fits(load: Load, others: list[Load]) -> bool:
        of_its_phase = sum(taps[other[0]][0] == taps[load[0]][0] for other in others)
        return set(load).isdisjoint(chain(*others)) and of_its_phase < MOST_LOADS

    pairs = [(i, i + 1) for i, (phase, at) in enumerate(taps[:-1]) if taps[i + 1] == (phase, (*at[:3], at[3] + 1))]
    choices: list[Load] = [*pairs, *zip(range(len(taps)))]
    loads: list[Load] = []
    while True:  # add, drop or exchange one load at a time
        fewer = [loads[:i] + loads[i + 1 :] for i in range(len(loads) + 1)]
        best = min(fewer + [[*rest, load] for rest in fewer for load in choices if fits(load, rest)], key=cost)
        if cost(best) > cost(loads) - 1e-7:
            return cost(loads), sorted(chain(*loads))
        loads = best


def refit_scales(
    model: Model, band: int, component: int, planes: list[Plane], price: float, carries: list[int]
) -> None:
    taps = [(phase, place) for phase in (0, 1) for place in scale_places(band, component, phase)]
    trials: list[tuple[float, int, list[int], Array]] = []
    for carry in carries:
        sizes, features = gather(planes, taps, model["gain_slope"], carry / 256)
        if not trials:
            means = features @ fit_weights(sizes[::7], features[::7]) + 0.01
        cost, kept = choose_taps(taps, sizes, means, features, price)
        trials.append((cost, carry, kept, features[:, [*kept, -2, -1]]))
    _, carry, kept, features = min(trials)
    weights = np.rint(256 * fit_weights(sizes, features)).astype(int).tolist()
    for phase in (0, 1):
        stencil = model["stencils"][(3 * band + component) * 2 + phase]
        stencil[0] = [[*taps[i][1], w] for i, w in zip(kept, weights, strict=False) if w and taps[i][0] == phase]
        stencil[2:] = weights[phase - 2], carry
