import inspect
import itertools
import pickle

import numpy as np
import pytest
import scipy.interpolate
import scipy.spatial
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate.tests import test_ndgriddata

import vorolod
from vorolod._arrays import axes_of
from vorolod._nodes import mesh_of

INTERPOLANTS = ["sibson", "laplace", "order2", "order3", "order4", "order5", "sibson-c1", "farin"]


def queries(rng, dimensions):
    lines = [np.linspace(-0.1, 1.1, 9 + axis) for axis in range(dimensions)]
    lines[0] = lines[0][::-1]
    scattered = rng.random((4, 5, dimensions)) * 1.2 - 0.1
    return [
        tuple(np.meshgrid(*lines)),
        tuple(np.meshgrid(*lines, indexing="ij")),
        tuple(np.meshgrid(*lines, sparse=True)),
        np.stack(np.meshgrid(*lines), axis=-1),
        tuple(np.meshgrid(*(line**2 for line in lines))),
        scattered,
        scattered[0].tolist(),
        scattered[0, 0],
        tuple(scattered[0].T),
        (lines[0], *[0.4] * (dimensions - 1)),
        (0.4,) * dimensions,
        np.empty((0, dimensions)),
    ]


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("method", ["linear", "nearest"])
@pytest.mark.parametrize("rescale", [False, True])
def test_shapes_and_values_equal_scipy(rng, dimensions, method, rescale):
    points = rng.random((120, dimensions)) * [1.0, 3.0, 0.7][:dimensions]
    for values in [rng.random(120), rng.random((120, 1)), rng.random((120, 2, 3)), rng.random(120) * (1 + 2j)]:
        for xi in queries(rng, dimensions):
            for given in [points, tuple(points.T)]:
                expected = scipy.interpolate.griddata(given, values, xi, method, -7.0, rescale)
                found = vorolod.griddata(given, values, xi, method, -7.0, rescale)
                assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
                assert_allclose(found, expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("dimensions", "method"), [*((2, method) for method in INTERPOLANTS), (3, "sibson"), (3, "laplace"), (3, "farin")]
)
def test_values_equal_the_command_line(rng, command, write_csv, dimensions, method):
    points, values, at = rng.random((150, dimensions)), rng.random(150), rng.random((80, dimensions))
    names = ",".join("xyz"[:dimensions])
    write_csv("in.csv", f"{names},v", points, values)
    write_csv("at.csv", names, at)
    command(f"sample in.csv --coords {names} --at at.csv -o out.csv --interpolant {method}")
    expected = np.genfromtxt("out.csv", delimiter=",", skip_header=1)[:, -1]
    assert_array_equal(vorolod.griddata(points, values, at, method), expected)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_regular_mesh_is_noticed_and_equals_its_nodes_one_by_one(rng, dimensions):
    points, values = rng.random((150, dimensions)), rng.random((150, 2))
    for index, xi in enumerate(queries(rng, dimensions)[:6]):
        axes = axes_of(xi, dimensions)
        assert (mesh_of(axes) is not None) == (index < 4)
        singly = vorolod.griddata(points, values, tuple(axis.ravel() for axis in axes))
        assert_allclose(vorolod.griddata(points, values, xi), singly.reshape(*axes[0].shape, 2), rtol=0, atol=1e-5)


def test_a_large_mesh_is_checked_to_its_last_row():
    x, y = np.meshgrid(np.arange(1100.0), np.arange(1000.0))
    assert mesh_of([x, y]) is not None
    y[-1, 7] += 0.5
    assert mesh_of([x, y]) is None


def test_a_mesh_with_one_node_astray_is_no_mesh(samples):
    x, y = np.meshgrid(np.arange(0.2, 0.8, 0.01), np.arange(0.2, 0.8, 0.02))
    assert mesh_of([x, y]) is not None
    x[7, 9] += 0.1
    assert vorolod.griddata(*samples, (x, y))[7, 9] == vorolod.griddata(*samples, (x[7, 9], y[7, 9]))


