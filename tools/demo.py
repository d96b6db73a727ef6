"""Converts the samples with plain Pillow calls, reads them back, and prints their sizes beside PNG's."""

from pathlib import Path

from PIL import Image

output = Path("demo-output")
output.mkdir(exist_ok=True)
print(f"{'bytes':16}{'PNG':>10}{'lossless':>17}{'quality=80':>17}")
for source in sorted(Path("samples").glob("*.png")):
    exact, lossy = output / f"{source.stem}.wvc", output / f"{source.stem}-80.wvc"
    with Image.open(source) as original:
        original.save(exact)
        original.save(lossy, quality=80)
        with Image.open(exact) as copy:
            if copy.tobytes() != original.tobytes():
                raise SystemExit(f"{exact} differs from {source}")
    png, *sizes = (path.stat().st_size for path in (source, exact, lossy))
    print(f"{source.name:16}{png:10,}" + "".join(f"{size:11,} {size / png:5.0%}" for size in sizes))
print(f"The lossless files in {output}/ read back exactly.")
