"""`build`: a hierarchy of the fewest sites, or of the caller's own."""

from typing import Any, Literal, TypeAlias, Unpack

from numpy.typing import ArrayLike

from . import _native, _targets
from ._arrays import Floats, Progress, floats, packed
from ._hierarchy import Hierarchy
from ._reading import Path, Reading, native_input, reading_keywords
from ._stations import Interpolant

Select: TypeAlias = Literal["error-mass", "worst-cell", "threshold", "max-error"]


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
    select: Select | None = None,
    threshold: float | str | None = None,
    values: Literal["original", "fitted"] | None = None,
    effort: Literal["fast", "best"] = "fast",
    seed: int = 0,
    sites: ArrayLike | Literal["all"] | None = None,
    progress: Progress = None,
    **reading: Unpack[Reading],
) -> Hierarchy:
    """Builds a hierarchy: ``build(path)``, ``build(array)`` or ``build(positions, values)``.

    The keywords are the options of the command ``vorolod build``, and the result is the file that it
    writes. An array is read as its ``.npy`` file would be; add ``read_as="picture"`` for a picture.
    An xarray ``DataArray`` or ``Dataset`` keeps its labels, which `Hierarchy.to_xarray` gives back.

    Parameters
    ----------
    points, error, bytes : number, str or sequence of them
        One of the three, with a level for each entry: site counts like ``[100, "2%"]``, tolerances
        like ``["5%", 30]`` in the given ``norm``, or file lengths like ``[2000, "8k"]``.
    interpolant, select, threshold, values, effort, seed
        The method.
    sites : (n, D) array or "all", optional
        The positions of your own sites, in their order, in place of those that `build` would choose. Each must be that
        of a sample: for a raster, a whole column and row. "all" takes every sample. Level 0 is the corners of the
        samples' hull, each count of ``points`` adds a level of those and so many of the first sites, and the last level
        has all sites. The errors are measured at all samples.
    progress : callable, optional
        Hears the share of the work that is done; an exception from it stops the work.
    **reading
        ``coords``, ``fields``, ``nodata``, ``duplicates``, ``scale``, ``read_as`` and the other options for reading.
        ``where`` and ``index`` are mappings, like ``where={"time": "2020-01"}, index={"depth": 0}``.
    """
    keywords = method_keywords(norm, interpolant, select, threshold, values, seed) | {"effort": effort}
    keywords |= reading_keywords("build", reading)
    if sites is not None:
        if error is not None or bytes is not None or select is not None or effort != "fast":
            raise ValueError(
                "error, bytes, select and effort are for choosing sites; leave them out if sites are given"
            )
        positions, counts = _positions(sites), _targets.counts(points)
        given = native_input(source, data, reading, keywords)
        return Hierarchy(_native.Levels.from_positions(given, positions, counts, keywords, progress))
    for keyword, targets in [("points", points), ("error", error), ("bytes", bytes)]:
        keywords |= _targets.keywords(keyword, targets)
    return Hierarchy(_native.Levels.build(native_input(source, data, reading, keywords), keywords, progress))


def method_keywords(
    norm: str, interpolant: str, select: str | None, threshold: float | str | None, values: str | None, seed: int
) -> dict[str, Any]:
    """The keywords that `build` shares with `Refiner`, as the native module takes them."""
    if not isinstance(values, str | None):
        raise TypeError('values is "original" or "fitted"; give scattered samples as build(positions, values)')
    if threshold is not None and select != "threshold":
        raise ValueError('threshold is for select="threshold"; add that, or leave it out')
    keywords = {"norm": norm, "interpolant": interpolant, "select": select, "values": values, "seed": seed}
    return keywords | {"threshold": None if threshold is None else _targets.amount(threshold, "threshold")}


def _positions(sites: ArrayLike) -> Floats | None:
    """None stands for all samples."""
    if isinstance(sites, str):
        if sites != "all":
            raise ValueError(f'sites must be positions or "all", not {sites!r}')
        return None
    positions = packed(floats(sites, "sites"))
    if positions.ndim != 2:
        raise ValueError(f"sites has the shape {positions.shape}; it must be (n, 2) or (n, 3)")
    return positions
