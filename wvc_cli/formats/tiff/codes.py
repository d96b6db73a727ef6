"""The TIFF numbers that need special care."""

SUBFILE_TYPE, PHOTOMETRIC, DESCRIPTION, ORIENTATION = 254, 262, 270, 274
X_RESOLUTION, Y_RESOLUTION, PLANAR, RESOLUTION_UNIT = 282, 283, 284, 296
COLOUR_MAP, EXTRA_SAMPLES, REFERENCE_BLACK_WHITE, XMP, ICC_PROFILE = 320, 338, 532, 700, 34675
PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, POLYNOMIALS = 33550, 33922, 34264, 50844
IMAGEJ_METADATA = 50839

RESOLUTION = X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT
# These hold the offsets of further directories.
POINTERS = {34665: "ExifTag", 34853: "GPSTag", 40965: "InteroperabilityTag"}
# Make, model, date, artist and copyright, which belong with a photograph's EXIF.
CAMERA = 271, 272, 306, 315, 33432
# How one file happens to store its samples; the next has its own.
STORAGE = {
    *(256, 257, 258, 259, 266, 273, 277, 278, 279, 288, 289, 292, 293, 317, 322, 323, 324, 325, 330, 339, 347),
    *(512, 513, 514, 515, 517, 518, 519, 520, 521, 530, 32997, 32998, 50674),
    *(PHOTOMETRIC, PLANAR, EXTRA_SAMPLES),
}
# These point to other places in their file, and mean nothing outside it.
IMMOVABLE = {400, 33628, 33629, 33630, 33631, 34412}

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 1, 2, 3, 4, 5, 7, 16
WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, SEPARATED, YCBCR, CIELAB = 0, 1, 2, 3, 5, 6, 8
UNSPECIFIED, PREMULTIPLIED_ALPHA, ALPHA = range(3)
NO_UNIT, INCH, CENTIMETRE = 1, 2, 3
UNCOMPRESSED, OLD_JPEG, DEFLATE = 1, 6, 8
JPEG_COMPRESSIONS = {OLD_JPEG, 7, 33007, 34892}

# The photometric interpretation and the extra samples of each kind of colours.
INTERPRETATIONS: dict[str, tuple[int, tuple[int, ...]]] = {
    "L": (BLACK_IS_ZERO, ()),
    "LA": (BLACK_IS_ZERO, (ALPHA,)),
    "La": (BLACK_IS_ZERO, (PREMULTIPLIED_ALPHA,)),
    "P": (PALETTE, ()),
    "PA": (PALETTE, (ALPHA,)),
    "RGB": (RGB, ()),
    "RGBA": (RGB, (ALPHA,)),
    "RGBa": (RGB, (PREMULTIPLIED_ALPHA,)),
    "CMYK": (SEPARATED, ()),
    "YCbCr": (YCBCR, ()),
    "LAB": (CIELAB, ()),
}
