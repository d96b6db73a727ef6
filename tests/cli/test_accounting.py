"""Every part of a source is carried, or named in a warning."""

import io
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, TiffImagePlugin

import wvc
from support.command import assert_same, convert, listing, noise, photo, pixels, save, there_and_back, wvc_command
from support.sources import box, encoded, gdal_write, jp2_file, png_file, png_header, png_rows, through_wvc

EXTRA = b"something that only this file has"
SMALL = photo(16, 24)


def saved(tmp_path, suffix, change=lambda data: data):
    path = tmp_path / f"a.{suffix}"
    np.save(path, SMALL) if suffix == "npy" else save(path, SMALL)
    path.write_bytes(change(path.read_bytes()))
    return path


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "gif", "webp", "avif", "jp2", "ppm", "npy"])
def test_what_follows_the_end_comes_back(tmp_path, suffix):
    middle, back = there_and_back(saved(tmp_path, suffix, lambda data: data + EXTRA))
    assert back.read_bytes().endswith(EXTRA)
    assert "after its end" in convert(middle, tmp_path / "other.tga").err
    assert "after its end" in convert(middle, tmp_path / f"part.{suffix}", "--reduce", 1).err


@pytest.mark.parametrize("suffix", ["bmp", "tga", "pcx", "sgi", "qoi", "dds"])
def test_other_formats_name_what_follows_their_pixels(tmp_path, suffix):
    assert convert(saved(tmp_path, suffix), tmp_path / "plain.wvc").err == ""
    for extra in EXTRA, b"?":
        source = saved(tmp_path, suffix, lambda data, extra=extra: data + extra)
        assert "after its pixels" in convert(source, tmp_path / "a.wvc", "--overwrite").err


def test_a_field_of_another_format_is_named(tmp_path):
    assert "id_section" in convert(save(tmp_path / "a.tga", SMALL, id_section=EXTRA), tmp_path / "a.wvc").err


def segment(marker, data):
    return lambda jpeg: jpeg[:20] + struct.pack(">BBH", 255, marker, len(data) + 2) + data + jpeg[20:]


def riff_chunk(webp):
    body = webp[8:] + b"note" + struct.pack("<I", len(EXTRA)) + EXTRA + b"\0"
    return b"RIFF" + struct.pack("<I", len(body)) + body


@pytest.mark.parametrize(
    ("suffix", "change", "name"),
    [
        ("jpg", lambda data: segment(0xFE, EXTRA)(segment(0xFE, b"another")(data)), "comment"),
        ("jpg", segment(0xE0, b"JFXX\0" + EXTRA), "APP0"),
        ("jpg", segment(0xE2, b"ICC_PROFILE\0\1\2" + EXTRA), "APP2"),
        ("jpg", lambda data: data[:-2] + b"\xff\xe9\0" + bytes([len(EXTRA) + 2]) + EXTRA + data[-2:], "APP9"),
        ("webp", riff_chunk, "note"),
        ("gif", lambda data: data[:-1] + b"!\xff\x0bEDITOR  1.0" + bytes([len(EXTRA)]) + EXTRA + b"\0;", "EDITOR"),
        ("gif", lambda data: data[:-1] + b"!\xfe\1a\0!\xfe" + bytes([len(EXTRA)]) + EXTRA + b"\0;", "comment"),
        ("jp2", lambda data: data + box(b"xml ", EXTRA), "xml"),
        ("avif", lambda data: data + box(b"mpvd", EXTRA), "mpvd"),
    ],
)
def test_a_part_comes_back_in_its_own_format_and_is_named_in_another(tmp_path, suffix, change, name):
    middle, back = there_and_back(saved(tmp_path, suffix, change))
    assert EXTRA in back.read_bytes() and pixels(back, "RGB").shape == SMALL.shape
    assert name in convert(middle, tmp_path / "a.tif").err


def test_a_jp2s_items(tmp_path):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    resolution = box(b"res ", box(b"resc", struct.pack(">4H2b", 150, 254, 300, 254, 4, 4)))
    xmp = box(b"uuid", bytes.fromhex("be7acfcb97a942e89c71999491e3afac") + b"<x/>")
    (source := tmp_path / "a.jp2").write_bytes(jp2_file(SMALL, resolution, xmp, profile))
    middle, back = there_and_back(source)
    with wvc.Reader(middle) as reader, Image.open(back) as image:
        assert (reader.info["icc_profile"], reader.info["xmp"]) == (profile, b"<x/>")
        assert reader.info["dpi"] == pytest.approx((300, 150)) == image.info["dpi"]
    assert profile in back.read_bytes() and xmp in back.read_bytes()


