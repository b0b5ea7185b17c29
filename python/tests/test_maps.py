import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vorolod

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])


def test_a_region_across_180_equals_the_same_in_one_piece(rng):
    points, values = rng.random((60, 2)) * 8 + [176, -20], rng.random(60)
    given = np.where(points > 180, points - 360, points)
    plain, field = vorolod.Interpolator(points, values), vorolod.Interpolator(given, values, wrap=True)
    field = pickle.loads(pickle.dumps(field))
    assert_allclose(field.grid((9, 9)), plain.grid((9, 9)), atol=1e-5)
    across = field.grid((5, 5), bounds=(178, -18, -178, -14))
    assert_allclose(across, plain.grid((5, 5), bounds=(178, -18, 182, -14)), atol=1e-5)
    assert_allclose(vorolod.griddata(given, values, (-179, -16), wrap=True), plain(181, -16))
    hierarchy = vorolod.build(given, values, points="100%", wrap=True)
    assert hierarchy.wrap == "regional"
    assert "moved" in hierarchy.notes[0]
    assert_allclose([hierarchy.sample(-179, -16), hierarchy.interpolator()(-179, -16)], plain(181, -16))


def test_global_points_and_arrays_are_joined(rng):
    points, values = (rng.random((200, 2)) - 0.5) * [360, 160], rng.random((200, 2))
    points[:2], values[5, 0] = [[-180, 3], [180, 3]], np.nan
    values[1] = values[0]
    field = vorolod.Interpolator(points, values, wrap=True)
    copies = [np.add(points, [turn, 0]) for turn in (0, -360, 360)]
    plain = vorolod.Interpolator(np.vstack(copies), np.tile(values, (3, 1)))
    at = (rng.random((50, 2)) - 0.5) * [20, 100] + [180, 0]
    assert_allclose(field(at), plain(at), atol=1e-9)
    inner = np.abs(points[:, 1]) < 50
    assert_allclose(field.residuals()[inner], plain.residuals()[:200][inner], atol=1e-9)
    assert field.grid_axes((3, 3))[0].tolist() == [-180, 0, 180]
    panorama = rng.random((6, 12))
    assert_allclose(vorolod.compress(panorama, wrap=True).sample(-0.5, 2), panorama[2, [0, -1]].mean())


def test_angles_are_averaged_around_the_circle():
    directions = np.array([350.0, 10, 10, 350])
    assert vorolod.griddata(SQUARE, directions, (0.5, 0.5), angles=True) == 0
    both = np.column_stack([directions, directions])
    field = pickle.loads(pickle.dumps(vorolod.Interpolator(SQUARE, both, angles=[1], outside="extend")))
    assert_allclose(field(0.5, 0.5), [180, 0])
    assert_allclose(field.residuals()[:, 1], [10, -10, -10, 10])
    with pytest.raises(ValueError, match="no weighted sum"):
        field.weights(0.5, 0.5)
    for hierarchy in [vorolod.build(SQUARE, both, angles=1), vorolod.compress(SQUARE, both, angles=1)]:
        assert hierarchy.angles == ("value2",)
        assert_allclose([hierarchy.sample(0.5, 0.5), hierarchy.interpolator()(0.5, 0.5)], [[180, 0]] * 2)
    assert vorolod.compress(np.array([[350.0, 10], [350, 10]]), angles=True).sample(0.5, 0.5) == 0
    with pytest.raises(ValueError, match="indices of the 2 columns"):
        vorolod.Interpolator(SQUARE, both, angles=2)


def test_a_boundary_may_be_vertices_a_geometry_or_a_file(tmp_path):
    rings = [SQUARE * 0.8 + 0.1, SQUARE * 0.2 + 0.4]
    geometry = {"type": "Polygon", "coordinates": [[*ring.tolist(), ring[0].tolist()] for ring in rings]}
    (tmp_path / "frame.geojson").write_text(str(geometry).replace("'", '"'))

    class Shape:
        __geo_interface__ = geometry

    expected = np.zeros((5, 5), bool)
    expected[1:4, 1:4], expected[2, 2] = True, False
    hierarchy = vorolod.build(SQUARE, np.ones(4))
    for clip in [rings, np.array(rings), [rings], geometry, Shape(), [Shape()], tmp_path / "frame.geojson"]:
        field = pickle.loads(pickle.dumps(vorolod.Interpolator(SQUARE, np.ones(4), clip=clip)))
        assert_array_equal(np.isfinite(field.grid((5, 5))), expected)
        assert_array_equal(np.isfinite(hierarchy.render(size=(5, 5), clip=clip)), expected)
    assert_array_equal(vorolod.griddata(SQUARE, np.ones(4), [[0.5, 0.5], [0, 0]], clip=rings[0]), [1, np.nan])
    assert_array_equal(hierarchy.sample([[0.5, 0.5], [0.1, 0.1]], max_distance=0.2), [np.nan, 1])
    for clip, cause in [(SQUARE + 5, "misses the data"), ([1, 2], "must be a path"), ({"type": "Point"}, "polygons")]:
        with pytest.raises(ValueError, match=cause):
            vorolod.Interpolator(SQUARE, np.ones(4), clip=clip)
