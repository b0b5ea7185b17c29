"""Regular grids: from the keywords that describe one, or from the coordinates of a mesh."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, count, floats

Method: TypeAlias = Literal["exact", "discrete", "discrete-plain"]


class Nodes(NamedTuple):
    """A regular grid: its nodes along each axis, its first node and its last. Each has x first."""

    size: Sequence[int]
    first: Sequence[float]
    last: Sequence[float]


def asked_nodes(
    low: Sequence[float],
    high: Sequence[float],
    own_size: Sequence[int] | None,
    size: Sequence[int] | None,
    bounds: ArrayLike | None,
    spacing: float | None,
    turn: float | None = None,
) -> Nodes:
    """The nodes that the keywords ask for, of data that spans from low to high. ``turn`` is the period of x."""
    dimensions = len(low)
    if bounds is not None:
        low, high = corners_of(bounds, dimensions, turn)
    if size is not None and spacing is not None:
        raise ValueError("give size or spacing, not both")
    if size is None and spacing is None:
        size = own_size
    if size is None:
        return Nodes(*_native.covering(low, high, spacing))
    if np.shape(size) != (dimensions,):
        raise ValueError(f"size must be the nodes along each of {dimensions} axes, x first, not {size!r}")
    return Nodes([count(side, "size") for side in size], low, high)


def corners_of(bounds: ArrayLike, dimensions: int, turn: float | None) -> tuple[list[float], list[float]]:
    """The lowest and the highest corner. A last longitude that lies west of the first is taken a turn further east."""
    corners = floats(bounds, "bounds").copy()
    if turn is not None and corners.shape == (2 * dimensions,) and corners[dimensions] < corners[0]:
        corners[dimensions] += turn
    if corners.shape != (2 * dimensions,) or not np.all(corners[:dimensions] <= corners[dimensions:]):
        raise ValueError(f"bounds must be the {dimensions} smallest coordinates and then the largest, not {bounds!s}")
    return corners[:dimensions].tolist(), corners[dimensions:].tolist()


def method_of(method: Method, oversample: int | None) -> tuple[str, int | None]:
    return method, None if oversample is None else count(oversample, "oversample")


def mesh_of(axes: Sequence[Floats]) -> tuple[Nodes, list[int]] | None:
    """If the queries are a regular mesh: its nodes, and the array axis that each coordinate runs along."""
    shape = axes[0].shape
    if len(shape) != len(axes) or 0 in shape:
        return None
    lines, order = [], []
    for coordinates in axes:
        corner_lines = [np.moveaxis(coordinates, axis, -1)[(0,) * (len(shape) - 1)] for axis in range(len(shape))]
        varying = [axis for axis, line in enumerate(corner_lines) if line[0] != line[-1]]
        if len(varying) != 1 or not _is_even(corner_lines[varying[0]]):
            return None
        lines.append(corner_lines[varying[0]])
        order.append(varying[0])
    if len(set(order)) < len(order):
        return None
    # Reading a large mesh takes long beside gridding it, so each coordinate gets a thread.
    with ThreadPoolExecutor(len(axes)) as threads:
        each = threads.map if axes[0].size > 1 << 20 else map
        if not all(each(_repeats, axes, lines, order)):
            return None
    return Nodes([len(line) for line in lines], [line[0] for line in lines], [line[-1] for line in lines]), order


def _repeats(coordinates: Floats, line: Floats, axis: int) -> bool:
    # Along an axis that is only broadcast there is nothing to compare.
    stored = coordinates[tuple(slice(None if stride else 1) for stride in coordinates.strides)]
    return bool((np.moveaxis(stored, axis, -1) == line).all())


def _is_even(line: Floats) -> bool:
    """Whether the steps are equal, but for roundings that move no node by a noticeable share of a step."""
    reach = np.abs(line).max()
    if not reach < 1e50:
        return False
    even, step = np.linspace(line[0], line[-1], len(line), retstep=True)
    return bool(np.abs(line - even).max() <= max(np.spacing(reach), 1e-8 * abs(step)))