def test_a_jp2s_place_is_not_given_to_a_part_of_it(tmp_path):
    source = gdal_write(tmp_path / "a.jp2", SMALL, driver="JP2OpenJPEG")
    assert b"gml" in there_and_back(source)[1].read_bytes()
    _, part, warned = through_wvc(source, back=("--region", "4,4,9,9"))
    assert "map" in warned and b"gml" not in part.read_bytes() and b"uuid" not in part.read_bytes()


def test_an_avifs_unread_property_is_named(tmp_path):
    source = saved(tmp_path, "avif", lambda data: data.replace(b"pixi", b"abcd"))
    assert "abcd" in convert(source, tmp_path / "a.wvc").err


def test_the_pictures_of_an_mpo_are_frames_unless_they_were_stripped(tmp_path):
    both = encoded(SMALL, "MPO", save_all=True, append_images=[Image.fromarray(photo(8, 8))])
    for data, shapes in (both, [SMALL.shape, (8, 8, 3)]), (both[: both.rindex(b"\xff\xd8")], [SMALL.shape]):
        (source := tmp_path / "a.jpg").write_bytes(data)
        with wvc.Reader(through_wvc(source)[0]) as reader:
            assert [frame.shape for frame in reader.frames()] == shapes
            assert_same(reader.read(), pixels(io.BytesIO(data)))


def test_png_chunks_keep_their_order(tmp_path):
    kinds = [b"myEa", b"PLTE", b"tRNS", b"hIST", b"IDAT", b"myLa", b"tEXt"]
    data = [b"1", bytes(6), bytes(6), bytes(4), png_rows(SMALL), b"2", b"Title\0late"]
    (source := tmp_path / "a.png").write_bytes(png_file(png_header(24, 16), *zip(kinds, data, strict=True)))
    assert sorted(kinds, key=there_and_back(source)[1].read_bytes().index) == kinds


def flipped(data, position):
    return data[:position] + bytes([data[position] ^ 1]) + data[position:][1:]


ROWS = png_rows(SMALL)
GOOD = png_file(png_header(24, 16), (b"IDAT", ROWS), (b"tEXt", b"a\0b"))


@pytest.mark.parametrize(
    "data",
    [
        flipped(GOOD, GOOD.index(b"tEXt") - 5),
        flipped(GOOD, GOOD.index(b"tEXt") + 6),
        png_file(png_header(24, 16), (b"IDAT", ROWS[:-4]), (b"IDAT", flipped(ROWS[-4:], 0))),
        png_file(png_header(24, 16), (b"IDAT", png_rows(np.vstack([SMALL, SMALL])))),
        GOOD[:-12],
    ],
    ids=["pixels", "text", "deflate", "spare rows", "end"],
)
def test_a_png_that_fails_its_own_checks_is_named_and_does_not_pass_verify(tmp_path, data):
    (source := tmp_path / "a.png").write_bytes(data)
    result = wvc_command("convert", source, output := tmp_path / "a.wvc", "--verify")
    assert result.status == 1 and "damaged" in result.err and listing(tmp_path) == ["a.png"]
    assert "warning: it is damaged" in convert(source, output).err
    assert_same(wvc.read(output), SMALL)


@pytest.mark.parametrize("chunks", [[(b"IDAT", png_rows(SMALL[:8]))], [(b"CgBI", b""), (b"IDAT", ROWS)]])
def test_a_png_whose_pixels_are_in_doubt_is_refused(tmp_path, chunks):
    (source := tmp_path / "a.png").write_bytes(png_file(png_header(24, 16), *chunks))
    assert wvc_command("convert", source, tmp_path / "a.wvc").status == 1


def test_a_tiff_strip_with_a_wrong_checksum_is_refused(tmp_path):
    tifffile.imwrite(source := tmp_path / "a.tif", SMALL, compression="zlib")
    source.write_bytes(flipped(source.read_bytes(), -1))
    result = wvc_command("convert", source, tmp_path / "a.wvc", "--verify")
    assert result.status == 1 and "damaged" in result.err


