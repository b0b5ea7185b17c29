"""The codec, through Zarr's own arrays."""

import json
import pickle
import sys
import threading

import numpy as np
import pytest
import zarr
from numpy.testing import assert_array_equal

import vorolod
from vorolod.zarr import Vorolod

INTEGERS = ["u1", "i1", "<u2", ">i2", ">u4", "<i4", "<u8", ">u8", "<i8", ">i8"]
FLOATS = ["<f2", ">f2", "<f4", ">f4", "<f8", ">f8"]


def stored(array, error=0, **options):
    """The store with the array, by default as one chunk."""
    store, options = {}, {"chunks": array.shape, "config": {"write_empty_chunks": True}} | options
    codecs = {"serializer": Vorolod(error=error), "compressors": None}
    zarr.create_array(store, shape=array.shape, dtype=array.dtype, **codecs, **options)[...] = array
    return store


def chunk_of(store):
    (chunk,) = (value.to_bytes() for key, value in store.items() if key != "zarr.json")
    return chunk


def assert_comes_back(array, error=0, **options):
    store = stored(array, error, **options)
    back = np.asarray(zarr.open_array(store)[...])
    assert (back.shape, back.dtype.name) == (array.shape, array.dtype.name)
    is_finite = np.isfinite(array)
    assert_array_equal(back[~is_finite], array[~is_finite])
    if error == 0:
        assert back.astype(array.dtype)[is_finite].tobytes() == array[is_finite].tobytes()
    else:
        # Python's integers do not wrap.
        assert np.all(np.abs(back[is_finite].astype(object) - array[is_finite].astype(object)) <= error)
    return store


def waves(shape):
    """From -1 to 1."""
    return np.sin(sum((along / (5 + 2 * axis) for axis, along in enumerate(np.indices(shape))), np.zeros(shape)))


@pytest.mark.parametrize("dtype", INTEGERS)
@pytest.mark.parametrize("error", [0, 0.9, 3, 1e30])
def test_integers_up_to_the_ends_of_their_type(dtype, error):
    kind, ramp = np.iinfo(dtype), np.maximum(waves((30, 40)) * 100, 0).astype(int).astype(object)
    for numbers in (kind.min + ramp, kind.max - ramp, np.where(ramp > 0, kind.max - ramp, kind.min)):
        array = numbers.astype(dtype)
        assert len(chunk_of(assert_comes_back(array, error))) < array.nbytes


