"""Fits the block coder's two models to folders of images."""
