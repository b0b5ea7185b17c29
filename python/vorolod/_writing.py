"""The keywords for writing files, as the native module takes them."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import count
from ._nodes import Nodes
from ._reading import Path
from ._warnings import warn

Crs: TypeAlias = object
"""An EPSG code as a number or as ``"EPSG:N"``, well-known text, or an object whose ``str`` is one of those."""


class GridOutput(NamedTuple):
    path: Path
    nodes: Nodes
    method: tuple[str, int | None]
    dtype: str | None
    crs: str | None
    unscale: bool
    quality: int | None


def grid_output(
    path: Path,
    nodes: Nodes,
    method: tuple[str, int | None],
    dtype: DTypeLike | None,
    crs: Crs,
    unscale: bool,
    quality: int | None,
) -> GridOutput:
    if quality is not None and not 1 <= count(quality, "quality") <= 100:
        raise ValueError(f"quality must be from 1 to 100, not {quality}")
    name = None if dtype is None else np.dtype(dtype).name
    return GridOutput(path, nodes, method, name, crs_text(crs), bool(unscale), quality)


def crs_text(crs: Crs) -> str | None:
    if crs is None:
        return None
    return f"EPSG:{crs}" if isinstance(crs, int | np.integer) else str(crs)


def notes_of(remarks: tuple[list[str], list[str]]) -> tuple[str, ...]:
    """The native module's notes. Its warnings are raised."""
    notes, warnings = remarks
    warn(warnings)
    return tuple(notes)
