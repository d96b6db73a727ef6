"""For each coding tool since the first release: a module with `recipes()` and `PARTS`, and the files that it made.

`PARTS` names what the plain decoder must meet in those files.
"""
