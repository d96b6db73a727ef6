from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from wvc_cli import formats, terminal
from wvc_cli.batch.job import Outcome, Recipe, Status
from wvc_cli.formats import unread
from wvc_cli.formats.native import LOSSES
from wvc_cli.terminal import counted, size

_MOST_SUFFIXES = 8


class Summary:
    def __init__(self, recipe: Recipe, stream: TextIO) -> None:
        self._stream = stream
        self._is_lossless_wvc = recipe.suffix == "wvc" and not recipe.options.keys() & LOSSES
        self._loses_unasked = formats.TARGETS[recipe.suffix] in formats.LOSSY and "quality" not in recipe.options
        self._exists = "the output exists" + (", and is verified" if recipe.verify else " (--overwrite replaces it)")
        self.counts = Counter[Status]()
        self.unread: dict[Path, str] = {}  # images of kinds that wvc does not read
        self.readable: list[Path] = []
        self._skipped_suffixes = defaultdict[Status, Counter[str]](Counter)
        self._source_bytes = self._output_bytes = self._noted = self._grown_jpegs = 0

    def add(self, outcome: Outcome) -> None:
        if outcome.status is Status.NOT_AN_IMAGE and (kind := unread.kind_of(outcome.source)):
            self.unread[outcome.source] = kind
            return
        self.counts[outcome.status] += 1
        self._source_bytes += outcome.source_size
        self._output_bytes += outcome.output_size
        self._noted += outcome.status is not Status.FAILED and bool(outcome.messages)
        self._grown_jpegs += self._is_lossless_wvc and outcome.was_jpeg and outcome.output_size > outcome.source_size
        if outcome.status in (Status.NOT_AN_IMAGE, Status.NOT_WVC):
            self._skipped_suffixes[outcome.status][outcome.source.suffix.lower() or "no suffix"] += 1
        else:
            self.readable.append(outcome.source)

    def show(self) -> None:
        for line in self._lines():
            terminal.say(line, self._stream)

    def _lines(self) -> Iterator[str]:
        converted = self.counts[Status.CONVERTED]
        yield f"Converted {counted(converted, 'file')}{f': {self._saving()}' if converted else ''}."
        for status, reason in (
            (Status.EXISTS, self._exists),
            (Status.NOT_AN_IMAGE, f"not an image that wvc reads ({self._suffixes(Status.NOT_AN_IMAGE)})"),
            (Status.NOT_WVC, f"not .wvc ({self._suffixes(Status.NOT_WVC)})"),
        ):
            if self.counts[status]:
                yield f"Skipped {counted(self.counts[status], 'file')}: {reason}."
        if self.unread:
            kinds = ", ".join(f"{count:,} {kind}" for kind, count in Counter(self.unread.values()).most_common())
            yield f"Skipped {counted(len(self.unread), 'file')}: not an image format that wvc reads ({kinds})."
        if self._grown_jpegs:
            yield (
                f"{counted(self._grown_jpegs, 'JPEG file')} grew: JPEG saves space by discarding detail, and lossless "
                ".wvc stores every decoded pixel exactly. For smaller files, try --quality 80."
            )
        if converted and self._loses_unasked:
            yield "8-bit JPEG and AVIF are lossy: their pixels were encoded anew. For exact ones, try --to png."
        if self._noted:
            yield f"{counted(self._noted, 'file')} had warnings."
        if self.counts[Status.FAILED]:
            yield f"{counted(self.counts[Status.FAILED], 'file')} failed."

    def _suffixes(self, status: Status) -> str:
        suffixes = [suffix for suffix, _ in self._skipped_suffixes[status].most_common()]
        return ", ".join(suffixes[:_MOST_SUFFIXES] + ["..."] * (len(suffixes) > _MOST_SUFFIXES))

    def _saving(self) -> str:
        before, after = self._source_bytes, self._output_bytes
        change = f"{size(abs(before - after))} {'saved' if after <= before else 'more'}"
        return f"{size(before)} to {size(after)}, {change} ({abs(before - after) / before:.0%})"
