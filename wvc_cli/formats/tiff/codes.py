"""The TIFF numbers that need special care."""

WIDTH, HEIGHT, BITS, COMPRESSION, COMPONENTS, PREDICTOR, SAMPLE_FORMAT = 256, 257, 258, 259, 277, 317, 339
STRIP_HEIGHT, TILE_WIDTH, TILE_HEIGHT, SUB_DIRECTORIES = 278, 322, 323, 330
SUBFILE_TYPE, PHOTOMETRIC, DESCRIPTION, ORIENTATION = 254, 262, 270, 274
X_RESOLUTION, Y_RESOLUTION, PLANAR, RESOLUTION_UNIT = 282, 283, 284, 296
COLOUR_MAP, INK_SET, EXTRA_SAMPLES, XMP, ICC_PROFILE = 320, 332, 338, 700, 34675
LUMA, SUBSAMPLING, REFERENCE_BLACK_WHITE = 529, 530, 532
PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, GEO_KEYS, GDAL_METADATA, NODATA = 33550, 33922, 34264, 34735, 42112, 42113
FIRST_PRIVATE, IMAGEJ_METADATA = 32768, 50839

STRIPS, TILES = (273, 279), (324, 325)  # the offsets and the sizes
POSITION = 286, 287
FULL_RANGE = [0, 255, 128, 255, 128, 255]  # the usual reference black and white
ABOUT_YCBCR = LUMA, 531, REFERENCE_BLACK_WHITE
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
# The private tags that are known to say nothing of size, scale or position: copyright, IPTC, and a map's projection.
TRUE_OF_PARTS = {33432, 33723, GEO_KEYS, 34736, 34737, NODATA}
# These point to other places in their file, and mean nothing outside it.
IMMOVABLE = {400, 33628, 33629, 33630, 33631, 34412}

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 1, 2, 3, 4, 5, 7, 16
WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, SEPARATED, YCBCR, CIELAB = 0, 1, 2, 3, 5, 6, 8
REDUCED, MASK = 1, 4
SAMPLE_FORMATS = {"b": 1, "u": 1, "i": 2, "f": 3}
UNSPECIFIED, PREMULTIPLIED_ALPHA, ALPHA = range(3)
NO_UNIT, INCH, CENTIMETRE = 1, 2, 3
UNCOMPRESSED, OLD_JPEG, DEFLATE, APERIO_YCBCR, LERC = 1, 6, 8, 33003, 34887
JPEG_COMPRESSIONS = {OLD_JPEG, 7, 33007, 34892}
JPEG_2000_COMPRESSIONS = {APERIO_YCBCR, 33004, 33005, 34712}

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
    "RGBX": (RGB, (UNSPECIFIED,)),
    "CMYK": (SEPARATED, ()),
    "YCbCr": (YCBCR, ()),
    "LAB": (CIELAB, ()),
}
