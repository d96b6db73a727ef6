"""The files in version1/ give the same pixels for good, and between them use all of the format."""

import json
import os
import subprocess
import sys
from functools import cache
from itertools import product

import pytest

import manifest
import plain_decoder
from manifest import FOLDER
from plain_decoder.direct import FILTERS
from plain_decoder.header import FLAGS, TYPES, WAVELETS

MANIFEST = manifest.load()

TOOLS = {
    *(f"{method} {dtype}" for method, dtype in product(("direct", "exact"), TYPES)),
    *(f"lossy {dtype}" for dtype in ("uint8", "int8", "uint16", "int16")),
    *(f"direct {flag}" for flag in ("axis", "alpha", "indexed", "bounded")),
    *(f"exact {flag}" for flag in FLAGS),
    *(f"lossy {flag}" for flag in ("alpha", "colour")),
    *(f"narrowed {dtype}" for dtype in TYPES if dtype.itemsize >= 4 or dtype.kind == "f"),
    *(f"{method} bounded {kind}" for method, kind in product(("direct", "exact"), ("integers", "floats"))),
    *(f"{layer} {wavelet} in 32 bits" for layer, wavelet in product(("exact", "lossy"), WAVELETS)),
    *(f"{layer} in 16 bits" for layer in ("lossy 9/7", "exact 9/7m", "exact 5/3", "exact haar")),
    *(f"filter: {name}" for name in FILTERS),
    *(f"block width: {width}" for width in (16, 32, 64, 128, 256)),
    *(f"lanes: {lanes}" for lanes in (1, 2, 4, 8, 16, 32)),
    *(f"metadata of kind {kind}" for kind in range(3)),
    *("plain metadata", "deflated metadata", "metadata of an unknown kind", "unknown chunk", "several frames"),
    *("floats beyond the grid", "padding below", "padding above"),
    *("palette of bits", "palette of bytes", "several direct steps", "several direct tiles in a row"),
    *("no levels", "odd levels", "even levels", "line of one sample", "more than 8 components"),
    *("several tiles in a row", "several steps", "several steps of lower blocks"),
    *("empty tile", "plane of zeros", "plane without samples"),
    *("escape", "low bits", "surprises", "shifted magnitudes", "fitted weights", "value shift"),
    *("coarseness", "turns", "shares", "shares that vary"),
}


@cache
def read_plainly(name):
    with plain_decoder.counting_tools() as tools:
        return manifest.as_plainly_read((FOLDER / name).read_bytes()), tools


def test_the_manifest_lists_every_file():
    assert {path.name for path in FOLDER.glob("*.wvc")} == set(MANIFEST)


@pytest.mark.parametrize("name", MANIFEST)
def test_wvc_gives_the_recorded_pixels(name):
    assert manifest.as_wvc_reads((FOLDER / name).read_bytes()) == MANIFEST[name]


def test_the_portable_kernels_give_the_recorded_pixels():
    output = subprocess.check_output([sys.executable, manifest.__file__], env=os.environ | {"WVC_SIMD": "off"})
    assert json.loads(output) == MANIFEST


@pytest.mark.parametrize("name", MANIFEST)
def test_the_plain_decoder_gives_the_recorded_pixels(name):
    frames, _ = read_plainly(name)
    assert frames == MANIFEST[name]


def test_the_files_use_every_tool():
    assert {tool for name in MANIFEST for tool in read_plainly(name)[1]} == TOOLS
