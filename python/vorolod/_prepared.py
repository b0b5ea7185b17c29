"""One level of a hierarchy, ready for many grids and queries."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arrays import Floats, Numbers, Progress, axes_of, interleaved
from ._maps import Polygons
from ._nodes import Method, method_of
from ._reading import Path
from ._stations import Interpolant, Outside
from ._typed import Part, render_as
from ._writing import Crs, grid_output, notes_of

if TYPE_CHECKING:
    from ._hierarchy import Hierarchy


class LevelSettings(NamedTuple):
    """What the native module prepares a level with."""

    chosen: tuple[int, int | None]
    interpolant: Interpolant | None
    outside: Outside
    fill: bool
    antialias: bool
    straight_alpha: bool
    max_distance: float
    clip: Polygons | None


class PreparedLevel:
    """A level that renders and samples many times without being triangulated again. `Hierarchy.prepare` makes one.

    It never changes, so threads can share it. Its pickle holds the whole hierarchy.
    """

    def __init__(self, hierarchy: "Hierarchy", settings: LevelSettings) -> None:
        if not isinstance(settings, LevelSettings):
            raise TypeError("a PreparedLevel comes from Hierarchy.prepare")
        self._hierarchy, self._settings = hierarchy, settings
        self._native = hierarchy._native.prepare(settings)

    def render(
        self,
        size: Sequence[int] | None = None,
        *,
        bounds: ArrayLike | None = None,
        spacing: float | None = None,
        method: Method = "exact",
        oversample: int | None = None,
        dtype: DTypeLike = np.float64,
        fill_value: float | None = None,
        progress: Progress = None,
    ) -> Numbers:
        """The values on a grid, indexed ``[z,] y, x [, channel]``. The keywords are those of `Hierarchy.render`."""
        source, how = self._hierarchy, method_of(method, oversample)
        nodes = source._asked_nodes(size, bounds, spacing)
        if np.dtype(dtype).kind == "c":
            raise TypeError(f"the values are real, so dtype cannot be {np.dtype(dtype)}")

        def render(part: Part, share: Progress) -> Floats:
            sides = [end - start for start, end in part] or nodes.size
            return self._native.render(nodes, part, how, share).reshape(*sides[::-1], *source._channels)

        lows, highs = zip(*source.ranges, strict=True)
        return render_as(
            render,
            (*nodes.size[::-1], *source._channels),
            len(nodes.size),
            dtype=dtype,
            value_range=(min(lows), max(highs)),
            fill_value=None if fill_value is None else float(fill_value),
            is_exact=method == "exact",
            progress=progress,
        )

    def sample(self, *xi: ArrayLike) -> Floats:
        """The values at an array of shape (..., D), or at D coordinate arrays that broadcast together, x first."""
        axes = axes_of(xi, len(self._hierarchy.axes))
        return self._native.sample(interleaved(axes)).reshape((*axes[0].shape, *self._hierarchy._channels))

    def gradients(self, *xi: ArrayLike) -> Floats:
        """The derivatives at the queries, along a new last axis; in 2D alone. A raster's are per column and per row."""
        axes = axes_of(xi, len(self._hierarchy.axes))
        shape = (*axes[0].shape, *self._hierarchy._channels, len(axes))
        return self._native.gradients(interleaved(axes)).reshape(shape)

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
        unscale: bool = False,
        quality: int | None = None,
        progress: Progress = None,
    ) -> tuple[str, ...]:
        """Writes a grid to a file, and returns the notes on it. The keywords are those of `Hierarchy.write_grid`."""
        nodes = self._hierarchy._asked_nodes(size, bounds, spacing)
        output = grid_output(path, nodes, method_of(method, oversample), dtype, crs, unscale, quality)
        return notes_of(self._native.write_grid(output, progress))

    def __repr__(self) -> str:
        level, points = self._settings.chosen
        return f"<vorolod.PreparedLevel: {f'level {level}' if points is None else f'the first {points} sites'}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"hierarchy": self._hierarchy, "settings": self._settings._asdict()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        PreparedLevel.__init__(self, state["hierarchy"], LevelSettings(**state["settings"]))
