"""The manifests of the frozen files, and what each decoder finds in a file in the same terms.

Run as a script, this prints what wvc reads, so that a test can try it in another environment.
"""

import hashlib
import json
import sys
from pathlib import Path

import plain_decoder
import wvc

FOLDER = Path(__file__).parent / "version1"
ADDITIONS = Path(__file__).parent / "additions"
REDUCTIONS = (0, 1, 3)


def load(folder=FOLDER):
    return json.loads((folder / "manifest.json").read_text(encoding="ascii"))


def describe_frame(images, info):
    """Takes the frame at each of REDUCTIONS."""
    return {
        "dtype": images[0].dtype.name,
        "info": json.loads(json.dumps(info, default=lambda data: {"hex": data.hex()})),
        **{f"reduce {n}": _describe_image(image) for n, image in zip(REDUCTIONS, images, strict=True)},
    }


def _describe_image(image):
    digest = hashlib.sha256(image.astype(image.dtype.newbyteorder("<")).tobytes()).hexdigest()
    return f"{'x'.join(map(str, image.shape))} {digest}"


def as_wvc_reads(data):
    with wvc.Reader(data) as reader:
        return [
            describe_frame([frame.at(reduce=n).read() for n in REDUCTIONS], frame.info) for frame in reader.frames()
        ]


def as_plainly_read(data):
    pictures = plain_decoder.decode(data)
    return [describe_frame([picture.pixels(n) for n in REDUCTIONS], picture.info) for picture in pictures]


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else FOLDER
    print(json.dumps({path.name: as_wvc_reads(path.read_bytes()) for path in folder.glob("*.wvc")}))
