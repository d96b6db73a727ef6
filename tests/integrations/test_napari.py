"""The manifest and the layers, through napari's plugin engine. `make test-napari` tries the viewer itself."""

import numpy as np
import pytest

import wvc
from support.pictures import encode_frames
from support.plugins import assert_same, noise, scene

npe2 = pytest.importorskip("npe2")
pytest.importorskip("dask.array")


@pytest.fixture
def path(tmp_path):
    npe2.PluginManager.instance().discover()
    return tmp_path / "cells.wvc"


def layers(path, array=None, **options):
    if array is not None:
        wvc.write(path, array, **options)
    return npe2.read([str(path)], stack=False)


def test_the_manifest_names_what_exists():
    npe2.PluginManifest.from_distribution("pillow-wvc").validate_imports()


def test_a_large_image_is_lazy_at_each_scale(path):
    array = scene(40, 2500)
    [(scales, arguments, kind)] = layers(path, array)
    assert (kind, arguments["name"], arguments["rgb"], arguments["multiscale"]) == ("image", "cells", True, True)
    assert [scale.shape for scale in scales] == [(40, 2500, 3), (20, 1250, 3), (10, 625, 3)]
    assert not isinstance(scales[0], np.ndarray)
    assert_same(scales[0][5:9, 2000:], array[5:9, 2000:])
    assert_same(scales[2], wvc.read(path, reduce=2))


def test_stacks_and_bands_get_sliders(path):
    array = noise((2, 3, 8, 9, 5), "uint16")
    [(data, arguments, _)] = layers(path, array, frame_axes=2)
    assert not arguments["rgb"]
    assert_same(data, np.moveaxis(array, 4, 2))


def test_a_fourth_band_of_data_is_a_layer_of_its_own(path):
    colour, fourth = layers(path, array := noise((8, 9, 4)), mode="RGBX")
    assert_same(np.dstack([colour[0], fourth[0]]), array)
    assert (colour[1]["rgb"], fourth[1]["visible"]) == (True, False)


def test_frames_that_differ_are_layers(path):
    path.write_bytes(encode_frames(frames := [noise((8, 9, 3)), noise((4, 5), "float32")]))
    for (data, arguments, _), frame in zip(layers(path), frames, strict=True):
        assert_same(data, frame)
        assert arguments["visible"] == (frame is frames[0])


@pytest.mark.parametrize(
    ("dtype", "options"), [("?", {}), ("i4", {}), ("u2", {"mode": "P"}), ("u1", {"palette": [[9, 9, 9]] * 8})]
)
def test_no_scale_of_labels_has_a_new_one(path, dtype, options):
    array = (noise((8, 2100), bool) * 7).astype(dtype)
    [(scales, _, kind)] = layers(path, array, **options)
    assert kind == "labels"
    assert [np.unique(np.asarray(scale)).tolist() for scale in scales] == [np.unique(array).tolist()] * 3


@pytest.mark.parametrize("frames", [1, 3])
def test_contrast_leaves_out_holes_and_hot_pixels(path, frames):
    array = np.tile(np.linspace(100, 900, 100, dtype="float32"), (frames, 100, 1))
    array[:, :20], array[:, 20:30], array[:, 50, 50] = -9999, np.nan, 1e9
    [(_, arguments, _)] = layers(path, array.squeeze(), frame_axes=int(frames > 1), nodata=-9999)
    assert arguments["contrast_limits"] == [100, 900]


def tiff_tags(description, *resolution):
    return {
        "metadata": {
            "tiff": [{"code": c, "value": v} for c, v in zip([270, 282, 283], [description, *resolution], strict=False)]
        }
    }


@pytest.mark.parametrize(
    ("options", "scale"),
    [
        ({"dpi": (25400, 12700)}, [1, 2, 1]),
        ({"dpi": 72.009}, None),
        ({"comment": "Aperio Image Library\r\n9x8|AppMag = 40|MPP = 0.2500"}, [1, 0.25, 0.25]),
        (tiff_tags("ImageJ=1.11a\nslices=3\nspacing=2.0\nunit=micron\n", [4, 1], [2, 1]), [2, 0.5, 0.25]),
        (tiff_tags('<Pixels SizeZ="3" PhysicalSizeX="500" PhysicalSizeXUnit="nm" PhysicalSizeY="2">'), [1, 2, 0.5]),
        ({"metadata": {"napari": {"scale": "any"}, "tiff": 5}}, None),
    ],
)
def test_pixel_size(path, options, scale):
    [(_, arguments, _)] = layers(path, noise((3, 8, 9)), frame_axes=1, **options)
    assert arguments.get("scale") == scale


@pytest.mark.parametrize(
    ("kind", "array", "rgb"),
    [("image", noise((2, 8, 9, 3)), True), ("image", noise((8, 9, 3), "i4"), False), ("labels", noise((8, 9)), None)],
)
def test_a_saved_layer_opens_as_it_was(path, kind, array, rgb):
    axes = array.ndim - bool(rgb)
    place = {"scale": [3, 0.5, 0.25][-axes:], "translate": [7] * axes, "units": ["micrometer"] * axes}
    npe2.write(str(path), [([array, array[..., ::2]], {"rgb": rgb, "multiscale": True, **place}, kind)])
    [(data, arguments, found)] = layers(path)
    assert_same(data, array)
    assert (found, arguments.get("rgb"), {name: arguments[name] for name in place}) == (kind, rgb, place)
    assert wvc.Reader(path).info["dpi"] == (101600, 50800)
