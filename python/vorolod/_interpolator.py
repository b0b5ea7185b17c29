"""Scattered samples made ready for queries.

The samples become a `Table` of plain doubles. Its columns are grouped by their gaps into `Stations`, each with one
native triangulation. Every query goes to all groups, and their columns are put together again in the caller's shape.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arrays import Floats, Numbers, Progress, Table, axes_of, floats, interleaved, numbers, packed, part_of_progress
from ._diagram import Diagram, DiagramSettings
from ._maps import Angles, Clip, Wrap, angle_columns, native_clip, wrap_name
from ._nodes import Method, Nodes, asked_nodes, mesh_of, method_of
from ._reading import Path
from ._stations import Duplicates, Interpolant, Outside, Settings, Stations, grouped
from ._typed import Part, render_as
from ._warnings import silenced, warn
from ._weights import Weights, by_rows, for_scipy
from ._writing import Crs, crs_text, grid_output, notes_of

# The library takes factors of a scale within this of 1.
_LARGEST_STRETCH = 1e12


class Interpolator:
    """A field through scattered samples, called like ``scipy.interpolate.LinearNDInterpolator``.

    It never changes, so threads can share it. Every ``progress`` is a function that hears the share
    of the work that is done, on the calling thread; an exception from it stops the work.
    Samples that are valid but unlikely, such as a lone value of -9999, raise a ``UserWarning``.

    Parameters
    ----------
    points : (n, 2) or (n, 3) array, or a tuple of coordinate arrays
        An axis may hold times, as ``datetime64`` or ``timedelta64``. Its numbers are then counts of that unit.
    values : (n, ...) array, real or complex
        Each column is interpolated from the samples where it is not masked, NaN or infinite.
    fill_value : number
        Stands where there is no value.
    rescale : bool
        Stretches each axis to the same length before distances are taken.
    interpolant : str
        sibson, laplace, order2 to order5, sibson-c1, farin, sharp, linear or constant.
    outside : str
        Beyond the convex hull: "nodata", or "extend" for the value at its nearest point.
    max_distance : float, optional
        No value farther than this from every sample, measured after the stretch.
    scale : sequence of float or "auto", optional
        A stretch for each axis, in place of ``rescale``. "auto" gives all axes the extent of the first.
    duplicates : str
        What becomes of samples at one position: mean, first, last, min, max or error.
    gradients : array of the shape of ``values`` plus one axis for the coordinates, optional
        For sibson-c1 and farin, which otherwise estimate them. Those at one position are averaged.
    wrap : bool or str
        Whether x is a longitude in degrees. A region then stays in one piece, global points are joined, and queries
        may be in either convention. "global" and "regional" also say which of the two the points are.
    angles : bool, int or sequence of int
        The columns of the values that are directions in degrees, or True for all. They are averaged around the circle.
    clip : path, geometry or vertices, optional
        No value outside these polygons: a file, GeoJSON or shapely geometries, an (n, 2) ring, or a list of rings of
        which the inner ones are holes.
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
        wrap: Wrap = False,
        angles: Angles = False,
        clip: Clip = None,
    ) -> None:
        if rescale and scale is not None:
            raise ValueError("give rescale or scale, not both")
        self._table = table = Table(points, values)
        self._fill = (complex if table.is_complex else float)(fill_value)  # type: ignore[arg-type]
        # Where the longitudes start, if they go round the globe.
        self._window: float | None = None
        # Arrays do not say that they are degrees, so "auto" is off for them.
        name = wrap_name(wrap)
        if name not in ("off", "auto") and (folded := _native.folded(table.points[table.is_used, 0], name)):
            table.points[table.is_used, 0], start, is_global = folded
            wrap, self._window = ("global", start) if is_global else ("regional", None)
        else:
            wrap = False
        is_auto = isinstance(scale, str) and scale == "auto"
        if rescale or is_auto:
            sides = (
                np.ptp(table.points[table.is_used], axis=0) if table.is_used.any() else np.ones(table.points.shape[1])
            )
            sides = np.where(sides > 0, sides, 1.0)
            scale = (sides[0] if is_auto else 1.0) / sides
        stretch = [] if scale is None else floats(scale, "scale").ravel().tolist()
        distance = math.inf if max_distance is None else float(max_distance)
        polygons = None if clip is None else _native.polygons(native_clip(clip))
        maps = wrap_name(wrap), angle_columns(angles, table), polygons
        self._settings = Settings(interpolant, outside, distance, duplicates, stretch, *maps)
        self._gradients = None if gradients is None else numbers(gradients, "gradients").copy()
        slopes = None if self._gradients is None else self._slopes(self._gradients)
        self._groups, found = grouped(table, _within_range(self._settings), slopes)
        # The warning must also serve the callers of griddata, which has no `scale`.
        warn(text.replace("differ, `scale=", "differ, `rescale=True` or `scale=") for text in found)

    def __call__(self, *xi: ArrayLike, progress: Progress = None) -> Numbers:
        """The values at an array of shape (..., D), or at D coordinate arrays that broadcast together.

        A regular mesh is computed as a grid: many times faster, and within 1e-5 of the range of the
        values. Other queries, and all for "linear", have full double precision.
        """
        axes = self._axes(xi)
        mesh = None if self.interpolant == "linear" else mesh_of(axes)
        if mesh is None:
            at = interleaved(axes)
            values = self._gathered(lambda group, part: group.field.values(at, part), progress)
            return self._finished(values, axes[0].shape)
        nodes, order = mesh
        grid = self._render(nodes, progress=progress)
        return np.ascontiguousarray(np.moveaxis(grid, range(self.ndim), order[::-1]))

    def gradients(self, *xi: ArrayLike, progress: Progress = None) -> Numbers:
        """The derivatives at the queries, along a new last axis; in 2D alone. They are NaN where there is no value."""
        axes = self._axes(xi)
        at = interleaved(axes)
        flat = self._gathered(lambda group, part: group.field.gradients(at, part), progress, self.ndim)
        slopes = flat.reshape(-1, self.ndim)
        return np.stack([self._table.shaped(packed(along), axes[0].shape) for along in slopes.T], axis=-1)

    def grid(
        self,
        size: Sequence[int] | None = None,
        *,
        bounds: ArrayLike | None = None,
        spacing: float | None = None,
        method: Method = "exact",
        oversample: int | None = None,
        dtype: DTypeLike | None = None,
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
        dtype : data type, optional
            In place of double precision. It must hold the samples' values. Integers are rounded to the nearest and
            clamped to the type, and need a ``fill_value`` if some node has no value. The exact method holds only a band
            of the grid in double precision.
        """
        nodes, how = self._nodes(size, bounds, spacing), method_of(method, oversample)
        if dtype is None:
            return self._render(nodes, (), how, progress)
        if (np.dtype(dtype).kind == "c") != self._table.is_complex:
            kind = "complex" if self._table.is_complex else "real"
            raise TypeError(f"the values are {kind}, so dtype cannot be {np.dtype(dtype)}")
        return render_as(
            lambda part, share: self._render(nodes, part, how, share),
            (*nodes.size[::-1], *self._table.value_shape),
            self.ndim,
            dtype=dtype,
            value_range=self._value_range,
            fill_value=None if np.isnan(self._fill) else self._fill,
            is_exact=method == "exact",
            progress=progress,
        )

    def write_grid(
        self,
        path: Path,
        size: Sequence[int] | None = None,
        *,
        bounds: ArrayLike | None = None,
        spacing: float | None = None,
        method: Method = "exact",
        oversample: int | None = None,
        dtype: DTypeLike | None = None,
        crs: Crs = None,
        fields: str | Sequence[str] | None = None,
        quality: int | None = None,
        progress: Progress = None,
    ) -> tuple[str, ...]:
        """`grid` into a file, whole or not at all. It returns the notes on the file.

        The extension names the format, as for ``vorolod grid``: ``.tif``, ``.png``, ``.nc``, ``.npy`` and others. An
        exact grid is never held in memory. Nodes without a value get the format's own marker, not ``fill_value``.

        Parameters
        ----------
        dtype : data type, optional
            By default floats.
        crs : int or str, optional
            Labels the file with an EPSG code or well-known text. Nothing is projected.
        fields : str or sequence of str, optional
            A name for each column of the values, which become the file's bands.
        quality : int, optional
            That of a JPEG, from 1 to 100.
        """
        if self._table.is_complex:
            raise TypeError("a file holds real values; interpolate the real and the imaginary parts as two columns")
        nodes, names = self._nodes(size, bounds, spacing), self._names(fields)
        output = grid_output(path, nodes, method_of(method, oversample), dtype, crs, False, quality)
        groups = [(group.field, group.channels.tolist()) for group in self._groups]
        return notes_of(_native.write_fields(groups, names, output, progress))

    def diagram(self, *, crs: Crs = None, metres: bool = False, fields: str | Sequence[str] | None = None) -> Diagram:
        """The Voronoi cells and the Delaunay mesh of the points, within ``clip`` and ``max_distance``.

        Its sites are the rows of ``points`` in their order, less those that repeat a position or have a gap in some
        column. If there are such rows, a warning says that the indices differ. ``crs`` and ``fields`` are as for
        `write_grid`, and ``metres`` as for `Hierarchy.diagram`.
        """
        field, table = self._complete_stations.field, self._table
        if left_out := len(table.points) - len(field):
            cause = f"rows that repeat a position or have a gap are no sites: {left_out}"
            warn([f"{cause}; the diagram's indices are those of its sites(), not of the points"])
        native = field.diagram(DiagramSettings(metres=bool(metres), crs=crs_text(crs)), self._names(fields))
        return Diagram(native, self.ndim, lambda values: table.shaped(values, (-1,)))

    def grid_axes(
        self, size: Sequence[int] | None = None, *, bounds: ArrayLike | None = None, spacing: float | None = None
    ) -> tuple[Floats, ...]:
        """The coordinates of the nodes of `grid` along each axis, x first."""
        return tuple(_native.coordinates(self._nodes(size, bounds, spacing)))

    def weights(self, *xi: ArrayLike, progress: Progress = None) -> Weights:
        """The weights of the points at the flattened queries: ``csr_array(weights) @ values`` interpolates.

        Points that take no part have no weight, and those that are merged by their mean share theirs.
        One matrix serves all columns, so it leaves out the points that have a gap in any, with a warning.
        """
        if self._settings.angles:
            raise ValueError("angles are no weighted sum; apply the weights of plain values to their cosines and sines")
        stations = self._complete_stations
        if left_out := np.count_nonzero(self._table.is_used & ~stations.is_valid):
            warn([f"the weights leave out points with a gap in some column: {left_out}; call the interpolator instead"])
        field = stations.field
        data, sites, starts = field.weights(interleaved(self._axes(xi)), progress)
        parts = data, sites.astype(np.int64), starts.astype(np.int64)
        if len(field) < len(self._table.points):
            parts = by_rows(*parts, stations.counting_rows(len(field)))
        return for_scipy(*parts, len(self._table.points))

    def residuals(self, *, progress: Progress = None) -> Numbers:
        """For each sample, what all those at other positions predict there, less its value.

        It is NaN where they predict nothing, as at the corners of the hull under ``outside="nodata"``.
        """
        return self._table.shaped(self._gathered(Stations.residuals, progress), self._table.is_used.shape)

    @property
    def ndim(self) -> int:
        """The number of coordinates of a point."""
        return int(self._table.points.shape[1])

    @property
    def interpolant(self) -> Interpolant:
        """The name of the interpolant."""
        return self._settings.interpolant

    def __repr__(self) -> str:
        sites = max(group.sites for group in self._groups)
        return f"<vorolod.Interpolator: {self.interpolant} on {sites} sites in {self.ndim}D>"

    def __getstate__(self) -> dict[str, Any]:
        table = self._table
        samples = {"points": table.points, "values": table.shaped(table.values, table.is_used.shape)}
        settings = self._settings._asdict() | {"scale": self._settings.scale or None}
        return (
            samples
            | settings
            | {"fill_value": self._fill, "gradients": self._gradients, "time_units": table.time_units}
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        time_units = state.pop("time_units", None)
        with silenced():
            Interpolator.__init__(self, **state)
        self._table.time_units = time_units or self._table.time_units

    def _axes(self, xi: tuple[ArrayLike, ...]) -> list[Floats]:
        return axes_of(xi, self.ndim, self._table.time_units)

    def _gathered(self, compute: Callable[[Stations, Progress], Floats], progress: Progress, each: int = 1) -> Floats:
        """Puts the results of the groups together: for each query and channel, so many numbers."""
        groups, channels = self._groups, self._table.values.shape[1]
        if len(groups[0].channels) == channels:
            return compute(groups[0], progress)

        whole = np.empty(0)
        for index, group in enumerate(groups):
            share = part_of_progress(progress, index / len(groups), (index + 1) / len(groups))
            found = compute(group, share).reshape(-1, len(group.channels), each)
            if index == 0:
                whole = np.full((len(found), channels, each), np.nan)
            whole[:, group.channels] = found
        return whole.ravel()

    @cached_property
    def _complete_stations(self) -> Stations:
        """The stations that have a value in every channel."""
        first, channels = self._groups[0], np.arange(self._table.values.shape[1])
        if len(first.channels) == len(channels):
            return first
        try:
            return Stations(self._table, channels, first.settings)
        except ValueError as error:
            raise ValueError(f"weights and diagrams need points that have a value in every column: {error}") from None

    @cached_property
    def _bounds(self) -> tuple[list[float], list[float]]:
        axes = [along[self._table.is_used] for along in self._table.points.T]
        low, high = [float(along.min()) for along in axes], [float(along.max()) for along in axes]
        if self._window is not None:
            low[0], high[0] = self._window, self._window + 360
        return low, high

    @cached_property
    def _value_range(self) -> tuple[float, float]:
        """That of all columns together. A blend of angles may lie anywhere in their turn."""
        values = self._table.values
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        if self._settings.angles:
            start = -180 if (values[:, self._settings.angles] < 0).any() else 0
            return min(low, start), max(high, start + 360)
        return low, high

    def _names(self, fields: str | Sequence[str] | None) -> list[str]:
        """The names of the channels in a file."""
        channels = self._table.values.shape[1]
        if fields is None:
            return ["value"] if channels == 1 else [f"value{index + 1}" for index in range(channels)]
        names = [fields] if isinstance(fields, str) else [str(name) for name in fields]
        if len(names) != channels:
            raise ValueError(
                f"fields must name each of the {channels} columns of the values, but has {len(names)} names"
            )
        return names

    def _nodes(self, size: Sequence[int] | None, bounds: ArrayLike | None, spacing: float | None) -> Nodes:
        return asked_nodes(*self._bounds, None, size, bounds, spacing, None if self._settings.wrap == "off" else 360)

    def _render(
        self,
        nodes: Nodes,
        part: Part = (),
        method: tuple[str, int | None] = ("exact", None),
        progress: Progress = None,
    ) -> Numbers:
        size = [end - start for start, end in part] or nodes.size
        values = self._gathered(lambda group, share: group.field.render(nodes, part, method, share), progress)
        return self._finished(values, size[::-1])

    def _finished(self, flat: Floats, shape: Sequence[int]) -> Numbers:
        values = self._table.shaped(flat, shape)
        if not np.isnan(self._fill):
            values[np.isnan(values)] = self._fill
        return values

    def _slopes(self, given: Numbers) -> Floats:
        """The user's gradients, indexed by row, channel and axis."""
        table = self._table
        shape = (len(table.points), *table.value_shape, self.ndim)
        if given.shape != shape or (given.dtype.kind == "c" and not table.is_complex):
            raise ValueError(f"gradients must have the type of the values and the shape {shape}, not {given.shape}")
        return np.stack([table.channels(given[..., axis]) for axis in range(self.ndim)], axis=-1)


def _within_range(settings: Settings) -> Settings:
    """Brings a scale into the library's range, as that of an axis in nanoseconds needs. Only its ratios matter."""
    low, high = min(settings.scale, default=1.0), max(settings.scale, default=1.0)
    if not 0 < low <= high < math.inf or (low >= 1 / _LARGEST_STRETCH and high <= _LARGEST_STRETCH):
        return settings
    # A power of two changes no rounding.
    common = 2.0 ** -round((math.log2(low) + math.log2(high)) / 2)
    scale = [factor * common for factor in settings.scale]
    return settings._replace(scale=scale, max_distance=settings.max_distance * common)
