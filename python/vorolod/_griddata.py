"""scipy's griddata, with natural neighbours."""

import math
from typing import Literal, get_args

from numpy.typing import ArrayLike

from . import _line
from ._arrays import Numbers, Progress
from ._interpolator import Interpolator
from ._maps import Angles, Clip, Wrap, wrap_name
from ._stations import Interpolant, Outside
from ._warnings import warn


def griddata(
    points: ArrayLike,
    values: ArrayLike,
    xi: ArrayLike,
    method: Interpolant | Literal["nearest", "cubic"] = "sibson",
    fill_value: complex = math.nan,
    rescale: bool = False,
    *,
    wrap: Wrap = False,
    angles: Angles = False,
    clip: Clip = None,
    max_distance: float | None = None,
    progress: Progress = None,
) -> Numbers:
    """Interpolates scattered samples in 1D, 2D or 3D. It takes what ``scipy.interpolate.griddata`` takes.

    A value that is masked or NaN takes no part in its column, and samples at one position are merged by their mean.
    `Interpolator` has more options, and keeps its triangulation for further queries.

    Parameters
    ----------
    points : (n, D) or (n,) array, or a tuple of D coordinate arrays
        An axis may hold times, as ``datetime64`` or ``timedelta64``.
    values : (n, ...) array, real or complex
    xi : (..., D) array, or a tuple of D arrays that broadcast together
        A regular mesh is noticed and computed as a grid, within 1e-5 of the range of the values.
    method : str
        sibson, laplace, order2 to order5, sibson-c1 or farin; or scipy's linear and nearest.
        For cubic it warns, and gives farin.
    fill_value : number
        Stands beyond the convex hull, except for nearest.
    rescale : bool
        Stretches each axis to the same length before distances are taken.
    wrap, angles, clip, max_distance
        Longitudes, directions and boundaries, as for `Interpolator`. In 1D, ``wrap`` joins the ends of the circle.
    progress : callable, optional
        Hears the share of the work that is done.
    """
    known = (*get_args(Interpolant), "nearest", "cubic")
    if method not in known:
        raise ValueError(f"method: {method!r} is not one of: {', '.join(known)}")
    if method == "cubic":
        method = "farin"
        warn(["cubic is Farin's here, not Clough and Tocher's or a spline; ask for method=\"farin\""])
    if _line.is_line(points):
        if clip is not None or max_distance is not None or wrap_name(wrap) not in ("on", "global", "off", "auto"):
            raise ValueError("points in 1D take no clip and no max_distance, and wrap is True or False for them")
        return _line.interpolate(points, values, xi, method, fill_value, wrap_name(wrap) in ("on", "global"), angles)
    outside: Outside = "nodata"
    if method == "nearest":
        method, outside = "constant", "extend"
    field = Interpolator(
        points,
        values,
        fill_value,
        rescale,
        interpolant=method,
        outside=outside,
        max_distance=max_distance,
        wrap=wrap,
        angles=angles,
        clip=clip,
    )
    return field(xi, progress=progress)
