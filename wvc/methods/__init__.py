"""The ways to code a frame's samples. Each is a folder, and a line in the table here."""

from wvc.container.header import FrameHeader
from wvc.methods import bounded, direct, wavelet
from wvc.methods.holes import masked
from wvc.methods.interface import Method

_METHODS = {
    "wavelet": wavelet.METHOD,
    "direct": direct.METHOD,
    "bounded": bounded.METHOD,
}


def method_of(header: FrameHeader) -> Method:
    method = _METHODS[header.method]
    return masked(method) if header.has_mask else method
