"""NetCDF files against netCDF4, cftime and xarray, which write the inputs and read the outputs."""

import io
import json
import warnings

import cftime
import matplotlib.image
import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import interp1d

import vorolod

CLASSIC = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
LON, LAT = ("lon", np.arange(7) * 2.5, {"units": "degrees_east"}), ("lat", np.arange(5.0), {"units": "degrees_north"})
DEPTH = ("depth", [0.0, 10, 30, 100], {"units": "m", "positive": "down"})

pytestmark = pytest.mark.usefixtures("command")


def add(file, name, dimensions, values, attributes=None, **options):
    """A variable of the given stored numbers."""
    values, attributes = np.asarray(values), dict(attributes or {})
    for dimension, side in zip(dimensions, values.shape, strict=True):
        if dimension not in file.dimensions and (file.parent is None or dimension not in file.parent.dimensions):
            file.createDimension(dimension, None if dimension == "time" else side)
    fill = attributes.pop("_FillValue", None)
    variable = file.createVariable(name, values.dtype, dimensions, fill_value=fill, **options)
    variable.set_auto_maskandscale(False)
    variable.setncatts(attributes)
    variable[...] = values


def write(values, axes, attributes=None, format="NETCDF4", **options):
    with netCDF4.Dataset("in.nc", "w", format=format) as file:
        file.title = "A test"
        for name, coordinates, own in axes:
            add(file, name, [name], coordinates, own)
        add(file, "v", [axis[0] for axis in axes], values, attributes, **options)


def peer(path="in.nc", name="v"):
    with netCDF4.Dataset(path) as file:
        return np.ma.filled(file[name][...].astype(float), np.nan)


def opened(path, **options):
    return xr.load_dataset(path, **options)


@pytest.mark.parametrize("format", [*CLASSIC, "NETCDF4"])
def test_every_type_in_every_container_comes_back(command, rng, format):
    time = ("time", [0.0, 1, 2], {"units": "days since 2000-01-01"})
    for dtype in ["i1", "i2", "i4", "f4", "f8"] + ["u1", "u2", "u4", "i8", "u8"] * (format not in CLASSIC[:2]):
        values = (rng.random((3, 5, 7)) * 100 + (140 if dtype[0] == "u" else 0)).astype(dtype)
        values[1, 2, 3] = 111
        write(values, [time, LAT, LON], {"_FillValue": 111, "units": "K", "flags": np.int16([1, 2])}, format)
        hierarchy = vorolod.compress("in.nc", output="a.vlod")
        assert_array_equal(hierarchy.render(), peer())
        command("render a.vlod -o out.nc")
        assert_array_equal(peer("out.nc"), peer())
        xr.testing.assert_identical(opened("out.nc"), opened("in.nc"))
        xr.testing.assert_identical(hierarchy.to_xarray(), opened("in.nc").v)


@pytest.mark.parametrize(
    "options",
    [
        {"compression": "zlib", "shuffle": True, "chunksizes": (2, 16, 9)},
        {"compression": "zlib", "shuffle": False, "fletcher32": True},
        {"chunksizes": (4, 7, 50), "endian": "big"},
        {"contiguous": True},
    ],
)
def test_slices_across_chunks_are_the_same_in_any_layout(rng, options):
    values = rng.integers(0, 50, (4, 300, 310)).astype(">f4" if "endian" in options else "f4")
    values[:, :40] = -1
    lat, lon = ("lat", np.arange(300) * 0.25, {}), ("lon", np.arange(310) * 0.25, {})
    write(values, [DEPTH, lat, lon], {"missing_value": np.float32(-1)}, **options)
    assert_array_equal(vorolod.compress("in.nc", index={"lat": 50}).render(), peer()[:, 50])
    assert_array_equal(vorolod.compress("in.nc", index={"lon": 309}).render(), peer()[..., 309])


