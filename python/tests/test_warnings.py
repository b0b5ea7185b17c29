"""The checks of plausibility. Any warning that a test does not expect fails it."""

import pickle

import numpy as np
import pytest

import vorolod

CALLS = [
    lambda points, values: vorolod.griddata(points, values, (0.5, 0.5)),
    lambda points, values: vorolod.Interpolator(points, values),
    lambda points, values: vorolod.build(points, values, points=20),
]


@pytest.mark.parametrize("call", CALLS)
def test_every_entrance_warns_at_the_line_of_the_caller(samples, call):
    points, values = samples
    for arguments, cause in [
        ((points, np.where(np.arange(200) == 7, -9999, values)), "-9999 at index 7.*NaN"),
        ((np.vstack([points, [900, 900]]), [*values, 0]), r"\(900, 900\) at index 200"),
        ((np.vstack([points, points]), [*values, *(values + 5)]), "averaged at 200 positions.*`duplicates`"),
        ((points * [1000, 1], values), r"`scale=\[1, (1000|990)"),
        ((np.column_stack([np.arange(1, 201), 100 * points[:, 1]]), values), "counts 1, 2, 3"),
    ]:
        with pytest.warns(UserWarning, match=cause) as caught:
            call(*arguments)
        assert [warning.filename for warning in caught] == [__file__]


def test_the_options_settle_them_and_copies_do_not_repeat_them(samples):
    points, values = samples
    with pytest.warns(UserWarning, match="`rescale=True`"):
        field = vorolod.Interpolator(points * [1000, 1], values)
    for settled in [
        pickle.loads(pickle.dumps(field)),
        vorolod.Interpolator(points * [1000, 1], values, scale=(1, 1)),
    ]:
        assert settled(500, 0.5) == field(500, 0.5)


def test_columns_with_gaps_are_named_as_the_caller_indexes_them(samples, rng):
    days = rng.random((200, 3))
    days[0, 0], days[5, 2] = np.nan, 1e20
    with pytest.warns(UserWarning, match=r"'values\[:, 2\]' reaches 1e20 at index 5") as caught:
        vorolod.Interpolator(samples[0], days)
    assert len(caught) == 1


def test_arrays_name_the_keywords_of_build(rng):
    raster = rng.random((40, 50), np.float32)
    raster[5:30] = 1e20
    with pytest.warns(UserWarning, match="`nodata=1e20`"):
        vorolod.build(raster, points=20)
    with pytest.warns(UserWarning, match='`read_as="points"`'):
        vorolod.build(rng.random((100, 3)), points=20)
    assert vorolod.build(rng.random((100, 3)), points=20, read_as="points").samples == 100
