"""One frame on its way through its method, in either direction."""