def test_strict_gives_no_output_for_a_file_with_a_warning(tmp_path):
    save(tmp_path / "in/plain.png", SMALL), save(tmp_path / "in/noted.tga", SMALL, id_section=EXTRA)
    result = wvc_command("convert", tmp_path / "in", tmp_path / "out", "--strict", "--jobs", 1)
    assert result.status == 1 and "id_section" in result.err and listing(tmp_path / "out") == ["plain.wvc"]
    # This one is known only once the pixels are being written.
    assert wvc_command("convert", tmp_path / "out/plain.wvc", tmp_path / "out/a.gif", "--strict").status == 1
    assert listing(tmp_path / "out") == ["plain.wvc"]


def test_a_folder_of_images_that_cannot_be_read_is_no_success(tmp_path):
    def run():
        return wvc_command("convert", tmp_path, tmp_path, "--jobs", 1)

    (tmp_path / "notes.txt").write_text("no image")
    assert run().status == 0
    (tmp_path / "IM0001").write_bytes(bytes(128) + b"DICM" + bytes(40))
    (tmp_path / "brain.nii.gz").write_bytes(imagecodecs.gzip_encode(bytes(400)))
    tifffile.imwrite(tmp_path / "shot.NEF", noise((4, 4)))
    result = run()
    assert result.status == 1 and "(1 DICOM, 1 NIfTI, 1 camera raw)" in result.out and "(.txt)" in result.out
    source = save(tmp_path / "a.png", SMALL)
    assert [run().status, run().status, source.unlink(), run().status] == [0, 0, None, 0]
    others = save(tmp_path / "photos/a.png", SMALL).parent, tmp_path / "scans"
    others[1].mkdir(), (others[1] / "a.fits").touch()
    result = wvc_command("convert", *others, tmp_path / "out", "--jobs", 1)
    assert result.status == 1 and "scans: error" in result.err


def test_an_ome_tiff_names_its_fellows_as_they_come_back(tmp_path):
    planes, names = noise((2, 9, 11)), ["z0.ome.tif", "z1.ome.tif"]
    data = "".join(
        f'<TiffData FirstZ="{z}" IFD="0" PlaneCount="1"><UUID FileName="{name}">urn:uuid:{z}</UUID></TiffData>'
        for z, name in enumerate(names)
    )
    sizes = 'DimensionOrder="XYZCT" Type="uint8" SizeX="11" SizeY="9" SizeZ="2" SizeC="1" SizeT="1"'
    (tmp_path / "in").mkdir()
    for z, name in enumerate(names):
        xml = f'<OME UUID="urn:uuid:{z}"><Image><Pixels {sizes}><Channel/>{data}</Pixels></Image></OME>'
        tifffile.imwrite(tmp_path / "in" / name, planes[z], description=xml, metadata=None)
    convert(tmp_path / "in", tmp_path / "stored", "--strict")
    convert(tmp_path / "stored", tmp_path / "back", "--to", "tiff", "--strict")
    assert_same(tifffile.imread(tmp_path / "back/z1.ome.tiff"), planes)
    assert "OME" in convert(tmp_path / "stored/z0.ome.wvc", tmp_path / "alone.tif").err


def test_an_ultra_hdr_jpeg_still_finds_its_gain_map(tmp_path):
    light = (np.dstack([SMALL, SMALL[:, :, 0]]) / 99).astype("float16")
    (source := tmp_path / "a.jpg").write_bytes(imagecodecs.ultrahdr_encode(light))
    gain_map = source.read_bytes()[source.read_bytes().rindex(b"\xff\xd8\xff") :]
    with Image.open(back := there_and_back(source)[1]) as image:
        first, second = image._getmp()[0xB002]
    data = back.read_bytes()
    assert data[first["Size"] :] == data[data.index(b"MPF\0") + 4 + second["DataOffset"] :] == gain_map


def test_a_jpeg_that_lacks_only_its_end_mark_is_converted(tmp_path):
    whole = encoded(SMALL, "JPEG")
    (source := tmp_path / "a.jpg").write_bytes(whole[:-2])
    assert "end is missing" in convert(source, tmp_path / "a.wvc").err
    assert_same(wvc.read(tmp_path / "a.wvc"), pixels(io.BytesIO(whole)))
    source.write_bytes(whole[:-12])
    assert "cut short" in wvc_command("convert", source, tmp_path / "b.wvc").err
    source.write_bytes(encoded(photo(), "JPEG")[:-300] + b"\xff\xd9")
    assert "rows are missing" in wvc_command("convert", source, tmp_path / "b.wvc", "--verify").err
    assert convert(save(source, np.full((32, 32), 128, "uint8")), tmp_path / "b.wvc", "--verify").err == ""


