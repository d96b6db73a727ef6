"""Kinds of images that wvc does not read, so that skipping one is never taken for skipping a stray file."""

import re
from contextlib import suppress
from pathlib import Path

CAMERA_RAW = "camera raw"

_SUFFIXES = {
    # Many of these are TIFF inside, but show only a preview until they are developed.
    CAMERA_RAW: "3fr arw cr2 cr3 crw dcr dng erf iiq kdc mef mrw mos nef nrw orf pef raf rw2 rwl sr2 srf srw x3f",
    "DICOM": "dcm dicom ima",
    "NIfTI": "nii",
    "FITS": "fits fit fts fz",
    "HEIF": "heic heif hif",
    "EPS": "eps",
    "drawings": "emf svg svgz wmf",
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
    "PAM": "pam",
    "DPX": "cin dpx",
    "JBIG": "jb2 jbg jbig jbig2",
    "BPG": "bpg",
    "FLIF": "flif",
    "textures": "astc basis ktx ktx2",
    "editors' own": "afphoto kra ora pdn psb xcf",
    "astronomers' own": "ser xisf",
    "scanner makers' own": "mgh mgz mnc",
    "microscope makers' own": "czi dm3 dm4 isyntax lif mrxs nd2 oib oif oir vms vmu vsi zvi",
    "map makers' own": "bil bip bsq ecw hgt img nitf ntf sid",
}
_KINDS = {suffix: kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
# These often have no suffix, or any.
_SIGNATURES = {
    "DICOM": rb".{128}DICM",
    "NIfTI": rb".{344}n\+1\0|....n\+2\0",
    "FITS": rb"SIMPLE  =",
    "HEIF": rb"....ftyp(he[iv]|mif1)",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "OpenEXR": rb"v/1\x01",
    "MRC": rb".{208}MAP ",
    "NRRD": rb"NRRD000",
    "HDF": rb"\x89HDF",
    "PAM": rb"P7\s",
}


def named_kind(path: Path) -> str | None:
    return _KINDS.get(Path(path.name.lower().removesuffix(".gz")).suffix[1:])


def kind_of(path: Path) -> str | None:
    if path.name.startswith("._") or not path.is_file():
        return None
    with suppress(OSError), open(path, "rb") as file:
        head = file.read(512)
        for kind, signature in _SIGNATURES.items():
            if re.match(signature, head, re.DOTALL):
                return kind
    return named_kind(path)
