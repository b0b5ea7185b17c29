"""The fewest sites."""

from typing import Literal, Unpack

from numpy.typing import ArrayLike

from . import _native, _targets
from ._arrays import Progress
from ._hierarchy import Hierarchy
from ._reading import Path, Reading, native_input, reading_keywords
from ._stations import Interpolant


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
    An xarray ``DataArray`` or ``Dataset`` keeps its labels, which `Hierarchy.to_xarray` gives back.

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
        ``where`` and ``index`` are mappings, like ``where={"time": "2020-01"}, index={"depth": 0}``.
    """
    if not isinstance(values, str | None):
        raise TypeError('values is "original" or "fitted"; give scattered samples as build(positions, values)')
    if threshold is not None and select != "threshold":
        raise ValueError('threshold is for select="threshold"; add that, or leave it out')
    keywords = reading_keywords("build", reading)
    keywords |= {"norm": norm, "interpolant": interpolant, "select": select, "values": values}
    keywords |= {"effort": effort, "seed": seed}
    keywords["threshold"] = None if threshold is None else _targets.amount(threshold, "threshold")
    for keyword, given in [("points", points), ("error", error), ("bytes", bytes)]:
        keywords |= _targets.keywords(keyword, given)
    return Hierarchy(_native.Levels.build(native_input(source, data, reading, keywords), keywords, progress))