@pytest.mark.parametrize("options", [{"format": "NETCDF3_CLASSIC"}, {"compression": "zlib", "chunksizes": (700, 90)}])
def test_a_raster_beyond_the_memory_is_streamed(command, options):
    axes = [("lat", np.arange(1100) * 0.01, {}), ("lon", np.arange(1000) * 0.01, {})]
    write(np.add.outer(np.arange(1100) // 7, np.arange(1000) // 9).astype("i2"), axes, {"_FillValue": 50}, **options)
    command("compress in.nc -o a.vlod --max-memory 32M --threads 1")
    command("render a.vlod -o out.nc")
    xr.testing.assert_identical(opened("out.nc"), opened("in.nc"))


@pytest.mark.parametrize(
    ("dtype", "attributes"),
    [
        ("i2", {}),
        ("i2", {"missing_value": np.int16([3, 5]), "_FillValue": 7}),
        ("i2", {"valid_range": np.int16([2, 30])}),
        ("f4", {"valid_min": np.float32(4)}),
        ("i1", {"_Unsigned": "true", "_FillValue": -2, "valid_max": np.int8(-4)}),
        ("i2", {"scale_factor": np.float32(0.0137), "add_offset": np.float32(273.15), "_FillValue": 7}),
        ("i2", {"scale_factor": -0.00137, "add_offset": 1e3 / 3, "valid_range": np.int16([2, 30])}),
        ("i4", {"scale_factor": np.float32(0.1)}),
    ],
)
def test_markers_ranges_and_packing_are_those_of_netcdf4(command, dtype, attributes):
    values = (np.arange(35).reshape(5, 7) - 5).astype(dtype)
    values[4, 6] = netCDF4.default_fillvals[dtype] if "_FillValue" not in attributes else 7
    write(values, [LAT, LON], attributes, "NETCDF3_CLASSIC")
    assert np.isnan(peer()).any()
    assert_array_equal(vorolod.compress("in.nc", output="a.vlod").render(), peer())
    command("render a.vlod -o out.nc")
    assert_array_equal(peer("out.nc"), peer())
    with netCDF4.Dataset("out.nc") as file:
        assert file["v"].dtype == dtype


@pytest.mark.parametrize("real", [np.float32, np.float64])
def test_packed_numbers_cost_what_their_integers_do_and_errors_are_in_the_unit(command, rng, real):
    stored = rng.normal(0, 60, (50, 60)).cumsum(0).cumsum(1).astype("i2")
    axes = [("lat", np.arange(50) * 0.5, {}), ("lon", np.arange(60) * 0.5, {})]
    write(stored, axes, {"scale_factor": real(0.00173), "add_offset": real(271.3), "_FillValue": -32768})
    for source in ("in.nc", opened("in.nc").v):
        assert len(bytes(vorolod.compress(source))) < len(bytes(vorolod.compress(stored))) + 500
    for error in (0.0001, 0.002, 0.5):
        command(f"compress in.nc -o a.vlod --error {error}")
        command("render a.vlod -o out.nc")
        assert (error > 0.001) * error / 4 <= np.nanmax(np.abs(peer("out.nc") - peer())) <= error
    layered = vorolod.compress("in.nc", error=[0.5, 0])
    assert np.nanmax(np.abs(layered.render(-2) - peer())) <= 0.5
    assert_array_equal(layered.render(), peer())


@pytest.mark.parametrize("calendar", ["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"])
def test_dates_choose_the_slices_that_cftime_names(rng, calendar):
    hours, units = np.sort(rng.integers(0, 5_000_000, 6)).astype(float), "hours since 1500-02-28 06:00 -6:00"
    write(rng.random((6, 5, 7)), [("time", hours, {"units": units, "calendar": calendar}), LAT, LON])
    for index, date in enumerate(cftime.num2date(hours + 6, units[:-6], calendar)):
        for text in (date.isoformat(), date.isoformat()[:10], hours[index]):
            assert_array_equal(vorolod.compress("in.nc", where={"TIME": text}).render(), peer()[index])
    with pytest.raises(ValueError, match=f"no value 1400-01; the choices are: .*{date.isoformat()[:10]}"):
        vorolod.compress("in.nc", where={"time": "1400-01"})


def test_errors_list_the_choices(command, rng):
    time = ("time", [0, 6, 24], {"units": "hours since 2020-01-15"})
    write(rng.random((3, 4, 5, 7)), [time, DEPTH, LAT, LON])
    for options, message in [
        (
            {},
            r'4 dimensions left.*"time": VALUE}` \(2020-01-15, 2020-01-15T06:00, 2020-01-16\).*"depth": K}` \(0 to 3\)',
        ),
        ({"where": {"depth": 20}}, "no value 20; the choices are: 0, 10, 30, 100"),
        ({"where": {"time": "2020-01-15"}}, "matches 2 entries"),
        ({"where": {"height": 2}}, r"its dimensions are: time \(3\), depth \(4\)"),
        ({"index": {"depth": 4}}, "from 0 to 3"),
        ({"index": {"depth": 0}, "where": {"depth": 0}}, "sliced twice"),
        ({"fields": "w"}, r"the variables are: v\(time, depth, lat, lon\)"),
        ({"fields": ["v", "lat"]}, "different grids"),
    ]:
        with pytest.raises(ValueError, match=message):
            vorolod.compress("in.nc", **options)
    command("compress in.nc -o a.vlod --where time=2020-01-16 --index depth=2")
    command("render a.vlod -o out.nc")
    xr.testing.assert_identical(opened("out.nc"), opened("in.nc").isel(time=2, depth=2))
    command("compress in.nc -o a.vlod --index time=1")
    command("render a.vlod -o out.nc --slice z=3")
    xr.testing.assert_identical(opened("out.nc"), opened("in.nc").isel(time=1, depth=3))


def test_variables_of_a_group_are_channels_with_types_and_gaps_of_their_own(command, rng):
    with netCDF4.Dataset("in.nc", "w") as file:
        for name, values, attributes in (LAT, LON):
            add(file, name, [name], values, attributes | {"bounds": f"{name}_bounds"})
            add(file, f"{name}_bounds", [name, "ends"], np.add.outer(values, [-0.5, 0.5]))
        group = file.createGroup("wind")
        add(group, "u", ["lat", "lon"], rng.integers(0, 9, (5, 7), "i2"), {"_FillValue": 3})
        add(group, "w", ["lat", "lon"], rng.random((5, 7), "f4"))
    with pytest.raises(ValueError, match=r"2 variables.*wind/u\(lat, lon\), wind/w"):
        vorolod.compress("in.nc")
    command("compress in.nc -o a.vlod --fields wind/u,w")
    command("render a.vlod -o out.nc")
    for name in ("wind/u", "wind/w", "lat_bounds", "lon"):
        assert_array_equal(peer("out.nc", name.removeprefix("wind/")), peer("in.nc", name))
    command("render a.vlod -o out.nc --size 9x5")
    assert set(opened("out.nc").variables) == {"lat", "lat_bounds", "lon", "u", "w"}


@pytest.mark.parametrize("order", ["yx", "xy"])
@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1)])
def test_pictures_are_north_up_and_files_keep_their_order(command, order, signs):
    lon, lat = LON[1][:: signs[0]], LAT[1][:: signs[1]]
    axes, values = [("lat", lat, LAT[2]), ("lon", lon, LON[2])], np.add.outer(100 * lat, lon)
    write(*((values, axes) if order == "yx" else (values.T, axes[::-1])))
    assert json.loads(command("compress in.nc -o a.vlod --json"))["crs"] == "EPSG:4326"
    command("render a.vlod -o a.png --type uint16")
    picture = matplotlib.image.imread("a.png")
    assert (np.diff(picture, axis=0) < 0).all()
    assert (np.diff(picture, axis=1) > 0).all()
    command("render a.vlod -o out.nc")
    xr.testing.assert_identical(opened("out.nc"), opened("in.nc").transpose("lat", "lon"))
    xr.testing.assert_identical(vorolod.load("a.vlod").to_xarray(), opened("in.nc").v)


