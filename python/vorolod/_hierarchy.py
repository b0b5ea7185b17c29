"""A hierarchy, and the ways to look at its levels.

All values come from a `PreparedLevel`. The native module keeps the one that was made last, so calling `render` or
`sample` again with the same settings takes no triangulation.
"""

import base64
import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arrays import Floats, Numbers, Progress, count
from ._description import Class, Level, Transform
from ._diagram import Diagram, DiagramSettings
from ._interpolator import Interpolator
from ._maps import Clip, Polygons, native_clip
from ._nodes import Method, Nodes, asked_nodes, corners_of
from ._prepared import LevelSettings, PreparedLevel
from ._reading import Path
from ._stations import Interpolant, Outside
from ._to_xarray import labelled
from ._warnings import silenced, warn
from ._writing import Crs, crs_text


class Hierarchy:
    """Ever larger sets of sites, each of which reconstructs a whole field. `build`, `compress` and `load` make one.

    ``bytes(hierarchy)`` is its ``.vlod`` file. A ``level`` counts from 0, or from the end if it is negative;
    ``points`` takes the first sites instead, between levels too. A raster's coordinates are its columns and rows.

    Attributes
    ----------
    levels : tuple of Level
    interpolant : str
    axes, fields : tuple of str
        The names of the coordinates and of the channels.
    ranges : tuple of (float, float)
        The smallest and the largest value of each field. Errors are shares of their difference. A picture's run from 0
        to white, and an angle's over a whole turn.
    size : tuple of int or None
        The samples along each axis of a raster, x first.
    samples : int
        The number of samples that had a value.
    classes : dict of int to Class, or None
        The labels that occur, if the field holds classes; empty if there are more than 256.
    transform : Transform or None
    crs : str or None
        ``EPSG:N``, or else well-known text.
    wrap : str or None
        "global" or "regional" if x is a longitude.
    angles : tuple of str
        The fields that are directions in degrees.
    notes : tuple of str
        What was read, merged and skipped when it was built.
    """

    def __init__(self, native: _native.Levels) -> None:
        if not isinstance(native, _native.Levels):
            raise TypeError("a Hierarchy comes from vorolod.build, vorolod.compress or vorolod.load")
        facts = native.describe()
        self._native, self._scale, self._nodes = native, facts["scale"], facts["nodes"]
        self.levels = tuple(Level(*level) for level in facts["levels"])
        self.interpolant: Interpolant = facts["interpolant"]
        self.axes: tuple[str, ...] = tuple(facts["axes"])
        self.fields: tuple[str, ...] = tuple(facts["fields"])
        self.ranges: tuple[tuple[float, float], ...] = tuple(facts["ranges"])
        self.size: tuple[int, ...] | None = facts["size"] and tuple(facts["size"])
        self.samples: int = facts["samples"]
        self.classes: dict[int, Class] | None = None
        if facts["classes"] is not None:
            self.classes = {label: Class(colour, name) for label, colour, name in facts["classes"]}
        self.crs: str | None = facts["crs"]
        turn, is_global = facts["period"] or (None, False)
        self._turn: float | None = turn
        self.wrap = None if self._turn is None else "global" if is_global else "regional"
        self._angles = [index for index, is_angle in enumerate(facts["angles"]) if is_angle]
        self.angles = tuple(self.fields[index] for index in self._angles)
        self.notes = tuple(native.notes)
        self.transform: Transform | None = None
        if facts["transform"]:
            origin, steps, is_point = facts["transform"]
            listed = tuple(None if own is None else np.array(own) for own in facts["coordinates"])
            self.transform = Transform(np.array(origin), np.reshape(steps, (len(origin), -1)), is_point, listed)
        warn(native.warnings)

    @property
    def errors(self) -> dict[str, Floats]:
        """The errors of all levels, for each of the norms l1, l2 and max."""
        return {norm: np.array([getattr(level, norm) for level in self.levels]) for norm in ("l1", "l2", "max")}

    @property
    def bytes_read(self) -> int:
        """How much of its file was read so far. For a hierarchy in memory it is the file's length."""
        return self._native.bytes_read()

    def sites(self, level: int | None = None, *, points: int | None = None) -> tuple[Floats, Floats]:
        """The positions and the values of the sites, in order of insertion."""
        positions, values = self._native.sites(self._choice(level, points))
        return positions.reshape(-1, len(self.axes)), values.reshape(-1, *self._channels)

    def interpolator(self, level: int | None = None, *, points: int | None = None, **options: Any) -> Interpolator:
        """The sites as an `Interpolator`, which takes the other options. It knows no holes of the source.

        It triangulates all nodes of a lattice level, which `render` and `sample` do not.
        """
        wrap = self.wrap if self.wrap and self.size is None else False
        options = {
            "interpolant": self.interpolant,
            "scale": self._scale,
            "wrap": wrap,
            "angles": self._angles,
        } | options
        with silenced():
            return Interpolator(*self.sites(level, points=points), **options)

    def prepare(
        self,
        level: int | None = None,
        *,
        points: int | None = None,
        interpolant: Interpolant | None = None,
        outside: Outside = "nodata",
        fill: bool = False,
        antialias: bool = False,
        straight_alpha: bool = False,
        max_distance: float | None = None,
        clip: Clip = None,
    ) -> PreparedLevel:
        """A level, by default the last, ready to render, sample and write many times.

        The keywords are those of `render`. Under another ``interpolant`` than the hierarchy's, the level's stated
        errors no longer hold.
        """
        if self.classes is not None and interpolant not in (None, "constant"):
            raise ValueError(f"the {interpolant} interpolant would blend classes; leave it out")
        settings = LevelSettings(
            self._choice(level, points),
            interpolant,
            outside,
            bool(fill),
            bool(antialias),
            bool(straight_alpha),
            math.inf if max_distance is None else float(max_distance),
            self._placed(clip),
        )
        return PreparedLevel(self, settings)

    def render(
        self,
        level: int | None = None,
        *,
        points: int | None = None,
        size: Sequence[int] | None = None,
        bounds: ArrayLike | None = None,
        spacing: float | None = None,
        method: Method = "exact",
        oversample: int | None = None,
        outside: Outside = "nodata",
        fill: bool = False,
        antialias: bool = False,
        straight_alpha: bool = False,
        max_distance: float | None = None,
        clip: Clip = None,
        dtype: DTypeLike = np.float64,
        fill_value: float | None = None,
        progress: Progress = None,
    ) -> Numbers:
        """The reconstruction, indexed ``[z,] y, x [, channel]``, with NaN for no value.

        The nodes are a raster's own, or as for `Interpolator.grid`.

        Parameters
        ----------
        level : int, optional
            By default the last. If that has over eight million nodes within the bounds, it is the coarsest lattice
            whose nodes are as close as the grid's.
        fill : bool
            Interpolates across the source's holes.
        antialias : bool
            A grid that is coarser than a lattice level holds the means around its nodes.
        straight_alpha : bool
            A picture's colours are not multiplied by its alpha. Where `compress` has kept them, they are those of
            its file, under transparent pixels too.
        max_distance : float, optional
            No value farther than this from every site of the level; for a raster it is in columns.
        clip : path, geometry or vertices, optional
            No value outside these polygons, as for `Interpolator`. They are on the map if there is a ``transform``.
        dtype : data type
            It must hold the `ranges`. Integers are rounded to the nearest, and a value that overshoots its range is
            clamped to the type. The exact method holds only a band of the grid in double precision.
        fill_value : number, optional
            Stands for no value, in place of NaN. Without it, a node that has no value is an error for integers.
        """
        prepared = self.prepare(
            self._level_for(level, points, size, bounds, spacing),
            points=points,
            outside=outside,
            fill=fill,
            antialias=antialias,
            straight_alpha=straight_alpha,
            max_distance=max_distance,
            clip=clip,
        )
        return prepared.render(
            size,
            bounds=bounds,
            spacing=spacing,
            method=method,
            oversample=oversample,
            dtype=dtype,
            fill_value=fill_value,
            progress=progress,
        )

    def write_grid(
        self,
        path: Path,
        level: int | None = None,
        *,
        points: int | None = None,
        size: Sequence[int] | None = None,
        bounds: ArrayLike | None = None,
        spacing: float | None = None,
        method: Method = "exact",
        oversample: int | None = None,
        outside: Outside = "nodata",
        fill: bool = False,
        antialias: bool = False,
        max_distance: float | None = None,
        clip: Clip = None,
        dtype: DTypeLike | None = None,
        crs: Crs = None,
        unscale: bool = False,
        quality: int | None = None,
        progress: Progress = None,
    ) -> tuple[str, ...]:
        """`render` into a file, whole or not at all, with the source's georeferencing. It returns notes on the file.

        The extension names the format, as for ``vorolod render``: ``.tif``, ``.png``, ``.nc``, ``.npy`` and others. An
        exact grid is never held in memory. What the format loses raises a ``UserWarning``.

        Parameters
        ----------
        dtype : data type, optional
            By default that of the source's file, and doubles in a ``.npy``.
        crs : int or str, optional
            Labels the file with an EPSG code or well-known text. Nothing is projected.
        unscale : bool
            Applies the scale and the offset of the source's bands.
        quality : int, optional
            That of a JPEG, from 1 to 100.
        """
        prepared = self.prepare(
            self._level_for(level, points, size, bounds, spacing),
            points=points,
            outside=outside,
            fill=fill,
            antialias=antialias,
            max_distance=max_distance,
            clip=clip,
        )
        return prepared.write_grid(
            path,
            size,
            bounds=bounds,
            spacing=spacing,
            method=method,
            oversample=oversample,
            dtype=dtype,
            crs=crs,
            unscale=unscale,
            quality=quality,
            progress=progress,
        )

    def diagram(
        self,
        level: int | None = None,
        *,
        points: int | None = None,
        bounds: ArrayLike | None = None,
        fill: bool = False,
        pixels: bool = False,
        metres: bool = False,
        crs: Crs = None,
        unscale: bool = False,
        max_distance: float | None = None,
        clip: Clip = None,
    ) -> Diagram:
        """The Voronoi cells and the Delaunay mesh of a level, by default the last.

        The keywords are the options of ``vorolod export``. As for `render`, ``bounds`` and ``max_distance`` of a raster
        are in columns and rows, and ``clip`` is on the map.

        Parameters
        ----------
        bounds : (xmin, ymin[, zmin], xmax, ymax[, zmax]), optional
            Of a lattice level, only the nodes that cover this box.
        fill : bool
            Keeps the triangles that span the source's holes.
        pixels : bool
            Gives positions as columns and rows, not on the map.
        metres : bool
            Gives data in degrees in metres east and north of its middle.
        crs, unscale
            As for `write_grid`.
        max_distance : float, optional
            Cells end at this distance from their site, and triangles that reach farther are left out.
        clip : path, geometry or vertices, optional
            Cells and triangles are cut along these polygons.
        """
        settings = DiagramSettings(
            None if bounds is None else corners_of(bounds, len(self.axes), self._turn),
            self._placed(clip),
            None if max_distance is None else float(max_distance),
            bool(fill),
            bool(pixels),
            bool(metres),
            crs_text(crs),
            bool(unscale),
        )
        native, channels = self._native.diagram(self._choice(level, points), settings), self._channels
        return Diagram(native, len(self.axes), lambda values: values.reshape(-1, *channels))

    def to_xarray(self, level: int | None = None, **options: Any) -> Any:
        """`render` as an xarray ``DataArray``, or as a ``Dataset`` if there are several channels or one went in.

        It has the name, the dimensions, the coordinates and the attributes of the array or the NetCDF variable that
        the hierarchy was made of. The options are those of `render`, so ``bounds`` are in columns and rows;
        `Transform.to_raster` finds them.
        """
        values = self.render(level, **options)
        nodes = self._asked_nodes(*(options.get(name) for name in ("size", "bounds", "spacing")))
        return labelled(values.reshape(*nodes.size[::-1], -1), self._native.labels(nodes))

    def sample(
        self,
        *xi: ArrayLike,
        level: int | None = None,
        points: int | None = None,
        outside: Outside = "nodata",
        fill: bool = False,
        straight_alpha: bool = False,
        max_distance: float | None = None,
        clip: Clip = None,
    ) -> Floats:
        """The values at an array of shape (..., D), or at D coordinate arrays that broadcast together, x first.

        The level is by default the last, and the other keywords are those of `render`.
        """
        return self.prepare(
            level,
            points=points,
            outside=outside,
            fill=fill,
            straight_alpha=straight_alpha,
            max_distance=max_distance,
            clip=clip,
        ).sample(*xi)

    def preview(self) -> bytes:
        """A PNG file of all levels side by side."""
        return self._native.preview()

    def save(self, path: Path) -> None:
        """Writes the ``.vlod`` file, whole or not at all."""
        self._native.save(path)

    def __bytes__(self) -> bytes:
        return self._native.as_bytes()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Hierarchy) or self._lengths != other._lengths:
            return False
        return self is other or bytes(self) == bytes(other)

    def __hash__(self) -> int:
        return hash(self._lengths)

    def __getstate__(self) -> bytes:
        return bytes(self)

    def __setstate__(self, state: bytes) -> None:
        Hierarchy.__init__(self, _native.Levels.from_bytes(state, None, None))

    def __repr__(self) -> str:
        return "\n".join([self._title(), *("".join(f" {cell:>9}" for cell in row) for row in self._table())])

    def _repr_html_(self) -> str:
        head, *body = self._table()
        rows = ["".join(f"<th>{cell}</th>" for cell in head)]
        rows += ["".join(f"<td>{cell}</td>" for cell in row) for row in body]
        picture = base64.b64encode(self.preview()).decode()
        return (
            f"<p>{html.escape(self._title())}</p><table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
            f'<img alt="the levels" style="max-width:100%" src="data:image/png;base64,{picture}">'
        )

    def _title(self) -> str:
        source = "×".join(map(str, self.size)) if self.size else f"{self.samples} scattered"
        return f"Hierarchy of {source} samples; {', '.join(self.fields)}; {self.interpolant} interpolant"

    def _table(self) -> list[list[str]]:
        rows = [["level", "points", "bytes", "l1", "l2", "max", "psnr", "values", "spacing"]]
        for index, level in enumerate(self.levels):
            about = "~" if level.estimated else ""
            errors = [f"{about}{error:.3%}" for error in (level.l1, level.l2, level.max)]
            psnr = "exact" if level.psnr is None else f"{about}{level.psnr:.2f} dB"
            sizes = [str(index), str(level.points), str(level.bytes)]
            rows.append([*sizes, *errors, psnr, level.values, str(level.spacing or "free")])
        return rows if any(level.spacing for level in self.levels) else [row[:-1] for row in rows]

    @property
    def _lengths(self) -> tuple[int, ...]:
        """The lengths of the levels, which tell most hierarchies apart without reading their tiles."""
        return tuple(level.bytes for level in self.levels)

    @property
    def _channels(self) -> tuple[int, ...]:
        """What the shape of an array of values ends with: nothing for a single channel."""
        return (len(self.fields),) if len(self.fields) > 1 else ()

    def _asked_nodes(self, size: Sequence[int] | None, bounds: ArrayLike | None, spacing: float | None) -> Nodes:
        _, first, last = self._nodes
        return asked_nodes(first, last, self.size, size, bounds, spacing, self._turn)

    def _level_for(
        self,
        level: int | None,
        points: int | None,
        size: Sequence[int] | None,
        bounds: ArrayLike | None,
        spacing: float | None,
    ) -> int | None:
        """The level that was asked for, or else the one that suits the grid."""
        if level is not None or points is not None:
            return level
        return self._native.level_for(self._asked_nodes(size, bounds, spacing))

    def _placed(self, clip: Clip) -> Polygons | None:
        """A boundary on the map in the coordinates of the sites."""
        polygons, warnings = (None, []) if clip is None else self._native.placed(native_clip(clip))
        warn(warnings)
        return polygons

    def _choice(self, level: int | None, points: int | None) -> tuple[int, int | None]:
        if level is not None and points is not None:
            raise ValueError("give level or points, not both")
        try:
            index = range(len(self.levels))[-1 if level is None else level]
        except IndexError:
            raise ValueError(f"there is no level {level}; the levels are 0 to {len(self.levels) - 1}") from None
        return index, None if points is None else count(points, "points")
