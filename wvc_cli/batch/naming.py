"""Gives every source an output name of its own. The same sources get the same names, so that a run can resume."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from wvc_cli import formats


def usual_name(place: Path, suffix: str) -> Path:
    """a.png becomes a.wvc; and a.png.wvc becomes a.png again, not a.png.png."""
    stem = place.with_suffix("") if _is_suffix(place.suffix) else place
    is_named_already = formats.target_of(place) == "wvc" and formats.target_of(stem) == formats.TARGETS[suffix]
    return stem if is_named_already else _extended(stem, f".{suffix}")


def sharing_a_name(names: Mapping[Path, Path]) -> list[list[Path]]:
    """Names that differ only in case or in how an accent is spelled are one name on many disks."""
    groups = defaultdict(list)
    for source, name in names.items():
        groups[_folded(str(name))].append(source)
    return [sorted(group) for group in groups.values() if len(group) > 1]


def unique_names(places: Mapping[Path, Path], suffix: str) -> dict[Path, Path]:
    """`places` has each source's own name within the destination."""
    names = {source: usual_name(place, suffix) for source, place in places.items()}

    def with_folders(group: list[Path]) -> Iterable[Path]:
        folders = [os.path.dirname(os.path.abspath(source)) for source in group]
        if len({os.path.splitdrive(folder)[0].lower() for folder in folders}) > 1:
            folders = [os.sep + folder.replace(":", "").lstrip("\\?") for folder in folders]  # C:\a goes to C\a
        shared = os.path.commonpath(folders)
        for source, folder in zip(group, folders, strict=True):
            yield names[source].parent / os.path.relpath(folder, shared) / names[source].name

    def with_old_suffix(group: list[Path]) -> Iterable[Path]:
        return (names[source].with_name(f"{source.name}.{suffix}") for source in group)

    def with_number(group: list[Path]) -> Iterable[Path]:
        yield names[group[0]]
        for number, source in enumerate(group[1:], 2):
            yield names[source].with_stem(f"{names[source].stem}-{number}")

    cures: list[Callable[[list[Path]], Iterable[Path]]] = [with_folders, with_old_suffix, with_old_suffix]
    while groups := sharing_a_name(names):
        cure = cures.pop(0) if cures else with_number
        for group in groups:
            names.update(zip(group, list(cure(group)), strict=True))
    return names


class Files:
    """A set of files, which knows them under any name that leads to them."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._identities = set()
        self._spellings = defaultdict(set)
        for path in map(os.path.realpath, paths):
            self._identities.add(_identity(path))
            self._spellings[_folded(path)].add(path)

    def __contains__(self, path: Path) -> bool:
        real = os.path.realpath(path)
        if _identity(real) in self._identities:
            return True
        # Some disks that ignore case give each spelling an inode of its own.
        others = self._spellings.get(_folded(real), ())
        return os.path.exists(real) and not all(_are_listed_apart(real, other) for other in others)


def same_file(one: Path, other: Path) -> bool:
    return one in Files([other])


def _identity(path: str) -> object:
    try:
        status = os.stat(path)
    except OSError:
        return path
    return (status.st_dev, status.st_ino) if status.st_ino else path


def _are_listed_apart(one: str, other: str) -> bool:
    """Whether a folder on the way holds both spellings, as it can only if the disk tells them apart."""
    folder = Path()
    for name, other_name in zip(Path(one).parts, Path(other).parts, strict=True):
        with suppress(OSError):
            if name != other_name and {name, other_name} <= set(os.listdir(folder)):
                return True
        folder /= name
    return False


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _is_suffix(ending: str) -> bool:
    """The end of "scan 3.14" or "Dr. Who" is part of the name."""
    return ending[1:].isalnum() and not ending[1:].isdigit()


def _extended(path: Path, ending: str) -> Path:
    return path.with_name(path.name + ending)
