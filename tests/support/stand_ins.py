"""Stand-ins for the sources that users hand over."""

import io

import numpy as np


class Pipe:
    """Can be read once, and gives at most `most` bytes a call."""

    def __init__(self, data, most=2**16):
        self.stream, self._most = io.BytesIO(data), most

    def read(self, size):
        return self.stream.read(min(size, self._most))


class CountingFile(io.BytesIO):
    bytes_read = 0

    def read(self, size=-1):
        data = super().read(size)
        self.bytes_read += len(data)
        return data


class Wallpaper:
    """A lazy array that repeats a pattern, and notes how many samples each slice took."""

    def __init__(self, pattern, height, width):
        self._band = np.concatenate([pattern] * -(-width // pattern.shape[1]), axis=1)[:, :width]
        self.shape, self.dtype = (height, width, *pattern.shape[2:]), pattern.dtype
        self.slice_sizes = []

    def __getitem__(self, key):
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        part = self._band[np.arange(*rows.indices(self.shape[0])) % len(self._band), columns]
        self.slice_sizes.append(part.size)
        return part
