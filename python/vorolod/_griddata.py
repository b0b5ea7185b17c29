"""scipy's griddata, with natural neighbours."""

import math
from typing import Literal, get_args

from numpy.typing import ArrayLike

from ._arrays import Numbers, Progress
from ._interpolator import Interpolator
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
    progress: Progress = None,
) -> Numbers:
    """Interpolates scattered samples in 2D or 3D. It takes what ``scipy.interpolate.griddata`` takes.

    A value that is masked or NaN takes no part in its column, and samples at one position are merged by their mean.
    `Interpolator` has more options, and keeps its triangulation for further queries.

    Parameters
    ----------
    points : (n, D) array, or a tuple of D coordinate arrays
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
    progress : callable, optional
        Hears the share of the work that is done.
    """
    known = (*get_args(Interpolant), "nearest", "cubic")
    if method not in known:
        raise ValueError(f"method: {method!r} is not one of: {', '.join(known)}")
    outside: Outside = "nodata"
    if method == "nearest":
        method, outside = "constant", "extend"
    elif method == "cubic":
        method = "farin"
        warn(["cubic is Farin's here, not Clough and Tocher's; ask for method=\"farin\""])
    return Interpolator(points, values, fill_value, rescale, interpolant=method, outside=outside)(xi, progress=progress)
