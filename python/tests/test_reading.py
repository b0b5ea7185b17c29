"""The options for reading that differ in form from the command line's."""

from pathlib import Path

import numpy as np

import vorolod

SURVEY = Path(__file__).parents[2] / "tests" / "library" / "files" / "gdal" / "survey.zip"


def test_a_layer_is_chosen_by_name():
    assert vorolod.compress(SURVEY, layer="lines", fields="z").samples == 180


def test_several_markers_are_left_out(samples):
    points, values = samples
    marked = np.concatenate([[-999, -888], values[2:]])
    assert vorolod.build(points, marked, points=20, nodata=[-999, -888]).samples == 198
    assert vorolod.compress(marked.reshape(10, 20), nodata=(-999, -888)).samples == 198


def test_the_automatic_scale_undoes_the_units_of_the_axes(samples):
    points, values = samples
    even = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    queries, units = np.array([[0.3, 0.4], [0.6, 0.5]]), np.array([1e6, 1e-2])
    expected = vorolod.Interpolator(even, values)(queries)
    np.testing.assert_allclose(vorolod.Interpolator(even * units, values, scale="auto")(queries * units), expected)
    stored = vorolod.compress(even * units, values, scale="auto")
    np.testing.assert_allclose(stored.sample(queries * units), expected, rtol=1e-5)
