"""Kinds of images that wvc does not read, so that skipping one is never taken for skipping a stray file."""

from contextlib import suppress
from pathlib import Path

CAMERA_RAW = "camera raw"

_SUFFIXES = {
    # Many of these are TIFF inside, but show only a preview until they are developed.
    CAMERA_RAW: "3fr arw cr2 cr3 crw dcr dng erf iiq kdc mef mrw nef nrw orf pef raf rw2 srw x3f",
    "DICOM": "dcm dicom ima",
    "NIfTI": "nii",
    "FITS": "fits fit fts fz",
    "HEIF": "heic heif hif",
    "EPS": "eps",
    "JPEG XL": "jxl",
    "JPEG XR": "jxr wdp",
    "JPEG-LS": "jls",
    "OpenEXR": "exr",
    "MRC": "mrc mrcs",
    "NRRD": "nrrd",
    "MetaImage": "mha mhd",
    "HDF": "h5 hdf hdf5 ims",
    "netCDF": "nc",
    "GRIB": "grib grb grib2",
    "Radiance": "hdr",
    "microscope makers' own": "czi dm3 dm4 lif mrxs nd2 oib oir vsi",
    "map makers' own": "ecw img ntf sid",
}
_KINDS = {suffix: kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
# These often have no suffix, or any.
_SIGNATURES = {"DICOM": (128, b"DICM"), "NIfTI": (344, b"n+1\0"), "FITS": (0, b"SIMPLE  ="), "HEIF": (4, b"ftyphei")}


def named_kind(path: Path) -> str | None:
    return _KINDS.get(Path(path.name.lower().removesuffix(".gz")).suffix[1:])


def kind_of(path: Path) -> str | None:
    if path.name.startswith("._") or not path.is_file():
        return None
    with suppress(OSError), open(path, "rb") as file:
        head = file.read(512)
        for kind, (offset, signature) in _SIGNATURES.items():
            if head.startswith(signature, offset):
                return kind
    return named_kind(path)