@pytest.mark.parametrize("dtype", FLOATS)
def test_floats_of_every_size(dtype, rng):
    kind = np.finfo(dtype)
    for size in (float(kind.smallest_subnormal) * 900, 1.0, 1000.0, float(kind.max)):
        array = (waves((30, 40)) * size).astype(dtype)
        array[3:9, 5:20], array[20, :4] = np.nan, (np.inf, -np.inf, -0.0, 0.0)
        for share in (0, float(kind.eps) * 0.7, 0.0019, 0.3):
            assert_comes_back(array, size * share)
    with np.errstate(invalid="ignore"):
        assert_comes_back(np.frombuffer(rng.bytes(800 * kind.bits // 8), dtype).reshape(20, 40))


def test_regular_times_in_nanoseconds_take_few_bytes():
    times = 1_700_000_000 * 10**9 + np.arange(10_000) * 3600 * 10**9
    assert len(chunk_of(assert_comes_back(times))) < 1000


def test_booleans_are_never_changed():
    assert_array_equal(zarr.open_array(stored(waves((60, 70)) > 0, 5))[...], waves((60, 70)) > 0)


def test_chunks_without_a_finite_number_or_with_one_alone():
    assert len(chunk_of(assert_comes_back(np.full((50, 50), np.nan, np.float32)))) == 5
    assert_comes_back(np.where(waves((50, 50)) > 0, np.inf, np.nan), 0.1)
    assert_comes_back(np.where(np.arange(2500).reshape(50, 50) == 777, 3.5, np.nan), 0.1)


@pytest.mark.parametrize(
    "shape",
    [(), (1,), (3,), (1001,), (1, 1), (1, 600), (600, 1), (2, 2), (9, 1, 40), (2, 3, 70), (3, 9, 5, 11), (2,) * 9],
)
@pytest.mark.parametrize("error", [0, 0.01])
def test_any_shape(shape, error):
    array = np.asarray(waves(shape) + 2)
    length = len(chunk_of(assert_comes_back(array, error)))
    assert length <= (array.nbytes / 8 if error and array.size > 100 else array.nbytes + 1)


@pytest.mark.parametrize("rough", range(4))
def test_of_four_axes_the_smooth_ones_are_predicted_wherever_they_stand(rng, rough):
    frames = [waves((16, 16, 16)) * rng.normal(size=()) + rng.normal(size=()) for _ in range(16)]
    first, moved = (len(chunk_of(assert_comes_back(np.stack(frames, axis), 1e-3))) for axis in (0, rough))
    assert moved == first


def test_a_plain_chunk_is_a_vlod_file():
    array = waves((20, 30, 40))
    assert np.abs(vorolod.load(chunk_of(stored(array, 0.01))).render() - array).max() <= 0.01


def test_edges_shards_and_other_codecs():
    array = np.asfortranarray(waves((50, 70)).astype(np.float32))
    assert_comes_back(array, 0.01, chunks=(16, 32), fill_value=np.nan)
    assert_comes_back(array, 0.01, chunks=(16, 16), shards=(32, 64))
    assert_comes_back(array, filters=[zarr.codecs.TransposeCodec(order=(1, 0))])
    reopened = zarr.open_array(stored(array))
    reopened[3:5, 7] = array[3:5, 7] = 9
    assert_array_equal(reopened[...], array)


def test_its_metadata():
    codecs = json.loads(stored(np.zeros(3), np.float32(0.5))["zarr.json"].to_bytes())["codecs"]
    assert codecs == [{"name": "vorolod", "configuration": {"error": 0.5}}]
    assert Vorolod.from_dict(codecs[0]) == pickle.loads(pickle.dumps(Vorolod(error=0.5)))
    assert Vorolod.from_dict({"name": "vorolod"}) == Vorolod()
    with pytest.raises(ValueError, match="newer version"):
        Vorolod.from_dict({"name": "vorolod", "configuration": {"norm": "l2"}})
    for error, exception in [("1%", TypeError), (-1, ValueError), (np.nan, ValueError), (np.inf, ValueError)]:
        with pytest.raises(exception, match="error"):
            Vorolod(error=error)
    with pytest.raises(TypeError, match="complex64"):
        zarr.create_array({}, shape=(4,), dtype=np.complex64, serializer=Vorolod())


def test_a_chunk_that_is_cut_damaged_or_misplaced_is_an_error():
    store = stored(waves((30, 40)), 0.01)
    chunk, other = chunk_of(store), chunk_of(stored(waves((40, 30)), 0.01))
    flipped = chunk[:-9] + bytes([chunk[-9] ^ 1]) + chunk[-8:]
    for bad in [b"", b"C", b"R1234", b"A\0\0", b"D", b"?", chunk[:-1], chunk + b"\0", flipped, other]:
        store["c/0/0"] = type(store["zarr.json"]).from_bytes(bad)
        with pytest.raises(ValueError, match="cannot be read"):
            zarr.open_array(store)[...]


def test_other_threads_run_while_a_chunk_is_coded(monkeypatch, rng):
    """A thread that waits for the GIL gets it only when the native call lets go, since no switch is ever forced."""
    entered, seen = threading.Event(), []

    def watched(native):
        def call(*arguments):
            entered.clear()
            watcher = threading.Thread(target=lambda: entered.wait() and seen.append("other"))
            watcher.start()
            entered.set()
            result = native(*arguments)
            seen.append(native.__name__)
            watcher.join()
            return result

        return call

    for name in ("encode_raster", "decode_raster"):
        monkeypatch.setattr(vorolod._native, name, watched(getattr(vorolod._native, name)))
    before = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        assert_comes_back(rng.integers(0, 50, (800, 800)))
    finally:
        sys.setswitchinterval(before)
    assert seen == ["other", "encode_raster", "other", "decode_raster"]
