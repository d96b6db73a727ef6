"""Scientific data: integer images, floats within a bound, and Zarr's chunks."""

from functools import partial
from statistics import geometric_mean

import imagecodecs
import numpy as np
import zarr

from benchmarks.corpus import Array, Corpus
from benchmarks.manual import TIMES, Report, table
from benchmarks.peers import EFFORTS, LOSSLESS, Codec, ours
from benchmarks.timing import best_time, cost, total

_BOUNDS = 1e-2, 1e-3, 1e-4  # of the span of a field's values
_BLOSC = {"name": "blosc", "configuration": {"cname": "zstd", "clevel": 5, "shuffle": "shuffle"}}


def flat(corpus: Corpus) -> Report:
    names, peer = [*EFFORTS, "OpenJPEG", "TIFF zstd"], LOSSLESS["JPEG XL effort 7"]
    ratios = {}
    for title, image in corpus.named("flat").items():
        reference = len(peer.encode(image))
        ratios[title] = [len(LOSSLESS[name].encode(image)) / reference for name in names]
    _, default, smallest, *_ = _means(ratios)
    headline = f"{default:.2f} of the size of JPEG XL effort 7 by default, and {smallest:.2f} with `effort=3`"
    return Report(_ratio_table(["Image", *names], ratios), {"Lossless scientific images": headline})


def fields(corpus: Corpus) -> Report:
    ratios, own_costs, sz3_costs = {}, [], []
    for title, stored in corpus.named("fields").items():
        is_data = np.abs(stored) < 1e30  # the peers know no holes
        field = np.where(is_data, stored, np.median(stored[is_data]))
        for share in _BOUNDS:
            bound = share * float(np.ptp(np.percentile(field, [0.1, 99.9])))
            sz3 = Codec(
                partial(imagecodecs.sz3_encode, mode="abs", abs=bound),
                partial(imagecodecs.sz3_decode, shape=field.shape, dtype=field.dtype),
            )
            own_costs.append(cost(ours(max_error=bound), field))
            sz3_costs.append(cost(sz3, field))
            peers = [sz3_costs[-1].bytes, len(imagecodecs.sperr_encode(field, bound, "pwe", numthreads=1))]
            ratios[f"{title}, {share:g}"] = [own_costs[-1].bytes / size for size in (*peers, min(peers))]
    _, encoding, decoding = np.divide(total(sz3_costs), total(own_costs))
    text = _ratio_table(["Field and bound", "Beside SZ3", "Beside SPERR", "Beside the better"], ratios)
    text += f"\n\nOver all these, wvc encodes {encoding:.2f} {TIMES} and decodes {decoding:.2f} {TIMES} as fast as SZ3."
    headline = f"{_means(ratios)[-1]:.2f} of the size of the better of SZ3 and SPERR"
    return Report(text, {"Floats within `max_error`": headline})


def chunks(corpus: Corpus) -> Report:
    tables = []
    for folder, shape in ("flat", (256, 256)), ("volumes", (16, 128, 128)), ("fields", (256, 256)):
        ratios = {}
        for title, array in corpus.named(folder).items():
            own = _through_zarr(array, shape, serializer={"name": "wvc", "configuration": {}}, compressors=None)
            peer = _through_zarr(array, shape, compressors=_BLOSC)
            ratios[title] = [own[0] / peer[0], peer[1] / own[1], peer[2] / own[2]]
        tables.append(
            _ratio_table([f"Chunks of {f' {TIMES} '.join(map(str, shape))}", "Size", "Write", "Read"], ratios)
        )
    return Report("\n\n".join(tables))


def _through_zarr(array: Array, shape: tuple[int, ...], **codecs: object) -> tuple[int, float, float]:
    store: dict[str, zarr.abc.buffer.Buffer] = {}
    with zarr.config.set({"async.concurrency": 1}):
        stored = zarr.create_array(store, shape=array.shape, chunks=shape, dtype=array.dtype, **codecs)
        _, writing = best_time(partial(stored.__setitem__, ..., array))
        found, reading = best_time(partial(stored.__getitem__, ...))
    if not np.array_equal(found, array, equal_nan=True):
        raise SystemExit(f"{codecs} did not give the array back")
    return sum(len(chunk) for key, chunk in store.items() if key != "zarr.json"), writing, reading


def _means(ratios: dict[str, list[float]]) -> list[float]:
    return [geometric_mean(column) for column in zip(*ratios.values(), strict=True)]


def _ratio_table(head: list[str], ratios: dict[str, list[float]]) -> str:
    rows = ratios | {"**Geometric mean**": _means(ratios)}
    return table(head, ([title, *(f"{ratio:.2f}" for ratio in row)] for title, row in rows.items()))
