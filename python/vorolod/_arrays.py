"""Whatever users give, as arrays of doubles."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = NDArray[Any]
"""Doubles, or complex doubles where the values are complex."""
Progress: TypeAlias = Callable[[float], object] | None
TimeUnit: TypeAlias = np.dtype[Any] | None
"""The type of an axis of times, whose unit they are counted in; None for an axis of numbers."""


def numbers(given: Any, name: str) -> Numbers:
    """The given in its own numeric type, or as floats with NaN where it is masked."""
    try:
        is_nested = isinstance(given, list | tuple) and len(given) > 0 and np.ma.isMaskedArray(given[0])
        array = np.ma.asarray(given) if is_nested or np.ma.isMaskedArray(given) else np.asarray(given)
    except ValueError as error:
        raise ValueError(f"{name} is no rectangular array: {error}") from None
    if array.dtype.kind == "O":
        try:
            array = array.astype(np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise TypeError(f"{name} must hold numbers: {error}") from None
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}")
    if np.ma.is_masked(array):
        array = np.ma.filled(array.astype(np.result_type(array.dtype, np.float32)), np.nan)
    return np.asarray(array)


def floats(given: Any, name: str) -> Floats:
    array = numbers(given, name)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not {array.dtype}")
    return array.astype(np.float64, copy=False)


def time_unit(given: Any) -> TimeUnit:
    """The unit for a coordinate array. Months and years differ in length, so such dates are counted in days."""
    first = given[0] if isinstance(given, list | tuple) and len(given) > 0 else given
    dtype = getattr(first, "dtype", None)
    if not isinstance(dtype, np.dtype) or dtype.kind not in "Mm":
        return None
    dtype = dtype if first is given else np.asarray(given).dtype
    return np.dtype("M8[D]") if dtype.kind == "M" and np.datetime_data(dtype)[0] in ("M", "Y") else dtype


def coordinates_of(given: Any, name: str, unit: TimeUnit) -> Floats:
    """Like `floats`, but times become counts of the unit, from 1970 if they are dates. NaT becomes NaN."""
    own = time_unit(given)
    if own is None:
        return floats(given, name)
    if unit is None or unit.kind != own.kind:
        raise TypeError(f"{name} holds {own} on an axis where the points hold {unit or 'numbers'}")
    step = np.ones((), unit.str.replace("M8", "m8"))
    counts = (np.asarray(given) - np.zeros((), unit)) / step
    return np.where(np.ma.getmask(given), np.nan, counts)


def packed(array: Floats) -> Floats:
    """In C order and aligned, as the native module needs it."""
    return np.require(array, requirements=["C", "A"])


def count(given: SupportsIndex, name: str) -> int:
    try:
        number = operator.index(given)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {given!r}") from None
    if not 0 <= number < 2**63:
        raise ValueError(f"{name} cannot be {number}")
    return number


def part_of_progress(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a step that spans from start to end of the whole."""
    return None if progress is None else lambda done: progress(start * (1 - done) + end * done)


def axes_of(xi: Any, dimensions: int, units: Sequence[TimeUnit] = ()) -> list[Floats]:
    """The queries' coordinates along each axis, broadcast to one shape, by scipy's rules."""
    units = units or [None] * dimensions
    if isinstance(xi, tuple) and len(xi) == 1:
        xi = xi[0]
    if isinstance(xi, tuple):
        if len(xi) != dimensions:
            raise ValueError(f"xi has {len(xi)} coordinates, but the points have {dimensions}")
        return list(
            np.broadcast_arrays(*(coordinates_of(axis, "xi", unit) for axis, unit in zip(xi, units, strict=True)))
        )
    array = coordinates_of(xi, "xi", units[0] if len(set(units)) == 1 else None)
    if array.ndim == 1 and array.size % dimensions == 0:
        array = array.reshape(-1, dimensions)
    if array.ndim < 2 or array.shape[-1] != dimensions:
        raise ValueError(f"xi has the shape {array.shape}; its last axis must hold the {dimensions} coordinates")
    return [array[..., axis] for axis in range(dimensions)]


def interleaved(axes: Sequence[Floats]) -> Floats:
    return np.stack(axes, axis=-1).ravel()


class Table:
    """Samples as rows of coordinates and of channels. A complex value is two channels.

    A gap is NaN in the values. The coordinates of a row that has nothing but gaps are 0, whatever was given.
    """

    def __init__(self, points: Any, values: ArrayLike) -> None:
        points = getattr(points, "points", points) if hasattr(points, "simplices") else points
        given, columns = numbers(values, "values"), points if isinstance(points, tuple) else None
        # A tuple is coordinate arrays, as in scipy, unless its length says that it is points.
        if columns is not None and 1 < len(columns) <= 3:
            self.time_units = [time_unit(axis) for axis in columns]
            axes = axes_of(columns, len(columns), self.time_units)
            if axes[0].ndim > 1 and given.shape[: axes[0].ndim] == axes[0].shape:
                given = given.reshape(axes[0].size, *given.shape[axes[0].ndim :])
            coordinates = interleaved(axes).reshape(-1, len(columns))
            is_masked = np.any([np.broadcast_to(np.ma.getmask(axis), axes[0].shape) for axis in columns], axis=0)
        else:
            coordinates = coordinates_of(points, "points", time_unit(points))
            if coordinates.ndim != 2 or coordinates.shape[1] not in (2, 3):
                raise ValueError(f"points has the shape {coordinates.shape}; it must be (n, 2) or (n, 3)")
            self.time_units = [time_unit(points)] * coordinates.shape[1]
            is_masked = np.broadcast_to(np.ma.getmask(points), coordinates.shape).any(axis=1)
        if given.shape[:1] != coordinates.shape[:1] or 0 in given.shape[1:]:
            raise ValueError(f"values has the shape {given.shape}, but there are {len(coordinates)} points")

        self.value_shape = given.shape[1:]
        self.is_complex = given.dtype.kind == "c"
        self.values = self.channels(given)
        self.values[is_masked.ravel()] = np.nan
        self.points = np.array(coordinates, order="C")
        self.is_used = np.ones(len(self.points), np.bool_)
        if not np.isfinite(self.values).all():
            self._blank_gaps()

    def _blank_gaps(self) -> None:
        entries = self.values.view(np.complex128) if self.is_complex else self.values
        is_gap = ~np.isfinite(entries)
        # A position that is missing is an error only in a row that has all its values.
        is_gap[is_gap.any(axis=1) & ~np.isfinite(self.points).all(axis=1)] = True
        entries[is_gap] = complex(np.nan, np.nan) if self.is_complex else np.nan
        self.is_used[is_gap.all(axis=1)] = False
        self.points[~self.is_used] = 0.0

    def name(self, channel: int) -> str:
        """The expression for a channel, such as ``values[:, 3]``."""
        if not self.value_shape:
            return "values"
        index = np.unravel_index(channel // 2 if self.is_complex else channel, self.value_shape)
        return f"values[:, {', '.join(map(str, index))}]"

    def channels(self, values: Numbers) -> Floats:
        """A copy with one row for each entry of the first axis."""
        rows = np.array(values, dtype=np.complex128 if self.is_complex else np.float64, order="C")
        return rows.reshape(len(rows), math.prod(rows.shape[1:])).view(np.float64)

    def shaped(self, flat: Floats, shape: Sequence[int]) -> Numbers:
        """The native module's result for queries of the given shape."""
        return (flat.view(np.complex128) if self.is_complex else flat).reshape((*shape, *self.value_shape))
