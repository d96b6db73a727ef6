"""Makes the files of new recipes and adds them to the manifest. Files and entries that exist are never replaced."""

import json

import format_manifest
from format_manifest import FOLDER, MANIFEST
from format_recipes import recipes


def main():
    manifest = format_manifest.load()
    for name, data in recipes():
        path = FOLDER / f"{name}.wvc"
        if path.exists() or path.name in manifest:
            continue
        frames = format_manifest.as_wvc_reads(data)
        if frames != format_manifest.as_plainly_read(data):
            raise SystemExit(f"{path.name}: the two decoders disagree")
        path.write_bytes(data)
        manifest[path.name] = frames
        MANIFEST.write_text(json.dumps(manifest, indent=1, sort_keys=True) + "\n", encoding="ascii")
        print(path.name)


if __name__ == "__main__":
    main()
