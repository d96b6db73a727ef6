"""PNG and APNG, including what Pillow leaves out: 16-bit colour, text, and how the colours are to be shown."""
