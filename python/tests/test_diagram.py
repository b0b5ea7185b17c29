"""Triangles, neighbours and cells against scipy's Qhull, and files against the command line's."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import ConvexHull, Delaunay, Voronoi

import vorolod


def area(ring):
    x, y = (ring - ring[0]).T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


@pytest.mark.parametrize("ndim", [2, 3])
def test_the_mesh_and_the_neighbours_are_those_of_qhull(rng, ndim):
    points, values = rng.random((300, ndim)), rng.random((300, 2, 3))
    diagram, peer = vorolod.Interpolator(points, values).diagram(), Delaunay(points)
    mesh = diagram.mesh()
    assert np.array_equal(mesh.points, points)
    assert np.array_equal(mesh.values, values)
    assert sorted(np.sort(mesh.simplices).tolist()) == sorted(np.sort(peer.simplices).tolist())
    volumes = np.linalg.det(points[mesh.simplices[:, 1:]] - points[mesh.simplices[:, :1]]) / (2 if ndim == 2 else 6)
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(ConvexHull(points).volume)
    starts, indices = peer.vertex_neighbor_vertices
    assert [own.tolist() for own in diagram.neighbours()] == [sorted(own) for own in np.split(indices, starts[1:-1])]


def test_cells_are_those_of_qhull_within_the_box(samples):
    points, values = samples
    cells, (low, high) = vorolod.Interpolator(points, values).diagram().cells(), (points.min(0), points.max(0))
    assert sum(area(cell.polygons[0][0]) for cell in cells) == pytest.approx(np.prod(high - low))
    peer, compared = Voronoi(points), 0
    for cell in cells:
        region = peer.regions[peer.point_region[cell.site]]
        corners, ring = peer.vertices[region], cell.polygons[0][0]
        if -1 not in region and (corners > low).all() and (corners < high).all():
            assert np.allclose(sorted(ring.tolist()), sorted(corners.tolist()), atol=1e-8)
            compared += 1
    assert compared > 100


def test_the_interpolators_boundary_cuts_cells_and_triangles(samples, tmp_path):
    points, _ = samples
    rings = [[[0.2, 0.2], [0.8, 0.2], [0.8, 0.8], [0.2, 0.8]], [[0.4, 0.4], [0.6, 0.4], [0.6, 0.6], [0.4, 0.6]]]
    diagram = vorolod.Interpolator(points, points @ [2, 3], clip=rings).diagram(crs=32633, fields="height")
    cells, mesh = diagram.cells(), diagram.mesh()
    assert sum(area(ring) for cell in cells for rings in cell.polygons for ring in rings) == pytest.approx(0.32)
    assert sum(area(triangle) for triangle in mesh.points[mesh.simplices]) == pytest.approx(0.32)
    assert np.allclose(mesh.values, mesh.points @ [2, 3])
    diagram.save(tmp_path / "cells.geojson")
    written = json.loads((tmp_path / "cells.geojson").read_text())
    assert written["crs"]["properties"]["name"].endswith("32633")
    assert [feature["geometry"] for feature in written["features"]] == [cell.__geo_interface__ for cell in cells]
    assert list(written["features"][0]["properties"]) == ["x", "y", "height"]


def test_rows_that_are_no_sites_are_warned_of(samples):
    points, values = samples
    values[3] = np.nan
    with pytest.warns(UserWarning, match="are no sites: 1"):
        diagram = vorolod.Interpolator(points, values).diagram()
    assert np.array_equal(diagram.sites()[0], np.delete(points, 3, axis=0))


@pytest.mark.parametrize("making", ["build dem.asc --points 20,60", "compress dem.asc"])
def test_files_are_those_of_the_command_line(command, rng, making):
    header = "ncols 16\nnrows 12\nxllcorner 10\nyllcorner 45\ncellsize 0.125\nNODATA_value 0"
    np.savetxt("dem.asc", rng.integers(0, 30, (12, 16)), "%d", header=header, comments="")
    triangle = {"type": "Polygon", "coordinates": [[[10.1, 45.1], [11.9, 45.3], [11, 46.4], [10.1, 45.1]]]}
    Path("clip.geojson").write_text(json.dumps(triangle))
    command(f"{making} -o dem.vlod")
    hierarchy = vorolod.load("dem.vlod")
    for extension, flags, keywords in [
        ("csv", "--pixels --points 30", {"pixels": True, "points": 30}),
        ("geojson", "--crs EPSG:4326 --max-distance 0.25", {"crs": 4326, "max_distance": 2}),
        ("svg", "--clip clip.geojson", {"clip": triangle}),
        ("ply", "--fill", {"fill": True}),
        ("obj", "--metres --crs EPSG:4326", {"metres": True, "crs": "EPSG:4326"}),
        ("vtu", "--clip clip.geojson", {"clip": "clip.geojson"}),
    ]:
        if "points" in keywords and hierarchy.levels[0].points > 30:
            flags, keywords = "--pixels", {"pixels": True}
        command(f"export dem.vlod -o a.{extension} {flags}")
        hierarchy.diagram(**keywords).save(f"b.{extension}")
        assert Path(f"a.{extension}").read_bytes() == Path(f"b.{extension}").read_bytes()
    with pytest.warns(UserWarning, match="holds no reference system"):
        hierarchy.diagram(crs=4326).save("b.ply")
    with pytest.raises(ValueError, match="`metres` is for a mesh"):
        hierarchy.diagram(crs=4326, metres=True).save("b.csv")
