"""Makes the files of new recipes and adds them to the manifest. Files and entries that exist are never replaced."""

import json

import manifest
from manifest import FOLDER, MANIFEST
from recipes import recipes


def main():
    recorded = manifest.load()
    for name, data in recipes():
        path = FOLDER / f"{name}.wvc"
        if path.exists() or path.name in recorded:
            continue
        frames = manifest.as_wvc_reads(data)
        if frames != manifest.as_plainly_read(data):
            raise SystemExit(f"{path.name}: the two decoders disagree")
        path.write_bytes(data)
        recorded[path.name] = frames
        MANIFEST.write_text(json.dumps(recorded, indent=1, sort_keys=True) + "\n", encoding="ascii")
        print(path.name)


if __name__ == "__main__":
    main()
