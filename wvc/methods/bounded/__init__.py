"""The bounded method: independent tiles, whose samples are predicted and then corrected to within `max_error`."""

from wvc.methods.bounded.tiles import decoder, encoder, working_bytes
from wvc.methods.interface import Method

METHOD: Method = Method(encoder, decoder, working_bytes, ready_levels=lambda header: 0)
