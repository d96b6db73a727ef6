"""The ways to code a frame's samples."""
