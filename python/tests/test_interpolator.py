import json
import pickle

import numpy as np
import pytest
import scipy.interpolate
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

from vorolod import Interpolator


@pytest.fixture
def untidy(samples, rng):
    """With repeated positions and missing values."""
    points, values = np.concatenate([samples[0], samples[0][[5, 5, 70]]]), rng.random(203)
    values[[200, 201]] = values[5] + [0.1, -0.05]
    values[[9, 202]] = np.nan
    return points, values


def test_it_is_called_like_scipy(samples, rng):
    ours, theirs = (
        Interpolator(*samples, 0.0, interpolant="linear"),
        scipy.interpolate.LinearNDInterpolator(*samples, 0.0),
    )
    x, y = rng.random((2, 6, 7))
    for xi in [(x, y), ((x, y),), (np.stack([x, y], axis=-1),), (x[:, :1], y[:1]), (0.5, 0.5), ([0.5, 0.5],)]:
        assert ours(*xi).shape == theirs(*xi).shape
        assert_allclose(ours(*xi), theirs(*xi), atol=1e-12)


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, ""),
        ({"size": (40, 30), "method": "discrete", "oversample": 3}, "--size 40x30 --method discrete --oversample 3"),
        ({"size": (40, 30), "method": "discrete-plain"}, "--size 40x30 --method discrete-plain"),
        ({"spacing": 0.03, "bounds": (-0.2, 0, 1, 1.3)}, "--spacing 0.03 --bounds -0.2,0,1,1.3"),
    ],
)
def test_grids_equal_the_command_line(samples, command, write_csv, keywords, flags):
    write_csv("in.csv", "x,y,v", *samples)
    limits = "--outside extend --max-distance 0.1 --scale 1,0.5"
    command(f"grid in.csv -o out.npy --device cpu --type float64 {limits} {flags}")
    field = Interpolator(*samples, outside="extend", max_distance=0.1, scale=(1, 0.5))
    assert_allclose(field.grid(**keywords), np.load("out.npy"), rtol=0, atol=1e-14)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_grid_lies_at_its_axes(rng, dimensions):
    points, size = rng.random((100, dimensions)), (7, 8, 9)[:dimensions]
    field = Interpolator(points, points)
    nodes = np.stack(np.meshgrid(*field.grid_axes(size)[::-1], indexing="ij")[::-1], axis=-1)
    grid = field.grid(size)
    assert grid.shape == (*size[::-1], dimensions)
    assert np.isfinite(grid).mean() > 0.3
    assert np.nanmax(np.abs(grid - nodes)) < 1e-5


@pytest.mark.parametrize("interpolant", ["sibson", "constant", "order3", "farin"])
@pytest.mark.parametrize("duplicates", ["mean", "first", "last"])
def test_weights_interpolate_the_rows_as_given(untidy, rng, interpolant, duplicates):
    points, values = untidy
    options = {"interpolant": interpolant, "duplicates": duplicates}
    later = np.where(np.isnan(values), np.nan, np.sin(9 * points[:, 0]) + 0.1 * rng.random(203))
    at = np.concatenate([rng.random((300, 2)) * 1.2 - 0.1, points[[5, 9, 70]]])
    matrix = csr_array(Interpolator(points, values, **options).weights(at))
    assert_allclose(matrix @ np.nan_to_num(later), Interpolator(points, later, **options)(at), atol=1e-12)


def test_weights_know_their_shape_and_reproduce_the_query(samples):
    weights = pickle.loads(pickle.dumps(Interpolator(*samples).weights([0.5, 0.5])))
    assert weights.shape == csr_array(weights).shape == (1, 200)
    assert_allclose(csr_array(weights) @ samples[0], [[0.5, 0.5]])


def test_residuals_are_those_of_leaving_the_position_out(untidy):
    points, values = untidy
    residuals = Interpolator(points, values, interpolant="sibson-c1").residuals()
    for row in [0, 1, 5, 9, 70, 200, 201, 202, int(points[:, 0].argmin())]:
        others = (points != points[row]).any(axis=1)
        predicted = Interpolator(points[others], values[others], interpolant="sibson-c1")(*points[row])
        assert_allclose(residuals[row], predicted - values[row], atol=1e-12)


def test_residuals_equal_the_command_line(samples, command, write_csv):
    write_csv("in.csv", "x,y,v", *samples)
    score = json.loads(command("cross-validate in.csv --interpolant laplace --json"))["scores"][0]
    assert_allclose(np.nanmean(np.abs(Interpolator(*samples, interpolant="laplace").residuals())), score["mae"])


def test_given_gradients_make_farin_exact_for_a_quadratic(untidy, rng):
    (x, y), at = untidy[0].T, rng.random((2, 20)) * 0.6 + 0.2
    values, slopes = np.where(np.isnan(untidy[1]), np.nan, x * y + 1j * x * x), np.stack([y + 2j * x, x], axis=-1)
    field = pickle.loads(
        pickle.dumps(Interpolator((x, y), values, rescale=True, interpolant="farin", gradients=slopes))
    )
    assert_allclose(field(*at), at[0] * at[1] + 1j * at[0] ** 2)
    assert_allclose(field.gradients(*at), np.stack([at[1] + 2j * at[0], at[0]], axis=-1))


def test_it_pickles_and_keeps_no_array_of_the_caller(untidy):
    points, values = untidy
    field = Interpolator(points, values, -1.0, interpolant="order2", max_distance=0.05, duplicates="max")
    expected = field.grid((30, 30))
    points[:], values[:] = 0, 0
    assert_array_equal(pickle.loads(pickle.dumps(field)).grid((30, 30)), expected)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"interpolant": "spline"}, ValueError, "interpolant: 'spline' is not one of"),
        ({"interpolant": 3}, TypeError, "interpolant"),
        ({"max_distance": -1}, ValueError, "0 or more"),
        ({"scale": (1, 0)}, ValueError, "scale"),
        ({"scale": (1, 2), "rescale": True}, ValueError, "not both"),
        ({"duplicates": "error"}, ValueError, "merge them with `duplicates="),
        ({"gradients": np.zeros((203, 2))}, ValueError, "uses no gradients"),
        ({"gradients": np.zeros(203), "interpolant": "farin"}, ValueError, r"\(203, 2\)"),
    ],
)
def test_bad_options_name_their_cause(untidy, options, error, cause):
    with pytest.raises(error, match=cause):
        Interpolator(*untidy, **options)


@pytest.mark.parametrize(
    ("keywords", "error", "cause"),
    [
        ({"size": (0, 5)}, ValueError, "size"),
        ({"size": (-1, 5)}, ValueError, "size"),
        ({"size": (2.5, 5)}, TypeError, "whole number"),
        ({"size": 5}, ValueError, "2 axes"),
        ({"size": (10**8, 10**8)}, ValueError, "memory"),
        ({"spacing": 0}, ValueError, "spacing"),
        ({"spacing": 1e-300}, ValueError, "size"),
        ({"bounds": (1, 0, 0, 1)}, ValueError, "smallest"),
        ({"bounds": (0, 0, np.inf, 1)}, ValueError, "bound|size"),
        ({"method": "fast"}, ValueError, "not one of"),
        ({"oversample": 2}, ValueError, "only the discrete"),
    ],
)
def test_bad_grids_name_their_cause(samples, keywords, error, cause):
    with pytest.raises(error, match=cause):
        Interpolator(*samples).grid(**keywords)
