"""The bytes of a .wvc file: chunks, headers and the index. It knows tiles only by their lengths."""
