"""Real files, where a corpus lies beside the checkout."""

import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image, ImageSequence, UnidentifiedImageError

from support.plugins import CORPUS, assert_same, run_fresh, through

pytestmark = pytest.mark.skipif(not CORPUS.is_dir(), reason="needs the corpus")

ITEMS = ("icc_profile", "xmp", "dpi", "comment", "transparency", "duration")


def files(*folders):
    paths = [path for folder in folders for path in sorted(CORPUS.glob(f"{folder}/*"))]
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


@pytest.mark.parametrize("folder", ["kodak", "photo"])
def test_photos_through_both_plugins_with_no_import(folder, tmp_path):
    code = """
        import sys
        from pathlib import Path
        import imageio.v3 as iio, numpy as np
        from PIL import Image

        for path in Path(sys.argv[1]).iterdir():
            source = Image.open(path)
            source.save("pillow.wvc")
            iio.imwrite("imageio.wvc", np.asarray(source))
            is_ours = all(Path(name).read_bytes().startswith(b"\\x89WVC") for name in ("pillow.wvc", "imageio.wvc"))
            results = Image.open("pillow.wvc"), iio.imread("imageio.wvc")
            print(is_ours and all(np.array_equal(result, source) for result in results))
    """
    assert run_fresh(tmp_path, code, CORPUS / folder).split() == ["True"] * len(list((CORPUS / folder).iterdir()))


@files("pngsuite", "ordinary", "screen", "sci")
@pytest.mark.filterwarnings("error::UserWarning:pillow_wvc")
def test_pixels_frames_and_metadata_through_pillow(path):
    try:
        source = Image.open(path)
    except UnidentifiedImageError:
        pytest.skip("Pillow cannot open the source")
    with source:
        result = through(source, save_all=True)
        assert (result.n_frames, result.info.get("loop")) == (getattr(source, "n_frames", 1), source.info.get("loop"))
        for number, frame in enumerate(ImageSequence.Iterator(source)):
            result.seek(number)
            assert_same(result, frame)
            assert result.mode == frame.mode.replace("I;16B", "I;16")
            assert [result.info.get(name) for name in ITEMS] == [frame.info.get(name) for name in ITEMS]
            assert frame.format == "TIFF" or result.info.get("exif") == frame.info.get("exif")
            if frame.mode == "P":
                assert_same(result.convert("RGBA"), frame.convert("RGBA"))


@files("pngsuite", "ordinary", "screen", "sci")
def test_samples_through_imageio(path):
    if path.suffix == ".png" and path.read_bytes()[24] == 16:  # the bit depth, of which Pillow may keep half
        array = pytest.importorskip("imagecodecs").png_decode(path.read_bytes())
    elif path.suffix in (".tif", ".tiff"):
        pytest.importorskip("imagecodecs")
        array = pytest.importorskip("tifffile").imread(path)
    else:
        with Image.open(path) as image:
            array = np.asarray(image.convert("RGBA") if image.mode == "P" else image)
    assert_same(iio.imread(iio.imwrite("<bytes>", array, extension=".wvc")), array)
