"""Measures wvc beside its peers, and writes docs/benchmarks.md, the README's table and the plots."""

import argparse
import platform
import re
import time
from importlib.metadata import version
from pathlib import Path

import wvc
from benchmarks import hook, large, lossless, lossy, science
from benchmarks.corpus import Corpus
from benchmarks.manual import Manual, Report


def machine(corpus: Corpus) -> Report:
    cpu = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or [platform.machine()]
    versions = ", ".join(f"{name} {version(name)}" for name in ("Pillow", "imagecodecs", "Zarr"))
    return Report(
        f"Measured on {wvc.usable_cpus()} cores of {cpu[0]}, with Python {platform.python_version()}, {versions}."
    )


PARTS = {
    "machine": machine,
    "photos": lossless.photos,
    "small": lossless.small,
    "deep": lossless.deep,
    "rates": lossy.rates,
    "lossy-speed": lossy.speed,
    "flat": science.flat,
    "fields": science.fields,
    "zarr": science.chunks,
    "threads": large.threads,
    "memory": large.memory,
    "regions": large.regions,
    "hook": hook.start_up,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("corpus", type=Path, help="holds the folders kodak, photo, flat, fields and volumes")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--tiny", action="store_true", help="try the command on tiny inputs, and write nothing")
    arguments = parser.parse_args()
    corpus = Corpus(arguments.corpus, arguments.tiny)
    manual = Manual(Path(__file__).parents[1], is_dry=arguments.tiny)
    for name in arguments.parts:
        start = time.perf_counter()
        report = PARTS[name](corpus)
        manual.enter(name, report)
        print(report.text, f"({name}: {time.perf_counter() - start:.0f} s)\n", sep="\n\n", flush=True)


if __name__ == "__main__":
    main()
