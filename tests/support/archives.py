"""Archives that hold a file as a.wvc, among others."""

import io
import tarfile
import zipfile


def zipped(data, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", compression) as archive:
        for name, content in ("before", b"1"), ("a.wvc", data), ("after", b"2"):
            archive.writestr(name, content)
    return file.getvalue()


def tarred(data, compression=""):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode=f"w:{compression}") as archive:
        for name, content in ("before", b"1"), ("a.wvc", data), ("after", b"2"):
            (entry := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()
