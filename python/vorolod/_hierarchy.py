"""Hierarchies: building, loading, and looking at them."""

import base64
import html
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _targets
from ._arrays import Floats, Progress, Table, count, numbers
from ._interpolator import Interpolator
from ._nodes import Method, asked_nodes, method_of
from ._stations import Duplicates, Interpolant, Outside
from ._warnings import silenced, warn

Path: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True)
class Level:
    """One level. Errors are shares of the range of the values; ``bytes`` is the file's length up to its end."""

    points: int
    bytes: int
    l1: float
    l2: float
    max: float
    psnr: float | None
    values: Literal["original", "fitted"]


@dataclass(frozen=True, eq=False)
class Transform:
    """Where a raster lies on the map. ``steps`` has a row for each axis: the map vector from sample to sample.

    ``origin`` is the first sample if ``is_point``, and else its outer corner.
    """

    origin: Floats
    steps: Floats
    is_point: bool

    def to_map(self, positions: ArrayLike) -> Floats:
        """Turns columns and rows, along the last axis, into map coordinates."""
        inset = 0.0 if self.is_point else 0.5
        placed: Floats = self.origin + (np.asarray(positions, np.float64) + inset) @ self.steps
        return placed


class Hierarchy:
    """Ever larger sets of sites, each of which reconstructs a whole field. `build` and `load` make one.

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
    transform : Transform or None
    crs : str or None
        ``EPSG:N``, or else well-known text.
    notes : tuple of str
        What was read, merged and skipped when it was built.
    """

    def __init__(self, native: _native.Levels) -> None:
        if not isinstance(native, _native.Levels):
            raise TypeError("a Hierarchy comes from vorolod.build or vorolod.load")
        facts = native.describe()
        self._native, self._scale, self._nodes = native, facts["scale"], facts["nodes"]
        self.levels = tuple(Level(*level) for level in facts["levels"])
        self.interpolant: Interpolant = facts["interpolant"]
        self.axes: tuple[str, ...] = tuple(facts["axes"])
        self.fields: tuple[str, ...] = tuple(facts["fields"])
        self.size: tuple[int, ...] | None = facts["size"] and tuple(facts["size"])
        self.samples: int = facts["samples"]
        self.crs: str | None = facts["crs"]
        self.notes = tuple(native.notes)
        self.transform: Transform | None = None
        if facts["transform"]:
            origin, steps, is_point = facts["transform"]
            self.transform = Transform(np.array(origin), np.reshape(steps, (len(origin), -1)), is_point)
        warn(native.warnings)

    @property
    def errors(self) -> dict[str, Floats]:
        """The errors of all levels, for each of the norms l1, l2 and max."""
        return {norm: np.array([getattr(level, norm) for level in self.levels]) for norm in ("l1", "l2", "max")}

    def sites(self, level: int | None = None, *, points: int | None = None) -> tuple[Floats, Floats]:
        """The positions and the values of the sites, in order of insertion."""
        positions, values = self._native.sites(self._choice(level, points))
        return positions.reshape(-1, len(self.axes)), values.reshape(-1, *self._channels)

    def interpolator(self, level: int | None = None, *, points: int | None = None, **options: Any) -> Interpolator:
        """The sites as an `Interpolator`, which takes the other options. It knows no holes of the source."""
        options = {"interpolant": self.interpolant, "scale": self._scale} | options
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
        progress: Progress = None,
    ) -> Floats:
        """The reconstruction, indexed ``[z,] y, x [, channel]``, with NaN for no value.

        The nodes are a raster's own, or as for `Interpolator.grid`. ``fill`` interpolates across the source's holes.
        """
        nodes = asked_nodes(self._nodes[1], self._nodes[2], self.size, size, bounds, spacing)
        chosen, gaps = self._choice(level, points), (outside, bool(fill))
        values = self._native.render(chosen, nodes, method_of(method, oversample), gaps, progress)
        return values.reshape(*nodes.size[::-1], *self._channels)

    def preview(self) -> bytes:
        """A PNG file of all levels side by side."""
        return self._native.preview()

    def save(self, path: Path) -> None:
        """Writes the ``.vlod`` file, whole or not at all."""
        self._native.save(path)

    def __bytes__(self) -> bytes:
        return self._native.as_bytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hierarchy) and bytes(self) == bytes(other)

    def __hash__(self) -> int:
        return hash(bytes(self))

    def __getstate__(self) -> bytes:
        return bytes(self)

    def __setstate__(self, state: bytes) -> None:
        Hierarchy.__init__(self, _native.Levels.from_bytes(state, None))

    def __repr__(self) -> str:
        return "\n".join([self._title(), *("".join(f"{cell:>10}" for cell in row) for row in self._table())])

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
        rows = [["level", *(field.name for field in fields(Level))]]
        for index, level in enumerate(self.levels):
            errors = [f"{error:.3%}" for error in (level.l1, level.l2, level.max)]
            psnr = "exact" if level.psnr is None else f"{level.psnr:.2f} dB"
            rows.append([str(index), str(level.points), str(level.bytes), *errors, psnr, level.values])
        return rows

    @property
    def _channels(self) -> tuple[int, ...]:
        return (len(self.fields),) if len(self.fields) > 1 else ()

    def _choice(self, level: int | None, points: int | None) -> tuple[int, int | None]:
        if level is not None and points is not None:
            raise ValueError("give level or points, not both")
        try:
            index = range(len(self.levels))[-1 if level is None else level]
        except IndexError:
            raise ValueError(f"there is no level {level}; the levels are 0 to {len(self.levels) - 1}") from None
        return index, None if points is None else count(points, "points")