@pytest.mark.filterwarnings("ignore:rows that differ")
@pytest.mark.parametrize("dtype", ["?", "u1", "i2", ">i4", "u8", "f2", "f4", ">f8", "g", "O"])
def test_any_type_order_and_stride(rng, dtype):
    points = rng.integers(0, 2 if dtype == "?" else 100, (90, 2))
    values = rng.integers(0, 2, 90)
    at = rng.random((30, 2)) * points.max()
    expected = vorolod.griddata(points.astype(float), values.astype(float), at)
    typed, unaligned = points.astype(dtype), np.frombuffer(b"-" + at.tobytes(), offset=1).reshape(at.shape)
    for given in [typed, np.asfortranarray(typed), np.repeat(typed, 2, axis=1)[:, ::2], typed[::-1].copy()[::-1]]:
        assert_array_equal(vorolod.griddata(given, values.astype(dtype), unaligned), expected)
    assert_array_equal(vorolod.griddata(points.tolist(), values.tolist(), at.tolist()), expected)


def test_masked_and_missing_samples_take_no_part(samples, rng):
    (points, values), at = samples, rng.random((50, 2))
    is_lost = np.arange(200) % 5 == 0
    expected = vorolod.griddata(points[~is_lost], values[~is_lost], at)
    masked_x = np.ma.array(points[:, 0], mask=is_lost)
    for given in [
        (points, np.ma.array(values, mask=is_lost)),
        (points, np.where(is_lost, np.nan, values)),
        (np.ma.column_stack([masked_x, points[:, 1]]), values),
        ((masked_x, points[:, 1]), values),
    ]:
        assert_array_equal(vorolod.griddata(*given, at), expected)
    assert np.isnan(vorolod.griddata(points, values, np.ma.array([[0.5, 0.5]], mask=[[True, False]]))).all()
    assert np.isfinite(values).all()


def test_a_triangulation_of_scipy_stands_for_its_points(samples):
    points, values = samples
    assert vorolod.griddata(scipy.spatial.Delaunay(points), values, (0.5, 0.5)) == vorolod.griddata(
        *samples, (0.5, 0.5)
    )


def test_cubic_says_that_it_is_farin(samples):
    with pytest.warns(UserWarning, match="Farin"):
        assert vorolod.griddata(*samples, (0.5, 0.5), "cubic") == vorolod.griddata(*samples, (0.5, 0.5), "farin")


SQUARE = [[0, 0], [1, 0], [0, 1], [1, 1]]


@pytest.mark.parametrize(
    ("changes", "error", "cause"),
    [
        ({"points": [0, 1, 2, 3]}, ValueError, "the points have 1"),
        ({"points": [0, 1, 2, np.inf], "xi": 1}, ValueError, "finite"),
        ({"points": np.eye(4)}, ValueError, r"shape \(4, 4\)"),
        ({"points": [[0, 0], [1, 0], [0], [1, 1]]}, ValueError, "no rectangular array"),
        ({"points": [[0, 0], [1, 1], [2, 2], [3, 3]]}, ValueError, "one line"),
        ({"points": [[0, 0], [1, 0], [0, 1], [1, np.nan]]}, ValueError, "coordinate NaN"),
        ({"points": np.array(SQUARE) * 1j}, TypeError, "must be real"),
        ({"points": np.empty((0, 2)), "values": []}, ValueError, "no sample"),
        ({"values": [1, 2, 3]}, ValueError, "4 points"),
        ({"values": 1}, ValueError, "4 points"),
        ({"values": [np.nan] * 4}, ValueError, "no sample"),
        ({"values": list("abcd")}, TypeError, "must hold numbers"),
        ({"values": [{}, 1, 2, 3]}, TypeError, "must hold numbers"),
        ({"xi": np.zeros((5, 3))}, ValueError, "last axis"),
        ({"xi": (1, 2, 3)}, ValueError, "3 coordinates"),
        ({"xi": ([1, 2], [1, 2, 3])}, ValueError, "broadcast"),
        ({"method": "spline"}, ValueError, "not one of"),
        ({"fill_value": 1j}, TypeError, "complex"),
    ],
)
def test_bad_arguments_name_their_cause(changes, error, cause):
    with pytest.raises(error, match=cause):
        vorolod.griddata(**{"points": SQUARE, "values": [1, 2, 3, 4], "xi": (0.5, 0.5)} | changes)