@pytest.mark.parametrize("shape", [(2, 8, 8), (3, 8, 8), (2, 8, 8, 3)])
def test_a_stack_from_tifffile_has_nothing_after_its_end(tmp_path, shape):
    tifffile.imwrite(source := tmp_path / "a.tif", noise(shape, "int16"), photometric=2 if shape[3:] else 1)
    assert "after its end" not in through_wvc(source, ".npy")[2]


def test_a_jpeg_strip_that_is_cut_short_does_not_pass_verify(tmp_path):
    with tifffile.TiffFile(source := gdal_write(tmp_path / "a.tif", photo(), compress="jpeg"), mode="r+") as tiff:
        sizes = tiff.pages[0].tags["StripByteCounts"]
        sizes.overwrite([size // 2 for size in sizes.value])
    result = wvc_command("convert", source, tmp_path / "a.wvc", "--verify")
    assert result.status == 1 and "cut short" in result.err


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.jp2", encoded(SMALL, "JPEG2000", offset=(5, 7), tile_size=(64, 64)), "offset"),
        ("a.pfm", b"Pf 2 2 -2.5\n" + bytes(16), "scale"),
        ("a.bmp", b"BM" + struct.pack("<I4x4I2H24x2H", 58, 54, 40, 2, 1, 1, 16, 999, 9999), "rescaled"),
    ],
    ids=["offset", "scale", "5 bits"],
)
def test_what_a_header_says_of_the_samples_is_named(tmp_path, name, data, words):
    (source := tmp_path / name).write_bytes(data)
    assert words in convert(source, tmp_path / "a.wvc").err


def test_a_jpeg_keeps_an_exif_that_fills_its_segment_and_gains_no_resolution(tmp_path):
    (exif := Image.Exif())[271] = "a maker"
    full = exif.tobytes().ljust(65533, b"\0")
    middle, back = there_and_back(save(tmp_path / "a.jpg", SMALL, exif=full))
    assert full in back.read_bytes()
    with wvc.Reader(middle) as reader:
        assert "dpi" not in reader.info


@pytest.mark.parametrize("suffix", ["jpg", "avif"])
def test_a_loss_that_was_not_asked_for_is_small_and_is_told(tmp_path, suffix):
    wvc.write(middle := tmp_path / "a.wvc", stark := noise((16, 16, 3)))
    assert "encoded anew" in convert(middle, back := tmp_path / f"a.{suffix}").out
    assert np.abs(pixels(back) - stark.astype(int)).mean() < 5
    assert "encoded anew" not in convert(middle, back, "--quality", 50, "--overwrite").out


def test_the_exif_and_the_xmp_of_a_part_tell_of_that_part(tmp_path):
    exif = Image.Exif()
    exif.update({282: 300, 283: 150, 296: 2, 34665: {40962: 24, 40963: 16, 41486: TiffImagePlugin.IFDRational(4000)}})
    source = save(tmp_path / "a.jpg", SMALL, exif=exif, xmp=b'<a tiff:XResolution="300/1"/>')
    with Image.open(through_wvc(source, back=("--reduce", 1, "--region", "0,0,10,6"))[1]) as part:
        assert (part.getexif()[282], part.getexif()[283]) == (150, 75)
        assert part.getexif().get_ifd(34665) == {40962: 10, 40963: 6, 41486: 2000}
        assert part.info["xmp"] == b'<a tiff:XResolution="300/2"/>'


def test_a_png_comment_keeps_its_keyword(tmp_path):
    chunks = png_header(24, 16), (b"tEXt", b"comment\0" + EXTRA), (b"IDAT", png_rows(SMALL))
    (source := tmp_path / "a.png").write_bytes(png_file(*chunks))
    with Image.open(there_and_back(source)[1]) as back:
        assert back.text == {"comment": EXTRA.decode()}


@pytest.mark.parametrize(
    ("suffix", "change"),
    [
        ("jpg", lambda data: data[:20] + EXTRA + data[20:]),
        ("gif", lambda data: data[:-1] + EXTRA + b";"),
        ("png", lambda data: data[:-12] + png_file((b"IEND", EXTRA))[8:-12]),
        ("bmp", lambda data: data[:10] + struct.pack("<I", 54 + len(EXTRA)) + data[14:54] + EXTRA + data[54:]),
    ],
)
def test_bytes_between_the_parts_of_a_file_are_named(tmp_path, suffix, change):
    assert f"{len(EXTRA)} bytes that belong" in convert(saved(tmp_path, suffix, change), tmp_path / "a.wvc").err
