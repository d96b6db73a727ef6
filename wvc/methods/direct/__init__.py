"""The direct method: independent tiles, predicted or packed with zstd, for what wavelets store badly."""

from wvc.methods.direct.rows import decoder, encoder, working_bytes
from wvc.methods.interface import Method

METHOD: Method = Method(encoder, decoder, working_bytes, ready_levels=lambda header: 0)
