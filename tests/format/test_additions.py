"""The frozen files of each coding tool that came after the first release give the same pixels for good."""

import importlib
import json
import os
import subprocess
import sys

import pytest

import manifest
import plain_decoder

each_tool = pytest.mark.parametrize("tool", sorted(path.stem for path in manifest.ADDITIONS.glob("[a-z]*.py")))


def files_of(tool):
    return {path.name: path.read_bytes() for path in (manifest.ADDITIONS / tool).glob("*.wvc")}


@each_tool
def test_wvc_gives_the_recorded_pixels(tool):
    found = {name: manifest.as_wvc_reads(data) for name, data in files_of(tool).items()}
    assert found == manifest.load(manifest.ADDITIONS / tool)


@each_tool
def test_the_portable_kernels_give_the_recorded_pixels(tool):
    folder = manifest.ADDITIONS / tool
    output = subprocess.check_output([sys.executable, manifest.__file__, folder], env=os.environ | {"WVC_SIMD": "off"})
    assert json.loads(output) == manifest.load(folder)


@each_tool
def test_the_plain_decoder_gives_the_recorded_pixels_and_meets_every_part_of_the_tool(tool):
    with plain_decoder.counting_tools() as met:
        found = {name: manifest.as_plainly_read(data) for name, data in files_of(tool).items()}
    assert found == manifest.load(manifest.ADDITIONS / tool)
    assert set(met) >= importlib.import_module(f"additions.{tool}").PARTS
