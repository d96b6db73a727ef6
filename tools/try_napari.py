"""Drives the real napari viewer, which needs a display: `make test-napari` gives it one.

Opens, shows and saves small files of each kind. Then reports what a huge image adds to an empty viewer, in time to the
first picture and in peak memory, and leaves a screenshot. Needs Linux.
"""

import argparse
import re
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import napari
import numpy as np
from PIL import Image
from qtpy.QtWidgets import QApplication

import wvc

SAMPLES = Path(__file__).parents[1] / "samples"


def show(viewer: napari.Viewer, path: Path | None) -> np.ndarray:
    """The canvas, once it shows `path` alone."""
    viewer.layers.clear()
    if path:
        viewer.open(path, plugin=None)  # as when a file is dropped on the window
    QApplication.processEvents()
    return viewer.screenshot(flash=False)[:, :, :3]


def centre(canvas: np.ndarray) -> list[int]:
    return canvas[len(canvas) // 2, canvas.shape[1] // 2].tolist()


def try_small_files(folder: Path) -> None:
    viewer, path, saved = napari.Viewer(), folder / "small.wvc", folder / "saved.wvc"
    steps = np.arange(5, dtype=np.uint16).reshape(5, 1, 1) * np.full((40, 1500), 1000, np.uint16)
    wvc.write(path, steps, frame_axes=1, dpi=25400 / 0.5)
    show(viewer, path)
    assert viewer.layers[0].multiscale and viewer.layers[0].scale.tolist() == [1, 0.5, 0.5]
    for step, grey in (0, 0), (1, 64), (4, 255):
        viewer.dims.set_current_step(0, step)
        assert centre(viewer.screenshot(flash=False)[:, :, :3]) == [grey] * 3
    viewer.layers[0].save(str(saved))
    assert np.array_equal(wvc.read(saved, frame=...), steps)
    show(viewer, saved)
    assert viewer.layers[0].scale.tolist() == [1, 0.5, 0.5]

    for kind, array, options, colour in (
        ("Image", np.full((20, 30, 3), (200, 100, 50), np.uint8), {}, [200, 100, 50]),
        ("Image", np.full((20, 30, 4), (200, 100, 50, 0), np.uint8), {"mode": "RGBX"}, [200, 100, 50]),
        ("Image", np.full((20, 30), 3, np.uint8), {"sample_range": (15, 0)}, [204] * 3),
        ("Labels", np.ones((20, 1500), np.uint8), {"palette": [[0, 0, 0], [10, 200, 30]]}, [10, 200, 30]),
        ("Labels", np.full((20, 1500), 70000, np.uint32), {}, None),
        ("Labels", np.ones((20, 1500), bool), {}, None),
    ):
        wvc.write(path, array, **options)
        shown, layer = centre(show(viewer, path)), viewer.layers[0]
        assert type(layer).__name__ == kind and (shown == colour if colour else any(shown)), (options, layer, shown)
        layer.save(str(saved))
        assert np.array_equal(wvc.read(saved), array[..., :3] if array.ndim == 3 else array)
        assert centre(show(viewer, saved)) == shown
    viewer.close()


def write_huge(path: Path, side: int) -> None:
    """A photograph, each of whose pixels holds a faint copy of it."""
    with Image.open(SAMPLES / "camera.png") as photo:
        faint = np.tile(np.asarray(photo.resize((64, 64))) // 8, side // 64)
        coarse = np.asarray(photo.resize((side // 64, side // 64))) // 8 * 7
    with wvc.Writer(path, (side, side), effort=1, method="wavelet") as writer:
        for row in coarse:
            writer.write(row.repeat(64) + faint)


def first_picture(path: Path | None, screenshot: Path | None = None) -> tuple[float, float]:
    """Seconds and peak MiB."""
    start = time.perf_counter()
    viewer = napari.Viewer()
    viewer.window.resize(1100, 760)
    canvas = show(viewer, path)
    seconds = time.perf_counter() - start
    peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    if path:
        assert canvas.std() > 30
        viewer.screenshot(str(screenshot), canvas_only=False, flash=False)
        viewer.camera.zoom = 1
        QApplication.processEvents()
        assert viewer.screenshot(flash=False)[:, :, :3].std() > 3 and viewer.layers[0].data_level == 0
    viewer.close()
    return seconds, peak


def in_a_new_process(work, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the files and napari.png; the huge file is made only once")
    parser.add_argument("--side", type=int, default=32768, help="of the huge image, a multiple of 64 (%(default)s)")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    in_a_new_process(try_small_files, arguments.folder)
    print("Stacks, colour and labels are shown and saved rightly.")
    if not (huge := arguments.folder / f"{arguments.side} x {arguments.side}.wvc").exists():
        write_huge(huge, arguments.side)
    empty = in_a_new_process(first_picture, None)
    seconds, peak = np.subtract(in_a_new_process(first_picture, huge, arguments.folder / "napari.png"), empty)
    print(f"Empty: {empty[0]:.1f} s and {empty[1]:.0f} MiB. {huge.name} adds {seconds:.1f} s and {peak:.0f} MiB.")


if __name__ == "__main__":
    main()
