"""A labelled array comes back as it went in."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import vorolod


@pytest.fixture
def array(rng):
    coordinates = {
        "time": np.array(["2020-01-01", "2020-02-01T06:00", "2020-03-01T00:00:00.25"], "M8[ns]"),
        "lat": ("lat", np.float32([60.1, 50.2, 45, 44]), {"units": "degrees_north"}),
        "lon": np.linspace(0.1, 7.3, 6),
        "height": ((), 2, {"positive": "up"}),
        "run name": "contrôle",
        "zone": ("lat", ["a", "bc", "", "d"]),
        "lead": ("time", np.array([0, 6, "NaT"], "m8[h]").astype("m8[s]")),
        "is_land": (("lat", "lon"), rng.random((4, 6)) < 0.5),
    }
    attributes = {"units": "K", "count": 3, "range": [1, 2.5], "flags": np.uint8([1, 200]), "is_good": True}
    attributes |= {"more": {"a": None}, "valid_max": np.float32(0.5), "scale_factor": 2.0, "long": 2**60 + 1}
    values = rng.random((3, 4, 6), np.float32)
    values[0, 0, 0] = np.nan
    return xr.DataArray(values, coordinates, ("time", "lat", "lon"), "air temperature", attributes)


def assert_same(found, expected):
    xr.testing.assert_identical(found, expected)
    assert [found[name].dtype for name in expected.coords] == [it.dtype for it in expected.coords.values()]
    assert getattr(found, "dtype", None) == getattr(expected, "dtype", None)


def test_labels_survive_saving_and_pickling(array, tmp_path):
    hierarchy = vorolod.compress(array)
    hierarchy.save(tmp_path / "a.vlod")
    for own in (hierarchy, vorolod.load(tmp_path / "a.vlod"), pickle.loads(pickle.dumps(hierarchy))):
        assert_same(own.to_xarray(), array)
    assert_array_equal(hierarchy.render(), array)


def test_any_order_slice_and_type_comes_back(array):
    plain = xr.DataArray(np.int16([[1, -32767, -9000], [20000, 5, -32700]]))
    for given in [
        array.transpose("lat", "time", "lon"),
        array.isel(time=0).transpose(),
        array.isel(lon=slice(None, None, -1)),
        array.isel(time=[1]),
        array.isel(lat=2).rename(None),
        array.assign_coords(time=xr.date_range("2001-02-29", periods=3, freq="7h", calendar="360_day")),
        array.assign_coords(time=["one", "two", "three"]) > 0.5,
        array.chunk(1),
        xr.Dataset({"a": array, "b": (2 * array).astype(float)}, attrs={"title": "Two", "parts": ["a", "b"]}),
        plain,
        plain.assign_attrs(_FillValue=np.int16(5)),
    ]:
        assert_same(vorolod.compress(given).to_xarray(), given)
    assert_same(vorolod.compress(array, where={"time": "2020-02"}).to_xarray(), array.isel(time=1))
    assert_same(vorolod.compress(array, where={"zone": "bc"}).to_xarray(), array.isel(lat=1))


def test_it_renders_as_its_bare_values_do(array):
    for given in [array.isel(time=0).transpose(), array.isel(lon=slice(None, None, -1))]:
        assert_array_equal(vorolod.compress(given).render(), given.values)
    short = array.transpose("lon", "time", "lat")
    with pytest.warns(UserWarning, match="'lat' is read as channels"):
        assert bytes(vorolod.compress(short)) == bytes(vorolod.compress(short.values))
    assert_same(vorolod.compress(short, read_as="volume").to_xarray(), short)


def test_build_keeps_the_bound_and_other_nodes_get_their_coordinates(array):
    hierarchy = vorolod.build(array, error=0.1, norm="max")
    xr.testing.assert_allclose(hierarchy.to_xarray(), array, rtol=0, atol=0.1)
    finer = hierarchy.to_xarray(size=(11, 7, 5))
    assert_allclose(finer.lon, np.linspace(0.1, 7.3, 11))
    assert_allclose(finer.lat, np.interp(np.arange(7) / 2, range(4), array.lat))
    assert finer.time[1] == np.datetime64("2020-01-16T15:00")
    assert "zone" not in finer.coords
    part = vorolod.compress(array).to_xarray(bounds=(1, 1, 0, 3, 3, 2), spacing=1)
    assert_same(part, array[:, 1:, 1:4])


def test_stations_are_points_and_come_back_as_a_grid(samples):
    (points, values), names = samples, {"units": "m"}
    coordinates = {"lon": ("station", points[:, 0]), "lat": ("station", points[:, 1])}
    grid = vorolod.compress(xr.DataArray(values, coordinates, "station", "depth", names)).to_xarray(size=(5, 4))
    assert (grid.name, grid.dims, grid.attrs) == ("depth", ("lat", "lon"), names)
    assert_allclose(
        grid[1:-1, 1:-1], vorolod.griddata(points, values, tuple(np.meshgrid(grid.lon, grid.lat)))[1:-1, 1:-1]
    )


def test_what_cannot_be_kept_is_a_warning(array):
    with pytest.warns(UserWarning, match="'source' is kept as text"):
        assert vorolod.compress(array.assign_attrs(source=range(3))).to_xarray().source == "range(0, 3)"
    shuffled = array.isel(lon=[0, 2, 1, 3, 4])
    with pytest.warns(UserWarning, match="'lon' have gaps or do not run one way"):
        assert_same(vorolod.compress(shuffled).to_xarray(), shuffled)


def test_xarray_is_optional():
    program = "import sys, vorolod; vorolod.compress([[1, 2], [3, 5]]).render(); assert 'xarray' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
