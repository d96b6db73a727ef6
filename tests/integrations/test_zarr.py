"""The codecs for both Zarr formats, found by their entry points."""

import json

import numpy as np
import pytest

import wvc
from support.plugins import assert_same, noise, run_fresh, scene

zarr = pytest.importorskip("zarr")
both_formats = pytest.mark.parametrize("format", [2, 3])


def codecs(format, **options):
    if format == 2:
        return {"zarr_format": 2, "compressors": {"id": "wvc", **options}}
    return {"serializer": {"name": "wvc", "configuration": options}, "compressors": None}


def stored(array, chunks, arguments, **others):
    """Opened anew, from what is in the store."""
    store = {}
    zarr.create_array(store, shape=array.shape, dtype=array.dtype, chunks=chunks, **arguments, **others)[...] = array
    return zarr.open_array(store), {key: value.to_bytes() for key, value in store.items()}


@both_formats
@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", ">u2", ">f8"])
def test_every_type_is_exact(format, dtype):
    array = noise((9, 11), dtype)
    assert_same(stored(array, (8, 8), codecs(format))[0][...], array)


@both_formats
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("components", [False, True])
@pytest.mark.parametrize("chunks", [(5,), (5, 3), (1, 6, 7), (2, 6, 4), (2, 1, 6, 2), (2, 2, 3, 4, 5)])
def test_any_axes_with_edge_chunks(format, order, components, chunks):
    array = noise((chunks[0] + 1, *chunks[1:]), "uint16")
    layout = {"order": order} if format == 2 else {"config": {"order": order}}
    found, files = stored(array, chunks, codecs(format, components=components), **layout)
    assert_same(found[...], array)
    if len(chunks) >= 2 + components:
        first = files[".".join("0" * len(chunks)) if format == 2 else "c" + "/0" * len(chunks)]
        reader = wvc.Reader(first, frame=... if len(chunks) > 2 + components else 0)
        assert_same(reader.read(), array[:-1])
        assert reader.header.components == (chunks[-1] if components else 1)


@both_formats
def test_a_long_row_and_a_lone_value(format):
    for array in np.arange(3 * 2**16, dtype="int32"), np.arange(100_003), np.array(7.5):
        assert_same(stored(array, array.shape, codecs(format))[0][...], array)


def test_shards():
    array = noise((3, 20, 30), "int16")
    found, _ = stored(array, (2, 8, 8), codecs(3, effort=1), shards=(2, 16, 16))
    found[1, 5:9, 3] = 4
    assert_same(found[1, 4:10, 3], np.int16([array[1, 4, 3], 4, 4, 4, 4, array[1, 9, 3]]))
    assert_same(found[::2], array[::2])


@both_formats
@pytest.mark.parametrize(("dtype", "nodata"), [("float32", np.float32("nan")), ("float32", -np.inf), ("int16", -9999)])
def test_a_bound_and_holes(format, dtype, nodata):
    array = scene(64, 64, 1).astype(dtype)
    array[10:30, 20:40] = nodata
    found, files = stored(array, (64, 64), codecs(format, max_error=3, nodata=nodata))
    assert_same(found[10:30, 20:40], array[10:30, 20:40])
    assert 0 < np.abs(found[:10] - array[:10]).max() <= 3
    json.loads(files[".zarray" if format == 2 else "zarr.json"], parse_constant=pytest.fail)


@both_formats
def test_quality_and_effort_reach_the_chunks(format):
    array, key = scene(64, 64), "0.0.0" if format == 2 else "c/0/0/0"
    for options in {"quality": 60}, {"effort": 1}:
        chunk = stored(array, array.shape, codecs(format, components=True, **options))[1][key]
        assert chunk == wvc.encode(array, mode="RGB", **options) != wvc.encode(array, mode="RGB")


@both_formats
@pytest.mark.parametrize("options", [{"effort": 4}, {"quality": 5, "max_error": 1}, {"qualty": 5}, {"components": 3}])
def test_a_bad_option_makes_no_array(format, options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        zarr.create_array(store := {}, shape=(4, 4), dtype="uint8", **codecs(format, **options))
    assert not store


def test_a_chunk_of_another_array_is_refused(tmp_path):
    array = zarr.create_array(tmp_path, data=noise((4, 6), "uint16"), **codecs(3))
    for other in noise((6, 4), "uint16"), noise((4, 6), "int16"):
        wvc.write(tmp_path / "c/0/0", other)
        with pytest.raises(wvc.WvcError, match="a chunk holds"):
            array[...]


def test_xarray_on_a_cluster_with_no_import_of_ours(tmp_path):
    pytest.importorskip("xarray")
    pytest.importorskip("distributed")
    program = f"""
        if __name__ == "__main__":
            import distributed, numpy, xarray

            values = numpy.arange(2400, dtype="float32").reshape(4, 20, 30)
            data = xarray.Dataset({{"v": (("z", "y", "x"), values)}}).chunk(z=3, x=16)
            place = {{"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": "."}}
            with distributed.Client(n_workers=1, silence_logs=50, scheduler_kwargs={{"dashboard": False}}, **place):
                for format, encoding in (2, {{"compressors": {{"id": "wvc"}}}}), (3, {codecs(3)}):
                    data.to_zarr(f"{{format}}", zarr_format=format, encoding={{"v": encoding}}, consolidated=False)
                    assert xarray.open_zarr(f"{{format}}", consolidated=False).equals(data)
    """
    run_fresh(tmp_path, program)
    for chunk in "2/v/0.0.0", "3/v/c/0/0/0":
        assert wvc.read(tmp_path / chunk, frame=...)[2, 1, :2].tolist() == [1230, 1231]
