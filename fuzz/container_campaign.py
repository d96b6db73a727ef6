"""Runs the container's target under atheris; takes libFuzzer's arguments."""

import sys

import atheris  # type: ignore[import-untyped]
import sanitized

if __name__ == "__main__":
    sanitized.install()
    with atheris.instrument_imports(include=["wvc"]):
        import container_target

        import wvc.methods.direct.tiles  # noqa: F401  (the product imports it late)
    with container_target.ignore_checksums():
        atheris.Setup(sys.argv, container_target.read_one_input)
        atheris.Fuzz()