def test_an_uneven_axis_is_right_in_true_coordinates(command, write_csv):
    x, y = np.float32(np.arange(7) * 0.1), np.array([90, 41.7, 11, 3.3, 1])
    write(np.add.outer(2 * y, x), [("y", y, {}), ("x", x, {})])
    command("compress in.nc -o a.vlod")
    command("render a.vlod -o out.nc")
    xr.testing.assert_identical(opened("out.nc"), opened("in.nc"))

    def table(line):
        command(f"{line} -o out.csv")
        rows = np.loadtxt("out.csv", delimiter=",", skiprows=1)
        assert_allclose(rows[:, 2], rows[:, 0] + 2 * rows[:, 1], rtol=1e-6)
        return rows

    write_csv("at.csv", "x,y", [0.25, 0.3, 0.15], [50, 12, 2])
    assert_allclose(table("sample a.vlod --at at.csv --gradients")[:, 3:], [[1, 2]] * 3, rtol=1e-3)
    assert set(table("export a.vlod")[:, 1]) == set(table("render a.vlod")[:, 1]) == set(y)
    for line in ("render a.vlod", "grid in.nc"):
        assert_allclose(np.unique(table(f"{line} --bounds 0.1,2,0.5,82 --size 3x9")[:, 1]), np.arange(2, 83, 10))
    command("render a.vlod -o out.nrrd")
    even = vorolod.compress("out.nrrd").to_xarray()
    assert_allclose(even, np.add.outer(2 * np.linspace(90, 1, 5), x), rtol=1e-6)
    transform = vorolod.load("a.vlod").transform
    assert_allclose(transform.to_map([[1, 2.5]]), [[0.1, interp1d(range(5), y)(2.5)]], rtol=1e-6)
    assert_allclose(transform.to_raster(transform.to_map([[1, 2.5], [7, -1]])), [[1, 2.5], [7, -1]])