class Reading(TypedDict, total=False):
    """The command line's options for reading."""

    coords: str | Sequence[str | int]
    fields: str | Sequence[str | int]
    nodata: float
    duplicates: Duplicates
    scale: Sequence[float]
    read_as: str
    classes: Sequence[int]
    sheet: str | int
    header: int
    delimiter: str
    decimal: str
    encoding: str
    skip_bad_rows: bool
    shape: Sequence[int]
    raw_type: str
    big_endian: bool
    max_samples: int
    max_channels: int
    max_line: int
    max_memory: int


def build(
    source: ArrayLike | Path,
    data: ArrayLike | None = None,
    /,
    *,
    points: _targets.Targets = None,
    error: _targets.Targets = None,
    norm: Literal["l1", "l2", "max"] = "l1",
    bytes: _targets.Targets = None,
    interpolant: Interpolant = "sibson",
    select: Literal["error-mass", "worst-cell", "threshold", "max-error"] | None = None,
    threshold: float | str | None = None,
    values: Literal["original", "fitted"] | None = None,
    effort: Literal["fast", "best"] = "fast",
    seed: int = 0,
    progress: Progress = None,
    **reading: Unpack[Reading],
) -> Hierarchy:
    """Builds a hierarchy: ``build(path)``, ``build(array)`` or ``build(positions, values)``.

    The keywords are the options of the command ``vorolod build``, and the result is the file that it
    writes. An array is read as its ``.npy`` file would be; add ``read_as="picture"`` for a picture.

    Parameters
    ----------
    points, error, bytes : number, str or sequence of them
        One of the three, with a level for each entry: site counts like ``[100, "2%"]``, tolerances
        like ``["5%", 30]`` in the given ``norm``, or file lengths like ``[2000, "8k"]``.
    interpolant, select, threshold, values, effort, seed
        The method.
    progress : callable, optional
        Hears the share of the work that is done; an exception from it stops the work.
    **reading
        ``coords``, ``fields``, ``nodata``, ``duplicates``, ``scale``, ``read_as`` and the other options for reading.
    """
    if not isinstance(values, str | None):
        raise TypeError('values is "original" or "fitted"; give scattered samples as build(positions, values)')
    if threshold is not None and select != "threshold":
        raise ValueError('threshold is for select="threshold"; add that, or leave it out')
    if unknown := sorted(reading.keys() - Reading.__annotations__.keys()):
        raise TypeError(f"build() got an unexpected keyword argument {unknown[0]!r}")
    keywords: dict[str, Any] = {"norm": norm, "interpolant": interpolant, "select": select, "values": values}
    keywords |= {"effort": effort, "seed": seed, **reading}
    keywords["threshold"] = None if threshold is None else _targets.amount(threshold, "threshold")
    for keyword, given in [("points", points), ("error", error), ("bytes", bytes)]:
        keywords |= _targets.keywords(keyword, given)
    for keyword in ("coords", "fields"):
        if keywords.get(keyword) is not None:
            keywords[keyword] = [str(column) for column in _targets.listed(keywords[keyword])]
    return Hierarchy(_native.Levels.build(_input(source, data, reading), keywords, progress))


def _input(source: Any, data: ArrayLike | None, reading: Reading) -> bytes | tuple[Floats, Floats] | Path:
    if data is not None:
        if unused := sorted(reading.keys() - {"nodata", "duplicates", "scale"}):
            raise ValueError(f"{unused[0]} is for a file or a raster, not for positions and values")
        given = numbers(data, "values")
        table = Table(source, np.ma.masked_equal(given, reading["nodata"]) if "nodata" in reading else given)
        return table.points, table.values
    if isinstance(source, str | os.PathLike):
        return source
    file, array = io.BytesIO(), numbers(source, "the array")
    np.save(file, array.astype(np.float64) if array.dtype == np.longdouble else array)
    return file.getvalue()


def load(source: Path | bytes | bytearray | memoryview, *, level: int | None = None) -> Hierarchy:
    """Reads a ``.vlod`` file, from its path or its bytes. If it is cut short, its whole levels and a warning.

    With ``level``, the finer levels are neither read nor decoded.
    """
    if level is not None and level < 0:
        raise ValueError(f"level must be 0 or more, not {level}")
    if isinstance(source, bytes | bytearray | memoryview):
        return Hierarchy(_native.Levels.from_bytes(bytes(source), level))
    return Hierarchy(_native.Levels.load(source, level))
