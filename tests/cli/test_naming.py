"""Which names lead to the same file."""

import os
from pathlib import Path

import pytest

from wvc_cli.batch import naming


def test_a_file_is_known_under_another_name(tmp_path):
    for name in "a.png", "b.png":
        (tmp_path / name).touch()
    os.link(tmp_path / "a.png", tmp_path / "c.png")
    sources = naming.Files([tmp_path / "a.png"])
    assert [tmp_path / name in sources for name in ("a.png", "b.png", "c.png", "d.png")] == [True, False, True, False]


def test_two_spellings_are_one_file_only_where_the_disk_says_so(tmp_path, monkeypatch):
    lower, upper = tmp_path / "a.tif", tmp_path / "A.TIF"
    lower.write_text("lower")
    upper.write_text("upper")
    assert naming.same_file(lower, upper) == (lower.read_text() == "upper")
    # As on a disk that ignores case, but numbers each spelling by itself.
    monkeypatch.setattr(os, "listdir", lambda folder: ["a.tif"])
    assert naming.same_file(lower, upper)


@pytest.mark.skipif(os.name != "nt", reason="needs drives")
def test_sources_of_one_name_on_several_drives():
    sources = [Path(r"C:\scans\a.png"), Path(r"D:\scans\a.png"), Path(r"\\host\share\a.png")]
    names = naming.unique_names(dict.fromkeys(sources, Path("a.png")), "wvc")
    assert list(map(str, names.values())) == [r"C\scans\a.wvc", r"D\scans\a.wvc", r"host\share\a.wvc"]
