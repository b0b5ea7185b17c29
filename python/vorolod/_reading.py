"""What `build` and `compress` take in, and the options for reading it."""

import io
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, Table, count, numbers
from ._from_xarray import as_netcdf, is_labelled
from ._maps import Wrap, wrap_name
from ._stations import Duplicates
from ._targets import listed
from ._warnings import warn

Path: TypeAlias = str | os.PathLike[str]


class Reading(TypedDict, total=False):
    """The command line's options for reading."""

    coords: str | Sequence[str | int]
    fields: str | Sequence[str | int]
    where: Mapping[str, object]
    index: Mapping[str, int]
    nodata: float | Sequence[float]
    duplicates: Duplicates
    scale: Sequence[float] | Literal["auto"]
    wrap: Wrap
    angles: bool | str | int | Sequence[str | int]
    read_as: str
    classes: Sequence[int]
    sheet: str | int
    layer: str | int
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


def reading_keywords(function: str, reading: Reading) -> dict[str, Any]:
    """The options as the native module takes them."""
    if unknown := sorted(reading.keys() - Reading.__annotations__.keys()):
        raise TypeError(f"{function}() got an unexpected keyword argument {unknown[0]!r}")
    keywords: dict[str, Any] = dict(reading)
    for keyword in ("coords", "fields"):
        if keywords.get(keyword) is not None:
            keywords[keyword] = [str(column) for column in listed(keywords[keyword])]
    if keywords.get("nodata") is not None:
        keywords["nodata"] = np.ravel(keywords["nodata"]).tolist()
    for keyword in ("where", "index"):
        if not isinstance(keywords.get(keyword), Mapping | None):
            raise TypeError(f'{keyword} must be a mapping like {{"time": 0}}, not {keywords[keyword]!r}')
    keywords["where"] = [(str(name), str(value)) for name, value in (reading.get("where") or {}).items()]
    keywords["index"] = [(str(name), count(at, "index")) for name, at in (reading.get("index") or {}).items()]
    if keywords.get("wrap") is not None:
        keywords["wrap"] = wrap_name(keywords["wrap"])
    if isinstance(angles := keywords.get("angles"), bool):
        keywords["angles"] = ["all"] if angles else []
    elif angles is not None:
        # Indices count from 0, as those of an Interpolator do.
        keywords["angles"] = [name if isinstance(name, str) else str(name + 1) for name in listed(angles)]
    return keywords


def _keeps_labels(source: Any, reading: Reading) -> bool:
    """A DataArray means what its bare values mean, and labels have no place for a dimension of channels."""
    read_as = reading.get("read_as")
    if hasattr(source, "data_vars") or reading.get("where") or reading.get("index") or source.ndim == 1:
        return True
    if read_as in ("picture", "terrain-rgb", "terrarium") or (read_as == "points" and source.ndim == 2):
        return read_as == "points" and any(it.ndim == 2 for it in source.coords.values())
    is_short = source.ndim == 3 and source.shape[-1] <= 4 and read_as is None and not reading.get("coords")
    is_last = is_short or (source.ndim == 3 and read_as == "values") or (source.ndim == 4 and 1 not in source.shape)
    if is_last or source.dtype.kind == "c":
        cause = f"its dimension {source.dims[-1]!r} is" if is_last else "its two parts are"
        remedy = 'a Dataset keeps them, or read_as="volume"' if is_short else "a Dataset keeps them"
        warn([f"the array's labels are not kept, since {cause} read as channels; {remedy}"])
        return False
    return True


def native_input(
    source: Any, data: ArrayLike | None, reading: Reading, keywords: dict[str, Any]
) -> bytes | tuple[Floats, Floats] | Path:
    """Positions and values, a path, or an array as a ``.npy`` or NetCDF file. The last adds defaults to `keywords`."""
    if data is not None:
        usable = {"nodata", "duplicates", "scale", "wrap", "angles"} | (
            {"read_as"} if reading.get("read_as") == "classes" else set()
        )
        if unused := sorted(reading.keys() - usable):
            raise ValueError(f"{unused[0]} is for a file or a raster, not for positions and values")
        given = numbers(data, "values")
        for marker in np.ravel(reading.get("nodata", [])).tolist():
            given = np.ma.masked_equal(given, marker)
        table = Table(source, given)
        return table.points, table.values
    if isinstance(source, str | os.PathLike):
        return source
    if is_labelled(source) and _keeps_labels(source, reading):
        labelled, fields = as_netcdf(source)
        keywords["fields"] = keywords.get("fields") or fields
        if len(source.sizes) > 1 and not keywords.get("coords"):
            keywords["read_as"] = keywords.get("read_as") or "values"
        return labelled
    file, array = io.BytesIO(), numbers(source, "the array")
    np.save(file, array.astype(np.float64) if array.dtype == np.longdouble else array)
    return file.getvalue()
