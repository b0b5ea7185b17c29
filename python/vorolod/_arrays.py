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


def axes_of(xi: Any, dimensions: int) -> list[Floats]:
    """The queries' coordinates along each axis, broadcast to one shape, by scipy's rules."""
    if isinstance(xi, tuple) and len(xi) == 1:
        xi = xi[0]
    if isinstance(xi, tuple):
        if len(xi) != dimensions:
            raise ValueError(f"xi has {len(xi)} coordinates, but the points have {dimensions}")
        return list(np.broadcast_arrays(*(floats(axis, "xi") for axis in xi)))
    array = floats(xi, "xi")
    if array.ndim == 1 and array.size % dimensions == 0:
        array = array.reshape(-1, dimensions)
    if array.ndim < 2 or array.shape[-1] != dimensions:
        raise ValueError(f"xi has the shape {array.shape}; its last axis must hold the {dimensions} coordinates")
    return [array[..., axis] for axis in range(dimensions)]


def interleaved(axes: Sequence[Floats]) -> Floats:
    return np.stack(axes, axis=-1).ravel()


class Table:
    """Samples as rows of coordinates and of channels. A complex value is two channels."""

    def __init__(self, points: Any, values: ArrayLike) -> None:
        points = getattr(points, "points", points) if hasattr(points, "simplices") else points
        given, columns = numbers(values, "values"), points if isinstance(points, tuple) else None
        # A tuple is coordinate arrays, as in scipy, unless its length says that it is points.
        if columns is not None and 1 < len(columns) <= 3:
            axes = axes_of(columns, len(columns))
            if axes[0].ndim > 1 and given.shape[: axes[0].ndim] == axes[0].shape:
                given = given.reshape(axes[0].size, *given.shape[axes[0].ndim :])
            coordinates = interleaved(axes).reshape(-1, len(columns))
            is_masked = np.any([np.broadcast_to(np.ma.getmask(axis), axes[0].shape) for axis in columns], axis=0)
        else:
            coordinates = floats(points, "points")
            if coordinates.ndim != 2 or coordinates.shape[1] not in (2, 3):
                raise ValueError(f"points has the shape {coordinates.shape}; it must be (n, 2) or (n, 3)")
            is_masked = np.broadcast_to(np.ma.getmask(points), coordinates.shape).any(axis=1)
        if given.shape[:1] != coordinates.shape[:1] or 0 in given.shape[1:]:
            raise ValueError(f"values has the shape {given.shape}, but there are {len(coordinates)} points")

        self.value_shape = given.shape[1:]
        self.is_complex = given.dtype.kind == "c"
        self.values = self.channels(given)
        self.values[is_masked.ravel()] = np.nan
        self.is_valid: NDArray[np.bool_] = np.asarray(np.isfinite(self.values).all(axis=1))
        self.points = np.array(coordinates, order="C")
        self.points[~self.is_valid] = 0.0

    def channels(self, values: Numbers) -> Floats:
        """A copy with one row for each entry of the first axis."""
        rows = np.array(values, dtype=np.complex128 if self.is_complex else np.float64, order="C")
        return rows.reshape(len(rows), math.prod(rows.shape[1:])).view(np.float64)

    def shaped(self, flat: Floats, shape: Sequence[int]) -> Numbers:
        """The native module's result for queries of the given shape."""
        return (flat.view(np.complex128) if self.is_complex else flat).reshape((*shape, *self.value_shape))
