"""Real files from many programs, converted there and back, and compared as other libraries read them."""

from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence

from support.command import assert_same, convert, listing, wvc_command

CORPUS = Path(__file__).resolve().parents[3] / "shared" / "corpus"

pytestmark = pytest.mark.skipif(not CORPUS.is_dir(), reason="there is no corpus beside the checkout")


def looks(path):
    """Each frame as RGBA, at its own depth."""
    with Image.open(path) as image:
        if image.format != "PNG" or image.is_animated:
            return [np.asarray(frame.convert("RGBA")) for frame in ImageSequence.Iterator(image)]
    return [as_rgba(imagecodecs.png_decode(path.read_bytes()))]


def as_rgba(samples):
    samples = np.atleast_3d(samples)
    if samples.shape[2] % 2:
        samples = np.dstack([samples, np.full_like(samples[:, :, 0], np.iinfo(samples.dtype).max)])
    return samples if samples.shape[2] == 4 else samples[:, :, [0, 0, 0, 1]]


def tiff_looks(path):
    with tifffile.TiffFile(path) as tiff:
        if tiff.pages[0].bitspersample == 16:
            return [as_rgba(page.asarray()) for page in tiff.pages]
    with Image.open(path) as image:
        # Pillow would turn a TIFF upright, and no other format.
        if image.getexif().get(274, 1) != 1:
            return [as_rgba(tifffile.imread(path))]
    return looks(path)


def check_round_trip(folder, scratch):
    sources = [name for name in listing(folder) if not name.endswith(".md")]
    assert convert(folder, scratch / "wvc", "--verify").err == ""
    assert len(listing(scratch / "wvc")) == len(sources)
    convert(scratch / "wvc", scratch / "tiff", "--to", "tiff")
    to_png = wvc_command("convert", scratch / "wvc", scratch / "png", "--to", "png", "--jobs", 1)
    for name in sources:
        source = folder / name
        stem = name if (scratch / "wvc" / f"{name}.wvc").exists() else name.removesuffix(source.suffix)
        tiff, png = scratch / "tiff" / f"{stem}.tiff", scratch / "png" / f"{stem}.png"
        if source.suffix in (".tif", ".tiff"):
            with tifffile.TiffFile(source) as before, tifffile.TiffFile(tiff) as after:
                for ours, theirs in zip(before.pages, after.pages, strict=True):
                    assert (ours.tags.valueof(262, 1), ours.shape) == (theirs.photometric, theirs.shape)
                    assert np.array_equal(theirs.asarray(), ours.asarray(), equal_nan=True), name
            assert png.exists() or f"{stem}.wvc: error: PNG cannot hold" in to_png.err
            continue
        for found in tiff_looks(tiff), looks(png):
            for frame, expected in zip(found, looks(source), strict=True):
                assert_same(frame, expected)


@pytest.mark.parametrize("name", ["pngsuite", "ordinary", "sci", "screen"])
def test_there_and_back(tmp_path, name):
    # The large files are of the same kinds as the small ones, and take most of the time.
    (folder := tmp_path / name).mkdir()
    for file in (CORPUS / name).iterdir():
        if file.stat().st_size < 195_000:
            (folder / file.name).symlink_to(file)
    check_round_trip(folder, tmp_path)
