"""The keywords for longitudes, angles and boundaries, as the native module takes them."""

import math
import operator
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from ._arrays import Floats, Table, floats

Wrap: TypeAlias = bool | Literal["auto", "on", "off", "global", "regional"]
Angles: TypeAlias = bool | int | Sequence[int]
Clip: TypeAlias = Any
"""A path, a geometry of GeoJSON or shapely, or vertices: a ring, the rings of a polygon, or several polygons."""
Polygons: TypeAlias = list[list[list[list[float]]]]


def wrap_name(wrap: Wrap) -> str:
    return ("on" if wrap else "off") if isinstance(wrap, bool | np.bool_) else wrap


def angle_columns(angles: Angles, table: Table) -> list[int]:
    """The channels that are angles, from all, none, or their indices among the flattened columns."""
    count = math.prod(table.value_shape)
    if isinstance(angles, bool | np.bool_):
        columns = list(range(count)) if angles else []
    else:
        try:
            columns = [range(count)[operator.index(column)] for column in np.atleast_1d(angles)]
        except (IndexError, TypeError):
            raise ValueError(f"angles must be True, or indices of the {count} columns, not {angles!r}") from None
    if columns and table.is_complex:
        raise TypeError("angles must be real")
    return columns


def around(differences: Floats) -> Floats:
    """Differences of angles the shorter way round."""
    return differences - 360 * np.round(differences / 360)


def native_clip(clip: Clip) -> str | os.PathLike[str] | Polygons:
    if isinstance(clip, str | os.PathLike):
        return clip
    return [[_ring(ring) for ring in rings] for rings in _polygons(clip)]


def _polygons(clip: Any) -> list[Any]:
    clip = getattr(clip, "__geo_interface__", clip)
    if isinstance(clip, Mapping):
        return _of_geojson(clip)
    if isinstance(clip, list | tuple) and all(
        isinstance(part, Mapping) or hasattr(part, "__geo_interface__") for part in clip
    ):
        return [polygon for part in clip for polygon in _polygons(part)]
    depth, first = 0, clip
    while isinstance(first, list | tuple) and len(first) > 0:
        depth, first = depth + 1, first[0]
    depth += np.ndim(first)
    if depth not in (2, 3, 4):
        raise ValueError("clip must be a path, a geometry, an (n, 2) array of vertices, or lists of such rings")
    return [[clip]] if depth == 2 else [clip] if depth == 3 else list(clip)


def _of_geojson(item: Mapping[str, Any]) -> list[Any]:
    match item.get("type"):
        case "Polygon":
            return [item["coordinates"]]
        case "MultiPolygon":
            return list(item["coordinates"])
        case "Feature":
            return _of_geojson(item["geometry"]) if item["geometry"] else []
        case "FeatureCollection" | "GeometryCollection":
            return [polygon for part in item.get("features", item.get("geometries")) for polygon in _of_geojson(part)]
        case other:
            raise ValueError(f"clip must hold polygons, not {other}")


def _ring(ring: Any) -> list[list[float]]:
    vertices = floats(ring, "clip")
    if vertices.ndim != 2 or vertices.shape[1] not in (2, 3):
        raise ValueError(f"a ring of clip has the shape {vertices.shape}; it must be (n, 2)")
    listed: list[list[float]] = vertices[:, :2].tolist()
    return listed
