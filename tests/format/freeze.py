"""Freezes the files of a coding tool: `python tests/format/freeze.py TOOL`.

`recipes()` in additions/TOOL.py yields names and bytes. They go to the folder additions/TOOL, with a manifest of what
both decoders find in them. Files and entries that exist are never replaced.
"""

import importlib
import json
import sys

import manifest


def main(tool):
    folder = manifest.ADDITIONS / tool
    folder.mkdir(exist_ok=True)
    recorded = manifest.load(folder) if any(folder.iterdir()) else {}
    for name, data in importlib.import_module(f"additions.{tool}").recipes():
        path = folder / f"{name}.wvc"
        if path.exists() or path.name in recorded:
            continue
        frames = manifest.as_wvc_reads(data)
        if frames != manifest.as_plainly_read(data):
            raise SystemExit(f"{path.name}: the two decoders disagree")
        path.write_bytes(data)
        recorded[path.name] = frames
        (folder / "manifest.json").write_text(json.dumps(recorded, indent=1, sort_keys=True) + "\n", encoding="ascii")
        print(path.name)


if __name__ == "__main__":
    main(sys.argv[1])
