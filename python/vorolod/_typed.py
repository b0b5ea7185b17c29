"""Grids of another ``dtype`` than double precision, by the rules of the library's ``render_as``.

The native module gives doubles. An exact grid is asked for in bands of rows, each converted before the next, so no copy
of the whole grid in doubles exists. Bands start where the renderer's tiles do, so their values are those of the whole.
"""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import Numbers, Progress, part_of_progress

Part: TypeAlias = Sequence[tuple[int, int]]
"""A start and an end along each axis, x first. Empty for a whole grid."""

TILE = 32
"""The side of the renderer's tiles. The last digits of a value depend on where its tile lies."""

_BAND_VALUES = 1 << 21


def render_as(
    render: Callable[[Part, Progress], Numbers],
    shape: Sequence[int],
    dimensions: int,
    *,
    dtype: DTypeLike,
    value_range: tuple[float, float],
    fill_value: complex | None,
    is_exact: bool,
    progress: Progress,
) -> Numbers:
    """An array whose first axes are the grid's. ``render`` gives a part of it, with NaN for no value."""
    wanted = np.dtype(dtype)
    _check(wanted, value_range, fill_value)
    if wanted in (np.float64, np.complex128):
        return _filled(render((), progress), fill_value)
    try:
        whole = np.empty(shape, wanted)
    except (MemoryError, ValueError):
        raise ValueError(f"a grid of the shape {tuple(shape)} does not fit the memory; choose a smaller size") from None
    across = [(0, side) for side in shape[1:dimensions][::-1]]
    # The discrete methods depend on where a grid ends. An empty one is left to the native module to refuse.
    for start, end in _bands(shape, dimensions) if is_exact and whole.size else [(0, shape[0])]:
        share = part_of_progress(progress, start / max(shape[0], 1), end / max(shape[0], 1))
        band = _filled(render([*across, (start, end)], share), fill_value)
        whole[start:end] = _rounded(band, wanted) if wanted.kind in "iu" else band
    return whole


def _check(dtype: np.dtype[Any], value_range: tuple[float, float], fill_value: complex | None) -> None:
    if dtype.kind not in "iufc":
        raise TypeError(f"dtype must be a type of integers or floats, not {dtype}")
    low, high = _ends(dtype)
    least, most = np.rint(value_range) if dtype.kind in "iu" else value_range
    if least < low or most > high:
        start, end = value_range
        raise ValueError(f"the values run from {start:g} to {end:g}, which {dtype} cannot hold; take a wider dtype")
    for part in () if fill_value is None else (fill_value.real, fill_value.imag):
        is_held = low <= part <= high and part == round(part) if dtype.kind in "iu" else not high < abs(part) < math.inf
        if not is_held:
            raise ValueError(f"{dtype} cannot hold the fill_value {fill_value}")


def _ends(dtype: np.dtype[Any]) -> tuple[float, float]:
    """The smallest and the largest double that the type holds."""
    if dtype.kind in "fc":
        return float(np.finfo(dtype).min), float(np.finfo(dtype).max)
    low, high = int(np.iinfo(dtype).min), int(np.iinfo(dtype).max)
    return float(low), float(high) if float(high) <= high else math.nextafter(high, 0)


def _bands(shape: Sequence[int], dimensions: int) -> Iterator[tuple[int, int]]:
    # In 2D a row of tiles is the work of one thread.
    least = TILE * (os.cpu_count() or 1) if dimensions == 2 else TILE
    thickness = math.ceil(max(_BAND_VALUES // math.prod(shape[1:]), least) / TILE) * TILE
    # A last band of one row would not know the distance between rows, which antialiasing needs.
    starts = range(0, max(shape[0] - 1, 1), thickness)
    return zip(starts, [*starts[1:], shape[0]], strict=True)


def _filled(values: Numbers, fill_value: complex | None) -> Numbers:
    if fill_value is not None:
        values[np.isnan(values)] = fill_value
    return values


def _rounded(values: Numbers, dtype: np.dtype[Any]) -> Numbers:
    if np.isnan(values).any():
        raise ValueError(f"some nodes have no value, and {dtype} has no NaN; give a fill_value, or take floats")
    np.rint(values, out=values)
    return np.clip(values, *_ends(dtype), out=values)
