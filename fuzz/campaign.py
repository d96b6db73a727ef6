"""Runs a Python target under atheris: `campaign.py TARGET`, and then libFuzzer's arguments."""

import importlib
import sys

import atheris  # type: ignore[import-untyped]
import sanitized

if __name__ == "__main__":
    name = sys.argv.pop(1)
    with atheris.instrument_imports(include=["wvc"]):
        sanitized.install()
        atheris.Setup(sys.argv, importlib.import_module(f"{name}_target").run)
        atheris.Fuzz()
