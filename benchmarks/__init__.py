"""Measures wvc beside its peers, and writes the results into the manual."""
