"""Scattered samples made ready for queries."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, Numbers, Progress, Table, axes_of, floats, interleaved, numbers, packed
from ._nodes import Method, Nodes, asked_nodes, mesh_of, method_of
from ._weights import Indices, Weights, by_rows, for_scipy

Interpolant: TypeAlias = Literal[
    "sibson", "constant", "linear", "laplace", "order2", "order3", "order4", "order5", "sibson-c1", "farin"
]
Outside: TypeAlias = Literal["nodata", "extend"]
Duplicates: TypeAlias = Literal["mean", "first", "last", "min", "max", "error"]


class _Settings(NamedTuple):
    interpolant: Interpolant
    outside: Outside
    max_distance: float
    duplicates: Duplicates
    scale: list[float]


class Interpolator:
    """A field through scattered samples, called like ``scipy.interpolate.LinearNDInterpolator``.

    It never changes, so threads can share it. Every ``progress`` is a function that hears the share
    of the work that is done, on the calling thread; an exception from it stops the work.

    Parameters
    ----------
    points : (n, 2) or (n, 3) array, or a tuple of coordinate arrays
    values : (n, ...) array, real or complex
        A sample that is masked, NaN or infinite in any channel takes no part.
    fill_value : number
        Stands where there is no value.
    rescale : bool
        Stretches each axis to the same length before distances are taken.
    interpolant : str
        sibson, laplace, order2 to order5, sibson-c1, farin, linear or constant.
    outside : str
        Beyond the convex hull: "nodata", or "extend" for the value at its nearest point.
    max_distance : float, optional
        No value farther than this from every sample, measured after the stretch.
    scale : sequence of float, optional
        A stretch for each axis, in place of ``rescale``.
    duplicates : str
        What becomes of samples at one position: mean, first, last, min, max or error.
    gradients : array of the shape of ``values`` plus one axis for the coordinates, optional
        For sibson-c1 and farin, which otherwise estimate them. Those at one position are averaged.
    """

    def __init__(
        self,
        points: ArrayLike,
        values: ArrayLike,
        fill_value: complex = math.nan,
        rescale: bool = False,
        *,
        interpolant: Interpolant = "sibson",
        outside: Outside = "nodata",
        max_distance: float | None = None,
        scale: ArrayLike | None = None,
        duplicates: Duplicates = "mean",
        gradients: ArrayLike | None = None,
    ) -> None:
        self._table = table = Table(points, values)
        self._fill = (complex if table.is_complex else float)(fill_value)  # type: ignore[arg-type]
        if rescale and scale is not None:
            raise ValueError("give rescale or scale, not both")
        if rescale and table.is_valid.any():
            sides = np.ptp(table.points[table.is_valid], axis=0)
            scale = 1.0 / np.where(sides > 0, sides, 1.0)
        stretch = [] if scale is None else floats(scale, "scale").ravel().tolist()
        distance = math.inf if max_distance is None else float(max_distance)
        self._settings = _Settings(interpolant, outside, distance, duplicates, stretch)
        self._field = _native.Field(table.points, table.values, self._settings)
        self._gradients = None if gradients is None else numbers(gradients, "gradients").copy()
        if self._gradients is not None:
            self._field = self._field.with_gradients(self._gradients_of_sites(self._gradients))

    def __call__(self, *xi: ArrayLike, progress: Progress = None) -> Numbers:
        """The values at an array of shape (..., D), or at D coordinate arrays that broadcast together.

        A regular mesh is computed as a grid: many times faster, and within 1e-5 of the range of the
        values. Other queries, and all for "linear", have full double precision.
        """
        axes = axes_of(xi, self.ndim)
        mesh = None if self.interpolant == "linear" else mesh_of(axes)
        if mesh is None:
            return self._finished(self._field.values(interleaved(axes), progress), axes[0].shape)
        nodes, order = mesh
        grid = self._render(nodes, progress=progress)
        return np.ascontiguousarray(np.moveaxis(grid, range(self.ndim), order[::-1]))

    def gradients(self, *xi: ArrayLike, progress: Progress = None) -> Numbers:
        """The derivatives at the queries, along a new last axis; in 2D alone. They are NaN where there is no value."""
        axes = axes_of(xi, self.ndim)
        slopes = self._field.gradients(interleaved(axes), progress).reshape(-1, self.ndim)
        return np.stack([self._table.shaped(packed(along), axes[0].shape) for along in slopes.T], axis=-1)

    def grid(
        self,
        size: Sequence[int] | None = None,
        *,
        bounds: ArrayLike | None = None,
        spacing: float | None = None,
        method: Method = "exact",
        oversample: int | None = None,
        progress: Progress = None,
    ) -> Numbers:
        """The values on a regular grid, indexed ``[z,] y, x`` with coordinates ascending.

        Parameters
        ----------
        size : (width, height) or (width, height, depth), optional
            By default about 1024 nodes (3D: 128) along the longest side.
        bounds : (xmin, ymin[, zmin], xmax, ymax[, zmax]), optional
            The first and the last node; by default the bounding box of the samples.
        spacing : float, optional
            The distance between nodes, in place of ``size``.
        method : str
            "exact", or for sibson also "discrete" or "discrete-plain".
        oversample : int, optional
            The samples for each node and axis of "discrete".
        """
        return self._render(self._nodes(size, bounds, spacing), (), method_of(method, oversample), progress)

    def grid_axes(
        self, size: Sequence[int] | None = None, *, bounds: ArrayLike | None = None, spacing: float | None = None
    ) -> tuple[Floats, ...]:
        """The coordinates of the nodes of `grid` along each axis, x first."""
        return tuple(_native.coordinates(self._nodes(size, bounds, spacing)))

    def weights(self, *xi: ArrayLike, progress: Progress = None) -> Weights:
        """The weights of the points at the flattened queries: ``csr_array(weights) @ values`` interpolates.

        Points that take no part have no weight, and those that are merged by their mean share theirs.
        """
        data, sites, starts = self._field.weights(interleaved(axes_of(xi, self.ndim)), progress)
        parts = data, sites.astype(np.int64), starts.astype(np.int64)
        if len(self._field) < len(self._table.points):
            parts = by_rows(*parts, self._counting_rows())
        return for_scipy(*parts, len(self._table.points))

    def residuals(self, *, progress: Progress = None) -> Numbers:
        """For each sample, what all those at other positions predict there, less its value.

        It is NaN where they predict nothing, as at the corners of the hull under ``outside="nodata"``.
        """
        table, sites = self._table, self._site_of_row
        residuals = self._field.residuals(progress).reshape(len(self._field), -1)[sites]
        residuals += self._field.sites()[1].reshape(len(self._field), -1)[sites] - table.values
        residuals[~table.is_valid] = np.nan
        return table.shaped(residuals, sites.shape)

    @property
    def ndim(self) -> int:
        """The number of coordinates of a point."""
        return int(self._table.points.shape[1])

    @property
    def interpolant(self) -> Interpolant:
        """The name of the interpolant."""
        return self._settings.interpolant

    def __repr__(self) -> str:
        return f"<vorolod.Interpolator: {self.interpolant} on {len(self._field)} sites in {self.ndim}D>"

    def __getstate__(self) -> dict[str, Any]:
        table = self._table
        samples = {"points": table.points, "values": table.shaped(table.values, table.is_valid.shape)}
        settings = self._settings._asdict() | {"scale": self._settings.scale or None}
        return samples | settings | {"fill_value": self._fill, "gradients": self._gradients}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Interpolator.__init__(self, **state)

    def _nodes(self, size: Sequence[int] | None, bounds: ArrayLike | None, spacing: float | None) -> Nodes:
        return asked_nodes(*self._field.bounds(), None, size, bounds, spacing)

    def _render(
        self,
        nodes: Nodes,
        part: Sequence[tuple[int, int]] = (),
        method: tuple[str, int | None] = ("exact", None),
        progress: Progress = None,
    ) -> Numbers:
        size = [end - start for start, end in part] or nodes.size
        return self._finished(self._field.render(nodes, part, method, progress), size[::-1])

    def _finished(self, flat: Floats, shape: Sequence[int]) -> Numbers:
        values = self._table.shaped(flat, shape)
        if not np.isnan(self._fill):
            values[np.isnan(values)] = self._fill
        return values

    @cached_property
    def _site_of_row(self) -> Indices:
        """The site that each sample went into, or -1."""
        is_valid = self._table.is_valid
        sites = np.where(is_valid, np.cumsum(is_valid) - 1, -1)
        if len(self._field) < np.count_nonzero(is_valid):
            positions = self._table.points[is_valid] + 0.0  # which makes -0.0 the same as 0.0
            _, firsts, groups = np.unique(positions, axis=0, return_index=True, return_inverse=True)
            sites[is_valid] = np.argsort(np.argsort(firsts))[groups.ravel()]
        return sites

    def _counting_rows(self) -> Indices:
        """The same, with -1 also for the samples that another at their position overrules."""
        sites, rule = self._site_of_row, self._settings.duplicates
        if rule == "mean" or len(self._field) == np.count_nonzero(sites >= 0):
            return sites
        if rule not in ("first", "last"):
            raise ValueError(f"under duplicates={rule!r} the weights depend on the values; use mean, first or last")
        rows = np.arange(len(sites))[:: 1 if rule == "first" else -1]
        chosen = rows[np.unique(sites[rows], return_index=True)[1]]
        counting = np.full_like(sites, -1)
        counting[chosen] = sites[chosen]
        return counting

    def _gradients_of_sites(self, given: Numbers) -> Floats:
        table, sites = self._table, self._site_of_row[self._table.is_valid]
        shape = (len(table.points), *table.value_shape, self.ndim)
        if given.shape != shape or (given.dtype.kind == "c" and not table.is_complex):
            raise ValueError(f"gradients must have the type of the values and the shape {shape}, not {given.shape}")
        slopes = np.stack([table.channels(given[..., axis]) for axis in range(self.ndim)], axis=-1)
        sums = np.zeros((len(self._field), *slopes.shape[1:]))
        np.add.at(sums, sites, slopes[table.is_valid])
        return np.ravel(sums / np.bincount(sites)[:, None, None])
