"""JPEG 2000. The decoder gets only the codestream: given the boxes, it would change the samples to suit them."""
