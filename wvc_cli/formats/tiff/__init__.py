"""TIFF of any type, band count and size, through tifffile, with its tags."""