@pytest.mark.parametrize("unit", ["M8[ns]", "M8[s]", "M8[D]", "m8[ns]", "i8"])
def test_an_axis_of_times_is_rescaled_as_by_scipy(unit):
    days = np.array(["2020-01-01", "2020-01-01", "2020-01-03", "2020-01-03", "2020-01-02"], "M8[ns]")
    times = (days - days[0] if unit == "m8[ns]" else days).astype(unit)
    arguments = (times[:4], np.array([0.0, 50, 0, 50])), [0.0, 0, 1, 1], (times[4:], np.array([20.0]))
    assert_allclose(vorolod.griddata(*arguments, rescale=True), [0.5])
    assert_allclose(
        vorolod.griddata(*arguments, "linear", rescale=True), scipy.interpolate.griddata(*arguments, rescale=True)
    )


def test_times_are_compared_whatever_their_units():
    months = np.array(["2021-04", "2021-04", "2021-05", "2021-05"], "M8[M]")
    field = pickle.loads(pickle.dumps(vorolod.Interpolator((months, [0, 9, 0, 9]), [0, 0, 30, 30], rescale=True)))
    assert_allclose(field(np.array(["2021-04-03T12", "NaT"], "M8[ns]"), 4), [2.5, np.nan])
    hours = np.arange("2021-04-02", "2021-04-03", 6, "M8[h]")
    assert_allclose(field(*np.meshgrid(hours, [2, 3])), [[1, 1.25, 1.5, 1.75]] * 2, atol=1e-3)
    with pytest.raises(TypeError, match="where the points hold numbers"):
        field(hours, hours)


@pytest.mark.filterwarnings("ignore:cubic is Farin")
@pytest.mark.parametrize("name", [name for name in vars(test_ndgriddata.TestGriddata) if name.startswith("test_")])
def test_the_tests_of_scipy_pass(monkeypatch, name):
    monkeypatch.setattr(test_ndgriddata, "griddata", vorolod.griddata)
    test = getattr(test_ndgriddata.TestGriddata(), name)
    choices = {"method": ["nearest", "linear", "cubic"], "rescale": [True, False]}
    for arguments in itertools.product(*(choices[parameter] for parameter in inspect.signature(test).parameters)):
        test(*arguments)


@pytest.mark.parametrize("method", ["linear", "nearest"])
def test_points_in_1d_equal_scipy(rng, method):
    x = rng.random(30)
    for values in [rng.random(30), rng.random((30, 2, 3)), rng.random(30) * (1 + 2j)]:
        for xi in [rng.random(50) * 1.2 - 0.1, rng.random((4, 1)), (rng.random((2, 3)),), 0.5, np.empty(0)]:
            for given in [x, x[:, None], (x,), x.tolist()]:
                expected = scipy.interpolate.griddata(given, values, xi, method, -7.0)
                found = vorolod.griddata(given, values, xi, method, -7.0)
                assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
                assert_allclose(found, expected, rtol=0, atol=1e-12)


def test_points_in_1d_have_gaps_repeats_parabolas_and_circles(rng):
    assert_allclose(vorolod.griddata([0, 1, 2, 2], [0, np.nan, 3, 5], [1, 3]), [2, np.nan])
    x, at = np.append(rng.random(9), [0, 1]), rng.random(20)
    for method in ["farin", "sibson-c1"]:
        assert_allclose(vorolod.griddata(x, x * x - x, at, method), at * at - at, atol=1e-12)
    on_edge = vorolod.griddata(SQUARE, [0, 1, 0, 1], (0.2, 0), "sharp")
    assert_allclose(vorolod.griddata([0, 1], [0, 1], 0.2, "sharp"), on_edge)
    assert_allclose(vorolod.griddata([10, 180, 350], [1, 9, 3], [0, -5, 370], wrap=True), [2, 2.5, 1])
    assert_allclose(vorolod.griddata([0, 1], [350, 10], [0, 0.5], angles=True), [350, 0])
