"""What `build` and `compress` take in, and the options for reading it."""

import io
import os
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, Table, numbers
from ._stations import Duplicates
from ._targets import listed

Path: TypeAlias = str | os.PathLike[str]


class Reading(TypedDict, total=False):
    """The command line's options for reading."""

    coords: str | Sequence[str | int]
    fields: str | Sequence[str | int]
    nodata: float | Sequence[float]
    duplicates: Duplicates
    scale: Sequence[float] | Literal["auto"]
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
    return keywords


def native_input(source: Any, data: ArrayLike | None, reading: Reading) -> bytes | tuple[Floats, Floats] | Path:
    """Positions and values, a path, or the ``.npy`` file of an array."""
    if data is not None:
        usable = {"nodata", "duplicates", "scale"} | ({"read_as"} if reading.get("read_as") == "classes" else set())
        if unused := sorted(reading.keys() - usable):
            raise ValueError(f"{unused[0]} is for a file or a raster, not for positions and values")
        given = numbers(data, "values")
        for marker in np.ravel(reading.get("nodata", [])).tolist():
            given = np.ma.masked_equal(given, marker)
        table = Table(source, given)
        return table.points, table.values
    if isinstance(source, str | os.PathLike):
        return source
    file, array = io.BytesIO(), numbers(source, "the array")
    np.save(file, array.astype(np.float64) if array.dtype == np.longdouble else array)
    return file.getvalue()
