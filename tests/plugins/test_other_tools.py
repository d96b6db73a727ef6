"""Unmodified libraries, each in a fresh interpreter that imports no plugin."""

import multiprocessing
from importlib.util import find_spec

import numpy as np
import pytest

import wvc
from support.plugins import assert_same, noise, run_fresh, scene

DEEP = noise((20, 30, 3), "uint16")


def needs(package):
    return pytest.mark.skipif(find_spec(package) is None, reason=f"needs {package}")


@pytest.fixture
def folder(tmp_path):
    wvc.write(tmp_path / "deep.wvc", DEEP)
    wvc.write(tmp_path / "plain.wvc", scene(20, 30))
    return tmp_path


def test_imageio_at_every_level(folder):
    code = """
        import warnings, imageio
        warnings.filterwarnings("ignore", "Starting with ImageIO v3")
        for name, api in (("top", imageio), ("v2", imageio.v2), ("v3", imageio.v3)):
            api.imwrite(f"{name}.wvc", api.imread("deep.wvc"))
    """
    run_fresh(folder, code)
    for name in ("top", "v2", "v3"):
        assert_same(wvc.read(folder / f"{name}.wvc"), DEEP)


@needs("skimage")
def test_scikit_image(folder):
    code = """
        import numpy as np
        from skimage import io
        deep = io.imread("deep.wvc")
        io.imsave("copy.wvc", deep)
        io.imsave("stack.wvc", np.stack([deep] * 5))
        print(io.imread("stack.wvc").shape, io.imread("plain.wvc", as_gray=True).shape)
    """
    assert run_fresh(folder, code) == "(5, 20, 30, 3) (20, 30)"
    assert_same(wvc.read(folder / "copy.wvc"), DEEP)


@needs("matplotlib")
def test_matplotlib(folder):
    import matplotlib.font_manager  # noqa: F401  # builds the font cache, which a first run announces on stderr
    from PIL import Image

    code = """
        import matplotlib.pyplot as plt
        plt.imsave("copy.wvc", plt.imread("plain.wvc"))
        plt.figure(figsize=(2, 1)).gca().plot([0, 1])
        for suffix in ("png", "wvc"):
            plt.savefig(f"figure.{suffix}", dpi=50, bbox_inches="tight", metadata={"Title": "Line"})
        plt.savefig("lossy.wvc", pil_kwargs={"quality": 60, "method": "wavelet"})
    """
    run_fresh(folder, code, MPLBACKEND="agg")
    assert_same(wvc.read(folder / "copy.wvc"), np.dstack([scene(20, 30), np.full((20, 30), 255, np.uint8)]))
    with wvc.Reader(folder / "figure.wvc") as figure, wvc.Reader(folder / "lossy.wvc") as lossy:
        assert_same(figure.read(), Image.open(folder / "figure.png"))
        assert (figure.info, lossy.header.quality) == ({"dpi": (50, 50), "metadata": {"Title": "Line"}}, 60)


@needs("dask")
@needs("skimage")
def test_dask(folder):
    wvc.write(folder / "deep2.wvc", ~DEEP)
    run_fresh(
        folder, "import numpy, dask.array.image; numpy.save('all', dask.array.image.imread('deep*.wvc').compute())"
    )
    assert_same(np.load(folder / "all.npy"), [DEEP, ~DEEP])


@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_workers(folder, method):
    code = """
        import multiprocessing, sys

        def load():
            import imageio.v3 as iio
            from PIL import Image
            return Image.open("plain.wvc"), iio.imread("deep.wvc")

        if __name__ == "__main__":
            here = load()
            with multiprocessing.get_context(sys.argv[1]).Pool(1) as pool:
                there = pool.apply_async(load).get(60)
            print(here[0].tobytes() == there[0].tobytes(), (here[1] == there[1]).all(), there[1].dtype)
    """
    assert run_fresh(folder, code, method) == "True True uint16"


def test_other_formats_behave_as_without_us(tmp_path):
    code = """
        import io, os, warnings, zlib
        import imageio.v2 as v2, imageio.v3 as iio, numpy as np
        from PIL import Image
        warnings.simplefilter("ignore")

        def outcome(function, *arguments):
            try:
                result = np.asarray(function(*arguments))
                return result.shape, result.dtype, result.ndim and zlib.crc32(result.tobytes())
            except Exception as error:
                return type(error)

        array = np.arange(90, dtype=np.uint8).reshape(5, 6, 3)
        for name in ("a.png", "a.jpg", "a.gif", "a.tif", "a.bmp", "a.npz", "a.unknown", "a"):
            for api in (iio, v2):
                print(name, outcome(api.imwrite, name, array))
                data = open(name, "rb").read() if os.path.exists(name) else b""
                print(data[:4], [outcome(api.imread, source) for source in (name, data, io.BytesIO(data))])
            print(outcome(Image.open, name))
        print([outcome(iio.imread, source) for source in (b"neither", "missing.png", ".")])
    """
    outputs = []
    for switch in "01":
        (tmp_path / switch).mkdir()
        outputs.append(run_fresh(tmp_path / switch, code, WVC_AUTOLOAD=switch))
    assert "(5, 6, 3)" in outputs[0]
    assert outputs[1] == outputs[0]
