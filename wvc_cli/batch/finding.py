import os
from collections.abc import Callable, Iterator
from pathlib import Path

from wvc_cli.batch.staging import is_temporary


def files_under(folder: Path, on_error: Callable[[OSError], None], leave_out: Path | None = None) -> Iterator[Path]:
    """Every file of a tree, in a fixed order. Links are followed, but not back to a folder that they are in."""
    unwanted = leave_out and os.path.realpath(leave_out)
    above = {str(folder): {os.path.realpath(folder)}}
    for parent, folders, names in os.walk(folder, onerror=on_error, followlinks=True):
        chain = above.pop(parent)
        places = {name: os.path.realpath(os.path.join(parent, name)) for name in sorted(folders)}
        folders[:] = [name for name, place in places.items() if place not in chain and place != unwanted]
        above |= {os.path.join(parent, name): chain | {places[name]} for name in folders}
        yield from (Path(parent, name) for name in sorted(names) if not is_temporary(name))
