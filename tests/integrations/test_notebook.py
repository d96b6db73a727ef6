"""What a Reader shows of itself."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image

import wvc
from support.plugins import Pipe, assert_same, noise, palette_image, run_fresh, saved, scene
from support.stand_ins import CountingFile
from wvc.integrations.notebook import to_html


def preview(source, **settings):
    found = re.search(r'src="data:image/png;base64,([^"]*)"', to_html(wvc.Reader(source, **settings)))
    return found and np.asarray(Image.open(io.BytesIO(base64.b64decode(found[1]))))


def test_the_facts_and_a_coarse_scale():
    data = wvc.encode(scene(700, 1500), method="wavelet")
    shown = to_html(wvc.Reader(file := CountingFile(data)))
    assert all(fact in shown for fact in ("(700, 1500, 3)", "uint8", "wavelet, lossless", f"{len(data):,} bytes"))
    assert file.bytes_read < len(data) / 10
    assert_same(preview(data)[:, :, :3], wvc.decode(data, reduce=3))


@pytest.mark.parametrize(
    ("dtype", "hole"), [("uint16", 65535), ("int32", -1), ("float32", np.nan), ("float64", -1e308)]
)
def test_deep_samples_are_stretched_and_holes_are_clear(dtype, hole):
    shown = preview(wvc.encode(np.array([[1000, 1100, 1500, hole]], dtype), nodata=hole))
    assert (shown[0, :3, 0].tolist(), shown[0, :, 3].tolist()) == ([0, 51, 255], [255, 255, 255, 0])


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGBA", "RGBX", "CMYK", "YCbCr"])
def test_colours_are_as_pillow_shows_them(mode):
    image = palette_image(palette_mode="RGBA")
    image = image if mode == "P" else image.convert("RGBA").convert(mode)
    expected = image.convert("RGB") if mode == "RGBX" else image
    assert_same(preview(saved(image)), expected.convert("RGBA"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("dtype", ["?", "i1", "u8", "f2", "f8"])
def test_any_samples_have_a_preview(dtype):
    for array in noise((5, 6, 7), dtype), noise((5, 6, 4), dtype), np.zeros((5, 6), dtype):
        assert preview(wvc.encode(array)).shape == (5, 6, 4)


def test_a_stack_shows_its_middle():
    stack = noise((3, 5, 6))
    assert_same(preview(wvc.encode(stack, frame_axes=1), frame=...)[:, :, 0], stack[1])


@pytest.mark.parametrize("comment", ["<script>\ud800", b"<script>\xff", "<script>" * 10**4])
def test_text_stays_text(comment):
    shown = to_html(wvc.Reader(wvc.encode(noise((2, 2)), comment=comment)))
    assert "&lt;script&gt;" in shown and "<script" not in shown and len(shown.encode()) < 2000


def test_the_facts_alone():
    data = wvc.encode(array := noise((50, 60)))
    damaged = data[:1000] + bytes(10) + data[1010:]
    huge = wvc.encode(np.broadcast_to(np.uint8(0), (4200, 8192)), method="direct")
    (closed := wvc.Reader(data)).close()
    for reader in wvc.Reader(damaged), wvc.Reader(huge), closed, (piped := wvc.Reader(Pipe(data))):
        assert str(reader.shape) in to_html(reader) and "<img" not in to_html(reader)
    assert_same(piped.read(), array)


def test_importing_wvc_imports_no_host(tmp_path):
    modules = run_fresh(tmp_path, "import sys, wvc; print(*sys.modules)").split()
    assert not {"dask", "zarr", "numcodecs", "napari", "PIL"} & set(modules)
