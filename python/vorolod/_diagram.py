"""Voronoi cells and Delaunay meshes, as arrays and as files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import Floats, Numbers
from ._maps import Polygons
from ._reading import Path
from ._weights import Indices
from ._writing import notes_of


class DiagramSettings(NamedTuple):
    """What the native module makes a diagram with. All positions are in the coordinates of the sites."""

    bounds: tuple[Sequence[float], Sequence[float]] | None = None
    clip: Polygons | None = None
    max_distance: float | None = None
    fill: bool = False
    pixels: bool = False
    metres: bool = False
    crs: str | None = None
    unscale: bool = False


class Mesh(NamedTuple):
    """Delaunay triangles or tetrahedra. Each row of ``simplices`` has indices of ``points`` and ``values``.

    Triangles run counter-clockwise, and tetrahedra have a positive volume.
    """

    points: Floats
    values: Numbers
    simplices: Indices


@dataclass(frozen=True, eq=False)
class Cell:
    """The Voronoi cell of the site with the index ``site``. shapely and GeoPandas take it as a geometry.

    Each of its ``polygons`` is a counter-clockwise ring and then its holes, as (n, 2) arrays that do not repeat their
    first corner. Unless ``clip`` has cut the cell, it is the one convex ring ``polygons[0][0]``.
    """

    site: int
    polygons: list[list[Floats]]

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        closed = [[[*ring.tolist(), ring[0].tolist()] for ring in rings] for rings in self.polygons]
        if len(closed) == 1:
            return {"type": "Polygon", "coordinates": closed[0]}
        return {"type": "MultiPolygon", "coordinates": closed}


class Diagram:
    """The Voronoi diagram of some sites and its dual, the Delaunay mesh: what ``vorolod export`` writes.

    `Hierarchy.diagram` and `Interpolator.diagram` make one. Its results are in map coordinates if the source has a
    ``transform``. Each method computes its result anew.

    Attributes
    ----------
    notes : tuple of str
        With ``metres=True``, where the metres are counted from.
    """

    def __init__(self, native: _native.Diagram, ndim: int, shaped: Callable[[Floats], Numbers]) -> None:
        if not isinstance(native, _native.Diagram):
            raise TypeError("a Diagram comes from Hierarchy.diagram or Interpolator.diagram")
        self._native, self._ndim, self._shaped = native, ndim, shaped
        self.notes = notes_of(native.remarks())

    def sites(self) -> tuple[Floats, Numbers]:
        """The positions and the values of all sites, those outside ``clip`` too."""
        return self._points_and_values(*self._native.sites())

    def mesh(self) -> Mesh:
        """The triangles, or in 3D the tetrahedra, but for those in the source's holes.

        Its points are the `sites`. Under ``clip`` or ``max_distance`` they are instead the sites that remain in use,
        and the points where the boundary cuts a triangle.
        """
        vertices, simplices = self._native.mesh()
        return Mesh(*self._points_and_values(*vertices), simplices.astype(np.int64).reshape(-1, self._ndim + 1))

    def neighbours(self) -> list[Indices]:
        """For each of the `sites`, the indices of its Delaunay neighbours, ascending.

        Triangles in the source's holes do not count, but ``clip`` and ``max_distance`` play no part.
        """
        flat, counts = self._native.neighbours()
        indices = flat.astype(np.int64)
        return [indices[end - own : end] for own, end in zip(counts, accumulate(counts), strict=True)]

    def cells(self) -> list[Cell]:
        """The Voronoi cells in 2D, but for those outside ``clip``.

        They end at the outer edges of a raster, or at the bounding box of scattered sites.
        """
        return [
            Cell(site, [[ring.reshape(-1, 2) for ring in rings] for rings in polygons])
            for site, polygons in self._native.cells()
        ]

    def save(self, path: Path) -> tuple[str, ...]:
        """Writes the format that the extension names, whole or not at all, and returns the notes on the file.

        A ``.csv`` holds the sites, a ``.geojson`` or an ``.svg`` the cells, and a ``.ply``, an ``.obj`` or a ``.vtu``
        the mesh. What the format loses raises a ``UserWarning``.
        """
        return notes_of(self._native.save(path))

    def _points_and_values(self, positions: Floats, values: Floats) -> tuple[Floats, Numbers]:
        return positions.reshape(-1, self._ndim), self._shaped(values)
