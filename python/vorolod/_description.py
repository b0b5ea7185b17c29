"""What a hierarchy tells of its levels and its source, as plain data."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats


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
                placed[..., axis] = _piecewise_linear(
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
                found[..., axis] = _piecewise_linear(
                    sign * given[..., axis], sign * listed, np.arange(len(listed), dtype=float)
                )
        return np.where(np.abs(found - np.rint(found)) < 1e-6, np.rint(found), found)


def _piecewise_linear(at: Floats, known: Floats, values: Floats) -> Floats:
    """Linear between ascending positions, and beyond them."""
    before = np.clip(np.searchsorted(known, at, "right") - 1, 0, len(known) - 2)
    share = (at - known[before]) / (known[before + 1] - known[before])
    found: Floats = (1 - share) * values[before] + share * values[before + 1]
    return found


class Class(NamedTuple):
    """One class of a field that was read with ``read_as="classes"``. Its ``colour`` is RGBA from 0 to 255."""

    colour: tuple[int, int, int, int]
    name: str | None
