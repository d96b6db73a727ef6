"""The matplotlib backend that `savefig("figure.wvc")` uses. Importing it registers it."""

from typing import Any

import numpy as np
from matplotlib.backend_bases import register_backend
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image


class FigureCanvas(FigureCanvasAgg):
    def print_wvc(
        self,
        target: Any,
        *,
        metadata: dict[str, Any] | None = None,
        pil_kwargs: dict[str, Any] | None = None,
        **already_applied: Any,
    ) -> None:
        self.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(self.buffer_rgba())  # type: ignore[no-untyped-call]
        options: dict[str, Any] = {"format": "WVC", "dpi": self.figure.dpi, "metadata": metadata}
        Image.fromarray(pixels).save(target, **options | (pil_kwargs or {}))


register_backend("wvc", FigureCanvas, "WVC wavelet image")
