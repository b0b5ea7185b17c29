"""The samples that one triangulation serves.

Columns of values may have their gaps in different rows, as the days of a network of stations do. Each column is
interpolated from the rows where it has a value, so columns with the same gaps form a group with a triangulation of
its own. Without gaps, or with the same in all columns, there is one group.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from . import _native
from ._arrays import Floats, Table, packed
from ._maps import Polygons, around
from ._weights import Indices

Interpolant: TypeAlias = Literal[
    "sibson", "constant", "linear", "laplace", "order2", "order3", "order4", "order5", "sibson-c1", "farin", "sharp"
]
Outside: TypeAlias = Literal["nodata", "extend"]
Duplicates: TypeAlias = Literal["mean", "first", "last", "min", "max", "error"]

# The most sites that stay triangulated, in about 500 MB. Further groups are triangulated anew for each call.
_KEPT_SITES = 4_000_000
# The most warnings on the values of groups. A marker in 365 columns needs no 365 warnings.
_MOST_WARNINGS = 4


class Settings(NamedTuple):
    """What the native module makes a field with."""

    interpolant: Interpolant
    outside: Outside
    max_distance: float
    duplicates: Duplicates
    scale: list[float]
    wrap: str
    angles: list[int]
    clip: Polygons | None


class Stations:
    """Some channels of a table, on the rows that have all of them.

    ``slopes`` has the user's gradients for every row, channel and axis of the table.
    """

    def __init__(self, table: Table, channels: Indices, settings: Settings, slopes: Floats | None = None) -> None:
        self.table, self.channels, self.settings, self._slopes = table, channels, settings, slopes
        self.is_valid = np.isfinite(self.values).all(axis=1)
        self._kept: _native.Field | None = self._triangulated()
        self.sites = len(self._kept)

    @property
    def values(self) -> Floats:
        is_whole = len(self.channels) == self.table.values.shape[1]
        return self.table.values if is_whole else packed(self.table.values[:, self.channels])

    @property
    def field(self) -> _native.Field:
        return self._triangulated() if self._kept is None else self._kept

    def release(self) -> None:
        """Trades the triangulation's memory for the time to make it again."""
        self._kept = None

    def residuals(self, progress: Callable[[float], object] | None) -> Floats:
        """One row for each row of the table."""
        field = self.field
        sites = self._site_of_row(len(field))
        residuals = field.residuals(progress).reshape(len(field), -1)[sites]
        residuals += field.sites()[1].reshape(len(field), -1)[sites] - self.values
        residuals[:, self._angles] = around(residuals[:, self._angles])
        residuals[~self.is_valid] = np.nan
        return residuals

    def counting_rows(self, count: int) -> Indices:
        """The site, of so many, that each row counts towards. It is -1 also where another row overrules it."""
        sites, rule = self._site_of_row(count), self.settings.duplicates
        if rule == "mean" or count == np.count_nonzero(sites >= 0):
            return sites
        if rule not in ("first", "last"):
            raise ValueError(f"under duplicates={rule!r} the weights depend on the values; use mean, first or last")
        rows = np.arange(len(sites))[:: 1 if rule == "first" else -1]
        chosen = rows[np.unique(sites[rows], return_index=True)[1]]
        counting = np.full_like(sites, -1)
        counting[chosen] = sites[chosen]
        return counting

    @property
    def _angles(self) -> list[int]:
        """Those of its own channels that are angles."""
        return [index for index, channel in enumerate(self.channels.tolist()) if channel in self.settings.angles]

    def _triangulated(self) -> _native.Field:
        names = [self.table.name(channel) for channel in self.channels.tolist()]
        field = _native.Field(self.table.points, self.values, names, self.settings._replace(angles=self._angles))
        if self._slopes is None:
            return field
        sites, slopes = self._site_of_row(len(field))[self.is_valid], self._slopes[self.is_valid][:, self.channels]
        sums = np.zeros((len(field), *slopes.shape[1:]))
        np.add.at(sums, sites, slopes)
        return field.with_gradients(np.ravel(sums / np.bincount(sites)[:, None, None]))

    def _site_of_row(self, count: int) -> Indices:
        """The site, of so many, that each row went into, or -1."""
        if count < np.count_nonzero(self.is_valid):
            return self._merged_sites
        return np.where(self.is_valid, np.cumsum(self.is_valid) - 1, -1)

    @cached_property
    def _merged_sites(self) -> Indices:
        positions = self.table.points[self.is_valid] + 0.0  # which makes -0.0 the same as 0.0
        _, firsts, groups = np.unique(positions, axis=0, return_index=True, return_inverse=True)
        sites = np.full(len(self.table.points), -1, np.int64)
        sites[self.is_valid] = np.argsort(np.argsort(firsts))[groups.ravel()]
        return sites


def grouped(table: Table, settings: Settings, slopes: Floats | None) -> tuple[list[Stations], list[str]]:
    """The groups of a table's channels, and the warnings on them. Channels with too few values are in none."""
    has_value = np.isfinite(table.values)
    if has_value.shape[1] == 1 or (has_value == has_value[:, :1]).all():
        only = Stations(table, np.arange(has_value.shape[1]), settings, slopes)
        return [only], only.field.warnings

    # All stations together stand for the positions and the settings: what is wrong with those is told once, and
    # whatever fails after that is the fault of a group's own values.
    zeros = np.where(table.is_used, 0.0, np.nan)[:, None]
    warnings = _native.Field(table.points, zeros, [""], settings._replace(angles=[])).warnings
    by_gaps: dict[bytes, list[int]] = {}
    for channel, bits in enumerate(np.packbits(has_value, axis=0).T):
        by_gaps.setdefault(bits.tobytes(), []).append(channel)

    groups, failures, on_values, sites = [], [], [], 0
    for channels in by_gaps.values():
        try:
            group = Stations(table, np.array(channels), settings, slopes)
        except ValueError as error:
            failures.append((channels, error))
            continue
        groups.append(group)
        on_values += [warning for warning in group.field.warnings if "'values[" in warning]
        sites += group.sites
        if sites > _KEPT_SITES:
            group.release()
    if failures:
        (first, *_), cause = failures[0]
        if not groups:
            raise cause
        others = sum(len(channels) for channels, _ in failures) // (2 if table.is_complex else 1) - 1
        more = f", nor can {others} more" if others else ""
        warnings.append(f"{table.name(first)} cannot be interpolated{more}: {cause}")
    return groups, warnings + on_values[:_MOST_WARNINGS]
