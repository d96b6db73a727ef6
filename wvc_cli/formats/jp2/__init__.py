"""JPEG 2000. OpenJPEG gets only the codestream, since both its users here change the samples to suit the boxes."""
