"""Samples along one axis, where the natural neighbours of a query are the two samples around it.

All natural-neighbour coordinates are then the linear ones. The C¹ interpolants blend the slopes of parabolas through
three samples, and Farin's is the cubic Hermite spline.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, Numbers, Table, coordinates_of, time_unit
from ._maps import Angles, angle_columns, around


def is_line(points: Any) -> bool:
    """Whether the points have one coordinate, by scipy's rules."""
    if isinstance(points, tuple) and len(points) == 1:
        points = points[0]
    if hasattr(points, "simplices") or len(points if hasattr(points, "__len__") else ()) == 0:
        return False
    if isinstance(points, list | tuple):
        is_axes = isinstance(points, tuple) and np.ndim(points[0]) > 0 and len(points) <= 3
        return np.shape(points[0]) in ((), (1,)) and not is_axes
    return np.ndim(points) == 1 or np.shape(points)[1:] == (1,)


def interpolate(
    points: Any, values: ArrayLike, xi: Any, method: str, fill_value: complex, wraps: bool, angles: Angles
) -> Numbers:
    """The result has the shape of ``xi``, and then that of a value."""
    points = points[0] if isinstance(points, tuple) and len(points) == 1 else points
    if isinstance(xi, tuple):
        if len(xi) != 1:
            raise ValueError(f"xi has {len(xi)} coordinates, but the points have 1")
        xi = xi[0]
    along, at = (coordinates_of(given, name, time_unit(points)) for given, name in [(points, "points"), (xi, "xi")])
    # The table takes the values in, and its second axis plays no part.
    along = np.ma.array(along.ravel(), mask=np.ravel(np.ma.getmaskarray(points)))
    table = Table((along, np.zeros(len(along))), values)
    if not np.isfinite(table.points).all():
        raise ValueError("points must be finite")
    if not table.is_used.any():
        raise ValueError("there is no sample with a value")
    turning, x, queries = angle_columns(angles, table), table.points[:, 0], at.ravel()
    if wraps:
        x, queries = x % 360, np.where(np.isfinite(queries), queries, np.nan) % 360

    def blend(column: Floats) -> Floats:
        return _column(x[np.isfinite(column)], column[np.isfinite(column)], queries, method, wraps)

    found = np.empty((len(queries), table.values.shape[1]))
    for index, column in enumerate(table.values.T):
        if index not in turning:
            found[:, index] = blend(column)
            continue
        low = -180 if (column < 0).any() else 0
        if (column < low).any() or (column > low + 360).any():
            raise ValueError(f"{table.name(index)} are angles, which run from 0 to 360 or from -180 to 180")
        turned = np.degrees(np.arctan2(blend(np.sin(np.radians(column))), blend(np.cos(np.radians(column)))))
        found[:, index] = around(turned) if low else np.round(turned, 10) % 360
    result = table.shaped(found.ravel(), at.shape)
    result[np.isnan(result)] = (complex if table.is_complex else float)(fill_value)  # type: ignore[arg-type]
    return result


def _column(x: Floats, y: Floats, at: Floats, method: str, wraps: bool) -> Floats:
    x, groups = np.unique(x, return_inverse=True)
    if len(x) == 0:
        return np.full(len(at), np.nan)
    y = np.bincount(groups, y) / np.bincount(groups)
    if wraps:
        # Two more samples at each end give the last span its neighbour, and that its slope.
        turns, order = np.divmod(np.arange(-2, len(x) + 2), len(x))
        x, y = x[order] + 360 * turns, y[order]
    is_inside = ~np.isnan(at) if method == "nearest" else (at >= x[0]) & (at <= x[-1])
    if method in ("nearest", "constant") or len(x) == 1:
        return np.where(is_inside, y[np.searchsorted(x[:-1] / 2 + x[1:] / 2, at)], np.nan)
    at = np.where(is_inside, at, np.nan)
    left = np.clip(np.searchsorted(x, at, side="right") - 1, 0, len(x) - 2)
    width = x[left + 1] - x[left]
    t = (at - x[left]) / width
    if method == "sharp":
        t = t**1.5 / (t**1.5 + (1 - t) ** 1.5)
    linear: Floats = (1 - t) * y[left] + t * y[left + 1]
    if method not in ("farin", "sibson-c1"):
        return linear
    slopes, rise = np.gradient(y, x, edge_order=2 if len(x) > 2 else 1), y[left + 1] - y[left]
    # How far the tangents at the two samples are from the chord, over a whole span.
    first, second = slopes[left] * width - rise, rise - slopes[left + 1] * width
    bulge: Floats = t * (1 - t) * ((1 - t) * first + t * second)
    # Sibson weighs the tangents by inverse distance and mixes them with the chord, which in 1D is the same cubic.
    return linear + bulge
