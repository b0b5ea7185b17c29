"""Columns of values whose gaps lie in different rows."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

import vorolod
from vorolod import Interpolator

STATIONS = [(0, 0), (10, 0), (0, 10), (10, 10), (5, 5)]
DAYS = np.array([[1, 1], [1, 1], [1, 1], [1, 1], [9, np.nan]])


def test_a_gap_in_one_column_leaves_the_station_in_the_others():
    assert_array_equal(vorolod.griddata(STATIONS, DAYS, [(5, 5)]), [[9, 1]])
    masked = np.ma.array(np.nan_to_num(DAYS), mask=np.isnan(DAYS))
    assert_array_equal(vorolod.griddata(STATIONS, masked, [(5, 5)]), [[9, 1]])


@pytest.mark.parametrize("factor", [1, 1 + 2j])
@pytest.mark.parametrize("kept_sites", [0, 10**6])
def test_each_column_equals_its_own_interpolator(samples, rng, monkeypatch, factor, kept_sites):
    monkeypatch.setattr("vorolod._stations._KEPT_SITES", kept_sites)
    points, at = samples[0], rng.random((30, 2))
    values, slopes = rng.random((200, 2, 2)) * factor, rng.random((200, 2, 2, 2))
    values[rng.random(values.shape) < 0.1] = np.nan
    values[:, 1, 1] = 2 * values[:, 0, 0]
    answers = [
        lambda field: field(at),
        lambda field: np.moveaxis(field.gradients(at), -1, 0),
        lambda field: field.grid((9, 7), bounds=(0, 0, 1, 1)),
        lambda field: field.residuals(),
    ]
    together = pickle.loads(pickle.dumps(Interpolator(points, values, interpolant="farin", gradients=slopes)))
    for i, j in np.ndindex(2, 2):
        alone = Interpolator(points, values[:, i, j], interpolant="farin", gradients=slopes[:, i, j])
        for answer in answers:
            assert_allclose(answer(together)[..., i, j], answer(alone), atol=1e-6)
    heard = []
    together(at, progress=heard.append)
    assert heard == sorted(heard)
    assert heard[-1] == 1


def test_a_column_with_too_few_values_is_filled_and_named():
    days = np.column_stack([DAYS, [1, 2, np.nan, np.nan, np.nan], [np.nan] * 5])
    with pytest.warns(UserWarning, match=r"values\[:, 2\] cannot be interpolated, nor can 1 more"):
        assert_array_equal(vorolod.griddata(STATIONS, days, [(5, 5)], fill_value=-1), [[9, 1, -1, -1]])


def test_what_needs_one_set_of_stations_says_which_it_leaves_out():
    with pytest.warns(UserWarning, match="gap in some column: 1"):
        weights = Interpolator(STATIONS, DAYS).weights([(5, 5)])
    assert_allclose(csr_array(weights).toarray(), [[0.25, 0.25, 0.25, 0.25, 0]])
    with pytest.warns(UserWarning, match="left out of all channels: 1, the first at index 4"):
        assert vorolod.build(STATIONS, DAYS, points=4).samples == 4
