import json
import math
import os
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import click

import wvc
from wvc_cli import terminal
from wvc_cli.commands.files import visit_each
from wvc_cli.formats.text import to_base64, to_text
from wvc_cli.frames.frame import LAYOUT
from wvc_cli.frames.metadata import is_section
from wvc_cli.terminal import counted

_LONGEST_VALUE = 200
_MOST_FRAMES = 3


@click.command(short_help="Describe .wvc files.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list, with every frame and every value in full.")
def info(files: tuple[str, ...], as_json: bool) -> int:
    """Show the header, the metadata and the bytes per level of each FILE, or of each .wvc file under a folder."""
    described: list[dict[str, Any]] = []
    failures = visit_each(files, (lambda name: described.append(_describe(name))) if as_json else _show)
    if as_json:
        for line in json.dumps(_for_json(described), indent=2).split("\n"):
            terminal.say(line)
    return 1 if failures else 0


def _describe(name: str, most_frames: float = math.inf) -> dict[str, Any]:
    frames, count = [], 0
    with wvc.Reader(name) as reader:
        for count, frame in enumerate(reader.frames(), 1):
            if count <= most_frames:
                header = {it.name: getattr(frame.header, it.name) for it in fields(frame.header) if it.repr}
                header |= {"dtype": frame.dtype.name, "lossless": frame.header.lossless}
                header |= {"ready_levels": frame.header.ready_levels, "block_shape": frame.header.block_shape}
                frames.append(header | {"info": frame.info, "level_bytes": frame.level_bytes()})
    size = os.path.getsize(name) if os.path.isfile(name) else None
    return {"file": name, "bytes": size, "n_frames": count, "frames": frames}


def _for_json(value: Any, key: str = "") -> Any:
    """JSON has no bytes, and no NaN or infinity."""
    if isinstance(value, dict):
        return {name: _for_json(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    if isinstance(value, bytes):
        return to_text(value) if key in ("comment", "xmp") else to_base64(value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _show(name: str) -> None:
    file = _describe(name, _MOST_FRAMES)
    size = "" if file["bytes"] is None else f"{counted(file['bytes'], 'byte')}, "
    terminal.say(f"{name}: {size}{counted(file['n_frames'], 'frame')}")
    for number, frame in enumerate(file["frames"]):
        indent = "  "
        if file["n_frames"] > 1:
            terminal.say(f"  frame {number}")
            indent = "    "
        for label, value in _rows(frame):
            cut = value if len(value) <= _LONGEST_VALUE else f"{value[:_LONGEST_VALUE]}..."
            terminal.say(f"{indent}{label:<12} {cut}")
    if more := file["n_frames"] - len(file["frames"]):
        terminal.say(f"  and {counted(more, 'more frame')}; --json lists them all")


def _rows(frame: dict[str, Any]) -> Iterator[tuple[str, str]]:
    mode = f", mode {frame['mode']}" if frame["mode"] else ""
    yield "size", f"{frame['width']} x {frame['height']}"
    yield "samples", f"{frame['components']} x {frame['dtype']}{mode}"
    yield "coding", _coding(frame)
    yield (
        "scales",
        f"down to 1/{2 ** frame['ready_levels']:,} are ready" if frame["ready_levels"] else "need a full decode",
    )
    for name, value in frame["info"].items():
        if name == "metadata":
            yield from ((name, f"{key}: {json.dumps(item, ensure_ascii=False)}") for key, item in _entries(value))
        else:
            yield name, _item(name, value)
    *levels, base = frame["level_bytes"]
    width = len(f"{max(frame['level_bytes']):,}")
    for label, count in [*((f"level {n}", count) for n, count in enumerate(levels, 1)), ("base", base)]:
        yield label, f"{count:>{width},} bytes"


def _coding(frame: dict[str, Any]) -> str:
    loss = f"quality {frame['quality']}" if frame["quality"] else f"max error {frame['max_error'] or 0:g}"
    wavelet = f"{frame['wavelet']} wavelet, {counted(frame['levels'], 'level')}, blocks of {frame['block_size']}"
    method = wavelet if frame["method"] == "wavelet" else f"{frame['method']} method"
    return f"{'lossless' if frame['lossless'] else loss}, {method}, format version {frame['version']}"


def _item(name: str, value: Any) -> str:
    if name == "comment":
        return to_text(value)
    if name == "palette":
        return counted(len(value), "colour")
    if name in ("dpi", "stack"):
        return " x ".join(f"{number:g}" for number in value)
    if name == "sample_range":
        return f"black {value[0]:,}, white {value[1]:,}"
    if name == "duration":
        return f"{value:g} ms"
    return counted(len(value), "byte") if isinstance(value, bytes | str) else str(value)


def _entries(metadata: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """What was kept from another format gets a line for each tag."""
    for key, value in metadata.items():
        if key == LAYOUT and isinstance(value, dict) and "overviews" in value:
            yield key, value | {"overviews": [level["size"] for level in value["overviews"]]}
        elif is_section(value):
            yield from ((f"{key} {entry['name']}", entry["value"]) for entry in value)
        else:
            yield key, value