def test_a_grid_mapping_names_the_system_and_a_table_gets_one(command, samples, write_csv):
    x, y = [(name, np.arange(6.0), {"standard_name": f"projection_{name}_coordinate", "units": "km"}) for name in "xy"]
    write(np.eye(6), [y, x], {"grid_mapping": "cone"})
    with netCDF4.Dataset("in.nc", "a") as file:
        cone = {"grid_mapping_name": "lambert_conformal_conic", "standard_parallel": [33.0, 45.0]}
        add(file, "cone", [], 0, cone | {"longitude_of_central_meridian": -97, "latitude_of_projection_origin": 40})
    crs = vorolod.compress("in.nc", output="a.vlod").crs
    assert '"standard_parallel_2",45' in crs
    assert crs.endswith('UNIT["kilometre",1000]]')
    command("render a.vlod -o out.nc")
    xr.testing.assert_identical(opened("out.nc"), opened("in.nc"))

    write_csv("points.csv", "east,north,depth", *samples)
    command("grid points.csv -o out.nc --crs EPSG:32633 --size 9x8")
    command("grid points.csv -o out.npy --size 9x8")
    assert_allclose(opened("out.nc").depth.transpose("north", "east"), np.load("out.npy"), atol=1e-6)
    assert vorolod.compress("out.nc").crs == "EPSG:32633"


def test_flags_name_classes(command):
    flags = {"flag_values": np.int8([1, 4]), "flag_meanings": "open_water forest"}
    write(np.eye(5, 7, dtype="i1") * 3 + 1, [LAT, LON], flags)
    assert b"open_water" in command("compress in.nc -o a.vlod --read-as classes")
    for line in ("render a.vlod -o a.tif", "compress a.tif -o a.vlod --read-as classes", "render a.vlod -o out.nc"):
        command(line)
    assert opened("out.nc").v.flag_meanings == flags["flag_meanings"]
    assert_array_equal(opened("out.nc").v.sortby("lat"), peer())


def rows(hierarchy):
    return sorted(map(tuple, np.column_stack(hierarchy.sites())))


