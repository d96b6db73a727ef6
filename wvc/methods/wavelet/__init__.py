"""The wavelet method: schedules rows of blocks through the native two-level engines."""

from wvc.methods.interface import Method
from wvc.methods.wavelet.decoder import WaveletDecoder
from wvc.methods.wavelet.encoder import WaveletEncoder
from wvc.methods.wavelet.stages import ready_levels, working_bytes

METHOD: Method = Method(WaveletEncoder, WaveletDecoder, working_bytes, ready_levels)
