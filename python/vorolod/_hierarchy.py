"""A hierarchy and its levels, and the ways to look at them."""

import base64
import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, Progress, axes_of, count, interleaved
from ._interpolator import Interpolator
from ._maps import Clip, Polygons, native_clip
from ._nodes import Method, asked_nodes, method_of
from ._reading import Path
from ._stations import Interpolant, Outside
from ._to_xarray import labelled
from ._warnings import silenced, warn


@dataclass(frozen=True)
class Level:
    """One level. Errors are shares of the range of the values; ``bytes`` is the file's length up to its end.

    If its sites are the nodes of a lattice, ``spacing`` is the samples from one to the next. ``estimated`` errors
    were taken at only some of the samples, which is never so for a level that was asked for.
    """

    points: int
    bytes: int
    l1: float
    l2: float
    max: float
    psnr: float | None
    values: Literal["original", "fitted"]
    spacing: int | None = None
    estimated: bool = False


@dataclass(frozen=True, eq=False)
class Transform:
    """Where a raster lies on the map. ``steps`` has a row for each axis: the map vector from sample to sample.

    ``origin`` is the first sample if ``is_point``, and else its outer corner. An axis that is unevenly spaced has the
    place of each sample in ``coordinates``, and its mean step in ``steps``.
    """

    origin: Floats
    steps: Floats
    is_point: bool
    coordinates: tuple[Floats | None, ...] = ()

    def to_map(self, positions: ArrayLike) -> Floats:
        """Turns columns and rows, along the last axis, into map coordinates."""
        inset = 0.0 if self.is_point else 0.5
        placed: Floats = self.origin + (np.asarray(positions, np.float64) + inset) @ self.steps
        for axis, listed in enumerate(self.coordinates):
            if listed is not None:
                placed[..., axis] = _along(
                    np.asarray(positions)[..., axis], np.arange(len(listed), dtype=float), listed
                )
        return placed

    def to_raster(self, positions: ArrayLike) -> Floats:
        """Turns map coordinates, along the last axis, into columns and rows.

        One within a millionth of a whole number becomes that, so that the rim is not rounded off the raster.
        """
        given = np.asarray(positions, np.float64)
        found = (given - self.origin) @ np.linalg.inv(self.steps) - (0.0 if self.is_point else 0.5)
        for axis, listed in enumerate(self.coordinates):
            if listed is not None:
                sign = np.sign(listed[1] - listed[0])
                found[..., axis] = _along(sign * given[..., axis], sign * listed, np.arange(len(listed), dtype=float))
        return np.where(np.abs(found - np.rint(found)) < 1e-6, np.rint(found), found)


def _along(at: Floats, known: Floats, values: Floats) -> Floats:
    """Linear between ascending positions, and beyond them."""
    before = np.clip(np.searchsorted(known, at, "right") - 1, 0, len(known) - 2)
    share = (at - known[before]) / (known[before + 1] - known[before])
    found: Floats = (1 - share) * values[before] + share * values[before + 1]
    return found


class Class(NamedTuple):
    """One class of a field that was read with ``read_as="classes"``. Its ``colour`` is RGBA from 0 to 255."""

    colour: tuple[int, int, int, int]
    name: str | None


class _Settings(NamedTuple):
    """What the native module prepares a level with."""

    chosen: tuple[int, int | None]
    outside: Outside
    fill: bool
    antialias: bool
    straight_alpha: bool
    max_distance: float
    clip: Polygons | None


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
        progress: Progress = None,
    ) -> Floats:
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
        """
        nodes = asked_nodes(self._nodes[1], self._nodes[2], self.size, size, bounds, spacing, self._turn)
        if level is None and points is None:
            level = self._native.level_for(nodes)
        look = outside, bool(fill), bool(antialias), bool(straight_alpha)
        settings = _Settings(self._choice(level, points), *look, *self._limits(max_distance, clip))
        values = self._native.render(settings, nodes, method_of(method, oversample), progress)
        return values.reshape(*nodes.size[::-1], *self._channels)

    def to_xarray(self, level: int | None = None, **options: Any) -> Any:
        """`render` as an xarray ``DataArray``, or as a ``Dataset`` if there are several channels or one went in.

        It has the name, the dimensions, the coordinates and the attributes of the array or the NetCDF variable that
        the hierarchy was made of. The options are those of `render`, so ``bounds`` are in columns and rows;
        `Transform.to_raster` finds them.
        """
        values = self.render(level, **options)
        size, bounds, spacing = (options.get(name) for name in ("size", "bounds", "spacing"))
        nodes = asked_nodes(self._nodes[1], self._nodes[2], self.size, size, bounds, spacing, self._turn)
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
        axes = axes_of(xi, len(self.axes))
        look = outside, bool(fill), False, bool(straight_alpha)
        settings = _Settings(self._choice(level, points), *look, *self._limits(max_distance, clip))
        return self._native.sample(settings, interleaved(axes)).reshape((*axes[0].shape, *self._channels))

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
        """They tell most hierarchies apart without reading their tiles."""
        return tuple(level.bytes for level in self.levels)

    @property
    def _channels(self) -> tuple[int, ...]:
        return (len(self.fields),) if len(self.fields) > 1 else ()

    def _limits(self, max_distance: float | None, clip: Clip) -> tuple[float, Polygons | None]:
        polygons, warnings = (None, []) if clip is None else self._native.placed(native_clip(clip))
        warn(warnings)
        return math.inf if max_distance is None else float(max_distance), polygons

    def _choice(self, level: int | None, points: int | None) -> tuple[int, int | None]:
        if level is not None and points is not None:
            raise ValueError("give level or points, not both")
        try:
            index = range(len(self.levels))[-1 if level is None else level]
        except IndexError:
            raise ValueError(f"there is no level {level}; the levels are 0 to {len(self.levels) - 1}") from None
        return index, None if points is None else count(points, "points")