def test_curvilinear_grids_and_stations_are_points(command, rng):
    lon, lat, values = rng.random((4, 5)), rng.random((4, 5)), rng.random((2, 4, 5))
    values[1, 0, 0] = np.nan
    coordinates = {"lon": (("j", "i"), lon), "lat": (("j", "i"), lat), "level": [850, 500]}
    grid = xr.Dataset({"v": (("level", "j", "i"), values, {"units": "K"})}, coordinates)
    stations = grid.stack(station=["j", "i"]).reset_index("station", drop=True).transpose()
    expected = sorted(zip(lon.flat[1:], lat.flat[1:], values[1].flat[1:], strict=True))
    for dataset in (grid, stations):
        dataset.to_netcdf("in.nc")
        with pytest.raises(ValueError, match=r'several values at each point.*850, 500.*coords=.*"lon", "lat", "level"'):
            vorolod.compress("in.nc")
        hierarchy = vorolod.compress("in.nc", where={"level": 500})
        assert rows(hierarchy) == expected
        assert hierarchy.crs == "EPSG:4326"
        assert json.loads(command("compress in.nc -o a.vlod --coords lon,lat,level --json"))["samples"] == 39
        command("grid in.nc -o out.nc --where level=500 --size 6x4")
        gridded = opened("out.nc").v
        assert (gridded.sizes, gridded.units, gridded.level) == ({"lat": 4, "lon": 6}, "K", 500)


@pytest.mark.parametrize("is_indexed", [False, True])
def test_ragged_arrays_are_points(rng, is_indexed):
    lon, lat, counts = rng.random(5), rng.random(5), np.array([2, 1, 3, 2, 2])
    owners, days = np.repeat(range(5), counts), np.array([0, 1, 1, 0, 1, 2, 1, 2, 0, 1])
    with netCDF4.Dataset("in.nc", "w") as file:
        add(file, "lon", ["station"], lon)
        add(file, "lat", ["station"], lat)
        if is_indexed:
            add(file, "owner", ["row"], owners, {"instance_dimension": "station"})
        else:
            add(file, "count", ["station"], counts, {"sample_dimension": "row"})
        add(file, "date", ["row"], days, {"units": "days since 2001-01-01"})
        add(file, "v", ["row"], np.arange(10.0), {"coordinates": "date lat lon"})
    found = vorolod.compress("in.nc", where={"date": np.datetime64("2001-01-02")})
    assert rows(found) == sorted(zip(lon, lat, np.flatnonzero(days == 1), strict=True))


def test_attributes_leave_a_small_budget_alone_and_come_after_the_first_levels(rng):
    history = rng.bytes(4000).hex()
    axes = [("lat", np.arange(60.0), {}), ("lon", np.arange(70.0), {})]
    write(rng.normal(size=(60, 70)).cumsum(0).cumsum(1), axes, {"history": history})
    for make in (vorolod.build, vorolod.compress):
        with pytest.warns(UserWarning, match="attributes are left out"):
            small = make("in.nc", bytes=600)
        assert small.levels[-1].bytes <= 600
        assert small.levels[-1].l2 < 0.03
        assert_array_equal(small.to_xarray().lon, axes[1][1])
    whole = vorolod.compress("in.nc")
    assert whole.levels[1].bytes < 1500
    assert vorolod.load(io.BytesIO(bytes(whole))).to_xarray().history == history


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_cut_file_is_refused_and_a_garbled_one_is_read_or_refused(tmp_path, rng, format):
    options = {"compression": "zlib"} if format == "NETCDF4" else {}
    write(np.ones((2, 5, 7)).cumsum(2), [("time", [0.0, 1], {}), LAT, LON], {"units": "K"}, format, **options)
    whole, path = (tmp_path / "in.nc").read_bytes(), tmp_path / "bad.nc"
    for length in [len(whole) - 1, *rng.integers(9, len(whole), 20)]:
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match=r"cut short|damaged"):
            vorolod.compress(path)
    refusals = 0
    for _ in range(150):
        garbled = np.frombuffer(whole, np.uint8).copy()
        garbled[rng.integers(4, len(whole), 2)] = rng.choice([0, 1, 127, 255], 2)
        path.write_bytes(garbled)
        try:
            with warnings.catch_warnings(action="ignore"):
                vorolod.compress(path, max_memory=1 << 26, max_samples=10_000)
        except ValueError:
            refusals += 1
    assert refusals > 10
