"""What a glance at some samples shows that photographs and noisy measurements lack."""

from wvc.runtime.kernels import native

PATTERNS = 1  # neighbours or whole stretches repeat exactly, as in drawings and depth maps
SPARSE = 2  # few of the values in the range occur
HOLES = 4  # areas of one value lie far from all other values
NOISE = 8  # neighbours have nothing in common, so a wavelet would make the samples larger
QUANTISED = 16  # few differences occur, as after lossy coding
SUIT_ZSTD = PATTERNS | NOISE | QUANTISED

glance = native.glance
