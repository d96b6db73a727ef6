"""The start-up hook, in fresh interpreters that import no plugin."""

import importlib
import site
from pathlib import Path

import pytest

from support.plugins import MAGIC, run_fresh

ROUND_TRIPS = """
from PIL import Image
import imageio.v3 as iio
import numpy as np

Image.new("RGB", (3, 2), "red").save("pillow.wvc")
iio.imwrite("imageio.wvc", np.full((2, 3, 3), 1000, np.uint16))
print(Image.open("pillow.wvc").getpixel((0, 0)), iio.imread("imageio.wvc").max())
"""


def assert_both_plugins_work(folder, preamble, **environment):
    assert run_fresh(folder, preamble + ROUND_TRIPS, **environment) == "(255, 0, 0) 1000"
    assert (folder / "pillow.wvc").read_bytes()[:8] == (folder / "imageio.wvc").read_bytes()[:8] == MAGIC


@pytest.mark.parametrize(
    "first",
    [
        "PIL.Image",
        "PIL.ImageFile",
        "PIL.PngImagePlugin",
        "imageio",
        "imageio.config.plugins",
        "imageio.plugins.pillow",
        "pillow_wvc.image_file",
        "imageio_wvc.plugin",
    ],
)
def test_any_import_order(tmp_path, first):
    assert_both_plugins_work(tmp_path, f"import {first}")


def test_switched_off_until_imported(tmp_path):
    code = """
        import imageio, PIL.Image
        print(".wvc" in PIL.Image.registered_extensions(), ".wvc" in imageio.config.known_extensions)
    """
    assert run_fresh(tmp_path, code, WVC_AUTOLOAD="0") == "False False"
    assert_both_plugins_work(tmp_path, "import pillow_wvc, imageio_wvc", WVC_AUTOLOAD="0")


def test_installing_late_or_twice(tmp_path):
    preamble = """
import os, sys, imageio, PIL.Image, wvc_autoload
del os.environ["WVC_AUTOLOAD"]
finders = len(sys.meta_path)
wvc_autoload.install()
wvc_autoload.install()
assert len(sys.meta_path) == finders + 1
"""
    assert_both_plugins_work(tmp_path, preamble, WVC_AUTOLOAD="0")


def test_beside_another_hook_of_its_kind(tmp_path):
    preamble = """
import sys

class Delegating:
    def find_spec(self, name, path=None, target=None):
        specs = (finder.find_spec(name, path, target) for finder in sys.meta_path if finder is not self)
        return next(filter(None, specs), None)

sys.meta_path.insert(1, Delegating())
"""
    assert_both_plugins_work(tmp_path, preamble)


def test_the_hook_imports_nothing(tmp_path):
    code = "import sys; print(*sys.modules)"
    assert "wvc_autoload" in (modules := set(run_fresh(tmp_path, code).split()))
    assert not {name.partition(".")[0] for name in modules} & {"numpy", "PIL", "wvc", "pillow_wvc", "imageio_wvc"}


def test_other_formats_do_not_load_the_codec_or_see_the_hook(tmp_path):
    code = """
        import sys
        from PIL import Image
        print("numpy" in sys.modules, "PIL.ImageFile" in sys.modules)
        print(type(Image.__loader__).__name__, Image.__spec__.loader is Image.__loader__)
        import imageio.v3 as iio
        Image.new("L", (2, 2)).save("a.png")
        print(iio.imread("a.png").shape, "wvc" in sys.modules)
    """
    assert run_fresh(tmp_path, code).splitlines() == ["False False", "SourceFileLoader True", "(2, 2) False"]


def test_a_broken_plugin_is_reported_and_breaks_nothing_else(tmp_path):
    code = """
        import sys, warnings
        warnings.simplefilter("error")
        sys.modules["pillow_wvc"], sys.stderr = None, sys.stdout
        from PIL import Image
        print(Image.new("L", (2, 2)).size)
    """
    report, size = run_fresh(tmp_path, code).splitlines()
    assert ("could not register .wvc with PIL.Image" in report, size) == (True, "(2, 2)")


def test_the_start_file_names_what_the_pth_file_calls():
    folders = map(Path, [*site.getsitepackages(), site.getusersitepackages()])
    (pth,) = {path.resolve() for folder in folders for path in folder.glob("wvc_autoload.pth")}
    module, function = pth.with_suffix(".start").read_text().strip().split(":")
    assert pth.read_text().strip() == f"import {module}; {module}.{function}()"
    assert callable(getattr(importlib.import_module(module), function))
