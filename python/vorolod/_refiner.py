"""Refinement one site at a time."""

from typing import Literal, Unpack

from numpy.typing import ArrayLike

from . import _native, _targets
from ._arrays import Floats, count
from ._build import Select, method_keywords
from ._hierarchy import Hierarchy
from ._reading import Path, Reading, native_input, reading_keywords
from ._stations import Interpolant
from ._warnings import warn


class Refiner:
    """Inserts one site at a time where the error is worst, for callers with their own idea of when to stop.

    It starts at the corners of the convex hull. Its source and its keywords are those of `build`. ``norm`` only chooses
    the default rule, and ``values`` bears only on `hierarchy`.
    """

    def __init__(
        self,
        source: ArrayLike | Path,
        data: ArrayLike | None = None,
        /,
        *,
        norm: Literal["l1", "l2", "max"] = "l1",
        interpolant: Interpolant = "sibson",
        select: Select | None = None,
        threshold: float | str | None = None,
        values: Literal["original", "fitted"] | None = None,
        seed: int = 0,
        **reading: Unpack[Reading],
    ) -> None:
        keywords = method_keywords(norm, interpolant, select, threshold, values, seed)
        keywords |= reading_keywords("Refiner", reading)
        self._native = _native.Refiner(native_input(source, data, reading, keywords), keywords)
        warn(self._native.warnings)

    def step(self, points: int = 1) -> int:
        """Inserts so many sites, and returns how many it did. That is fewer once every sample is a site."""
        wanted, inserted = count(points, "points"), 0
        while inserted < wanted and (more := self._native.step(wanted - inserted)):
            inserted += more
        return inserted

    @property
    def points(self) -> int:
        """The number of sites."""
        return self._native.points()

    @property
    def errors(self) -> dict[str, float]:
        """The errors l1, l2 and max of the sites so far, with their original values, as shares of the range."""
        return dict(zip(("l1", "l2", "max"), self._native.errors(), strict=True))

    def sites(self) -> tuple[Floats, Floats]:
        """The positions and the values of the sites, in order of insertion."""
        (positions, values), channels = self._native.sites(), self._native.channels
        return positions.reshape(-1, self._native.dimensions), values.reshape(-1, channels) if channels > 1 else values

    def hierarchy(self, points: _targets.Targets = None) -> Hierarchy:
        """The sites so far as a hierarchy: the hull, a level for each count of ``points``, and a last one of all."""
        return Hierarchy(self._native.hierarchy(_targets.counts(points)))
