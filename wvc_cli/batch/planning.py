"""From the sources and the destination to a list of jobs."""

import os
import stat
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import wvc
from wvc_cli import formats, terminal
from wvc_cli.batch import naming
from wvc_cli.batch.finding import files_under
from wvc_cli.batch.job import Job, Outcome, Recipe, Status, failure
from wvc_cli.formats.parts import WHOLE


@dataclass
class Plan:
    recipe: Recipe
    overwrite: bool
    jobs: list[Job] = field(default_factory=list)
    settled: list[Outcome] = field(default_factory=list)  # the files that need no worker
    outputs: list[Path] = field(default_factory=list)  # of both
    earlier_outputs: set[Path] = field(default_factory=set)  # in a folder that is converted in place

    def add_file(self, source: Path, output: Path) -> None:
        if self._is_file(source):
            # Writing into a pipe or a device overwrites nothing.
            self.overwrite |= os.path.exists(output) and not (output.is_file() or output.is_block_device())
            self._add(source, output, naming.Files([source]))

    def add_upload(self, source: Path, name: Path, url: str) -> None:
        if not self._is_file(source):
            return
        if not self.overwrite and _is_taken(url):
            self._fail(source, FileExistsError("its URL is taken, or cannot be checked; --overwrite sends it anyway"))
        else:
            self.jobs.append(Job(source, name, self.recipe, source.stat().st_size, url=url))

    def add_all(self, sources: Sequence[Path], folder: Path) -> None:
        """One folder's contents go straight into `folder`; among several sources, each folder keeps its name."""
        places: dict[Path, Path] = {}
        for source in {os.path.abspath(source): source for source in sources}.values():
            if os.path.isdir(source):
                within = Path(os.path.abspath(source)).name if len(sources) > 1 else ""
                places |= {file: within / file.relative_to(source) for file in self._wanted_under(source, folder)}
            elif self._is_file(source):
                places[source] = Path(source.name)

        # In a folder that is converted in place, what is in the new format already is an output of an earlier run.
        in_place = {source for source, place in places.items() if self._is_in_place(source, folder / place)}
        places = {source: place for source, place in places.items() if source not in in_place}
        self.earlier_outputs = in_place
        named_in_place = sorted(in_place.intersection(sources))
        protected = naming.Files([*places, *named_in_place])
        for source in named_in_place:
            self._add(source, source, protected)

        self._drop_sidecars(places)
        for source, name in naming.unique_names(places, self.recipe.suffix).items():
            self._add(source, folder / name, protected)

    def _wanted_under(self, source: Path, destination: Path) -> list[Path]:
        only_wvc = self.recipe.suffix != "wvc" or self.recipe.part != WHOLE
        files = []
        for file in files_under(source, lambda error: self._fail(Path(error.filename), error), destination):
            if only_wvc and formats.target_of(file) != "wvc":
                self.settled.append(Outcome(file, Status.NOT_WVC))
            elif self._is_file(file):
                files.append(file)
        return files

    def _is_in_place(self, source: Path, place: Path) -> bool:
        is_converted = formats.target_of(source) == formats.TARGETS[self.recipe.suffix]
        return is_converted and naming.same_file(place, source)

    def _is_file(self, path: Path) -> bool:
        try:
            if stat.S_ISREG(path.stat().st_mode):
                return True
            self.settled.append(Outcome(path, Status.NOT_AN_IMAGE))
        except OSError as error:
            self._fail(path, error)
        return False

    def _drop_sidecars(self, places: dict[Path, Path]) -> None:
        """a.txt beside a.png must not push it off the name a.wvc."""
        names = {source: naming.usual_name(place, self.recipe.suffix) for source, place in places.items()}
        for source in (source for group in naming.sharing_a_name(names) for source in group):
            try:
                is_image = formats.identify(source) is not None
            except Exception:
                continue  # its worker will say what is wrong
            if not is_image:
                del places[source]
                self.settled.append(Outcome(source, Status.NOT_AN_IMAGE))

    def _add(self, source: Path, output: Path, protected: naming.Files) -> None:
        self.outputs.append(output)
        if os.path.isdir(output):
            self.settled.append(failure(source, f"its output, {output}, is a folder"))
        elif os.path.lexists(output) and not self.overwrite:
            if self.recipe.verify and output not in protected:
                self.jobs.append(Job(source, output, self.recipe, source.stat().st_size, is_done=True))
            else:
                self.settled.append(Outcome(source, Status.EXISTS))
        elif output in protected:
            self.settled.append(failure(source, f"its output, {output}, is a source, and sources are never changed"))
        else:
            self.jobs.append(Job(source, output, self.recipe, source.stat().st_size))

    def _fail(self, path: Path, error: OSError) -> None:
        self.settled.append(failure(path, terminal.explain(error)))


def _is_taken(url: str) -> bool:
    try:
        wvc.Reader(url).close()
    except Exception as error:  # in the words of any of fsspec's back ends
        return not isinstance(error, FileNotFoundError | ImportError)  # the upload will name a missing package
    return True
