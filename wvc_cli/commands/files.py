import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from wvc_cli import formats, terminal
from wvc_cli.batch.finding import files_under


def visit_each(arguments: Sequence[str], visit: Callable[[str], None]) -> int:
    """Visits files, URLs and the .wvc files under folders. One that fails is reported; returns how many did."""
    failures = []

    def fail(name: str, message: str) -> None:
        failures.append(name)
        terminal.complain(f"{name}: error: {message}")

    def under(folder: str) -> Iterator[str]:
        for file in files_under(Path(folder), lambda error: fail(error.filename, terminal.explain(error))):
            if formats.target_of(file) == "wvc" and not file.name.startswith("._"):
                yield str(file)

    for argument in arguments:
        names = list(under(argument)) if os.path.isdir(argument) else [argument]
        if not names:
            fail(argument, "there is no .wvc file in this folder")
        for name in names:
            try:
                visit(name)
            except BrokenPipeError:
                raise
            except Exception as error:  # a URL can fail in the words of any of fsspec's back ends
                fail(name, terminal.explain(error))
    return len(failures)
