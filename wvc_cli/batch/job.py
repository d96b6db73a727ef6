"""What a worker is given and what it hands back. Both cross between processes and machines."""

from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

from wvc_cli.formats.parts import WHOLE, Part


@dataclass(frozen=True)
class Recipe:
    """What is the same for every file of a run."""

    suffix: str
    options: dict[str, Any] = field(default_factory=dict)
    part: Part = WHOLE
    frame: int | None = None
    verify: bool = False
    strict: bool = False
    nodata: str | None = None


@dataclass(frozen=True)
class Job:
    source: Path
    output: Path
    recipe: Recipe
    size: int
    is_done: bool = False  # by an earlier run, whose output is only to be verified
    url: str | None = None  # where the output goes, if `output` is only its name


class Status(Enum):
    CONVERTED = auto()
    EXISTS = auto()
    NOT_AN_IMAGE = auto()
    NOT_WVC = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Outcome:
    source: Path
    status: Status
    messages: tuple[str, ...] = ()
    source_size: int = 0
    output_size: int = 0
    was_jpeg: bool = False


def failure(source: Path, message: str) -> Outcome:
    return Outcome(source, Status.FAILED, (message,))
