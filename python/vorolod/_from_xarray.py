"""A DataArray or a Dataset as a NetCDF file in memory.

What NetCDF cannot say, such as the type of dates or an attribute that is a dictionary, goes into one more attribute as
JSON, the *extras*. `_to_xarray` undoes all of this.
"""

import json
import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import Numbers, numbers
from ._classic import Variable, file_of, holds
from ._warnings import warn

EXTRAS = "_xarray"
MARKERS = ("_FillValue", "missing_value")
ENCODING = (*MARKERS, "scale_factor", "add_offset", "_Unsigned", "_Encoding", "coordinates")
"""The attributes that say how a file holds a variable."""

# An array holds what it holds: the reader must not unpack it or mask it once more.
_WITHHELD = (*ENCODING, "valid_range", "valid_min", "valid_max", EXTRAS)
_TIME_UNITS = {
    "D": "days",
    "h": "hours",
    "m": "minutes",
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
}


def is_labelled(source: object) -> bool:
    """Whether it is xarray's, which has then been imported."""
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(source, xarray.DataArray | xarray.Dataset)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
        return value.tolist()
    raise TypeError(type(value).__name__)


def _attributes(given: Mapping[Any, Any], extras: dict[str, Any]) -> dict[str, Any]:
    """Those that NetCDF holds. The others go to the extras."""
    held: dict[str, Any] = {}
    for key, value in given.items():
        is_flat = isinstance(value, list | tuple) and all(isinstance(it, int | float | np.number) for it in value)
        array = np.asarray(value if is_flat or isinstance(value, int | float | np.generic | np.ndarray) else None)
        is_numeric = array.dtype.kind in "iuf" and array.ndim < 2 and holds(array.dtype)
        is_exact = is_numeric and (array.dtype.kind == "f" or bool(np.all(np.abs(array.astype(float)) < 2**53)))
        if key not in _WITHHELD and (isinstance(value, str) or is_exact):
            held[str(key)] = value
            # One number comes back as a scalar, and several as an array.
            if not is_flat and array.shape != (1,):
                continue
        try:
            entry = [json.loads(json.dumps(value, default=_plain))]
        except (TypeError, ValueError):
            warn([f"the attribute {key!r} is kept as text, since a file cannot hold a {type(value).__name__}"])
            entry = [str(value)]
        is_typed = isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "biufU"
        extras.setdefault("attrs", {})[str(key)] = entry + ([value.dtype.str] if is_typed else [])
    return held


def _times(values: Numbers, attributes: dict[str, Any], extras: dict[str, Any]) -> Numbers:
    """Dates and durations as counts of the longest unit that gives whole numbers."""
    known = values[~np.isnat(values)]
    is_date = values.dtype.kind == "M"
    epoch = known.min() if is_date and known.size else np.zeros((), values.dtype)[()]
    is_whole = [not ((known - epoch) % np.timedelta64(1, code)).any() for code in _TIME_UNITS]  # type: ignore[call-overload]
    code = list(_TIME_UNITS)[is_whole.index(True)]
    attributes["units"] = _TIME_UNITS[code]
    if is_date:
        attributes["units"] += f" since {np.datetime_as_string(epoch, 'auto')}"
        attributes["calendar"] = "proleptic_gregorian"
    extras["time"] = [int(epoch.astype(np.int64)), code]
    counts = np.asarray(values - epoch).astype(f"m8[{code}]").astype(np.int64)
    return counts if known.size == values.size else np.where(np.isnat(values), np.nan, counts)


def _coordinate(name: str, given: Any, extras: dict[str, Any]) -> Variable | None:
    """`None` if a file cannot hold its values."""
    values, dimensions, attributes = np.asarray(given.values), list(given.dims), _attributes(given.attrs, extras)
    first = values.flat[0]
    if not holds(values.dtype) or values.dtype.kind == "S":
        extras["dtype"] = values.dtype.str
    if values.dtype.kind in "Mm":
        values = _times(values, attributes, extras)
    elif hasattr(first, "calendar") and "cftime" in sys.modules:
        attributes |= {"units": f"days since {first.year:04}-01-01", "calendar": first.calendar}
        # Fractions of a day would be rounded.
        if any(it.hour or it.minute or it.second or it.microsecond for it in values.flat):
            unit = "microseconds" if any(it.microsecond for it in values.flat) else "seconds"
            attributes["units"] = attributes["units"].replace("days", unit)
        values = np.asarray(sys.modules["cftime"].date2num(values, attributes["units"], first.calendar))
        extras["cftime"] = first.has_year_zero
    elif values.dtype.kind in "SU" or (values.dtype.kind == "O" and all(isinstance(it, str) for it in values.flat)):
        encoded = np.asarray(values if values.dtype.kind == "S" else np.char.encode(values.astype(str)))
        values = np.ascontiguousarray(encoded).view("S1").reshape(*encoded.shape, -1)
        dimensions.append(f"string{values.shape[-1]}")
        attributes["_Encoding"] = "utf-8"
    elif values.dtype.kind in "bf" and not holds(values.dtype):
        values = values.astype(np.int8 if values.dtype.kind == "b" else np.float64)
    if not holds(values.dtype):
        return None
    # An empty marker keeps the reader from taking NetCDF's default.
    return Variable(name, dimensions, values, attributes | {"_FillValue": np.zeros(0, np.int8)})


def _packed(values: Numbers, encoding: Mapping[str, Any]) -> tuple[Numbers, dict[str, Any]] | None:
    """The integers that a file held, and their attributes, if they still give the values exactly."""
    stored, real = np.dtype(encoding.get("dtype", float)), values.dtype.type
    is_packed = stored.kind in "iu" and values.dtype.kind == "f" and {"scale_factor", "add_offset"} & encoding.keys()
    if not is_packed or stored.itemsize > values.itemsize // 2:
        return None
    stored = np.dtype(f"u{stored.itemsize}") if encoding.get("_Unsigned") == "true" else stored
    factor, offset = real(encoding.get("scale_factor", 1)), real(encoding.get("add_offset", 0))
    is_gap, ends = np.isnan(values), np.iinfo(stored)
    with np.errstate(all="ignore"):
        integers = np.where(is_gap, 0, np.rint((values - np.float64(offset)) / factor)).astype(stored)
        if not ((integers.astype(real) * factor + offset == values) | is_gap).all():
            return None
    for marker in (ends.min, ends.min + 1, ends.max):
        if not ((integers == marker) & ~is_gap).any():
            integers[is_gap] = marker
            return integers, {"scale_factor": factor, "add_offset": offset, "_FillValue": stored.type(marker)}
    return None


def _field(name: str, given: Any, coordinates: str, extras: dict[str, Any]) -> Variable:
    values, attributes = numbers(given.values, "the array"), _attributes(given.attrs, extras)
    if values.dtype.kind == "c":
        raise TypeError("a labelled array must be real; give its parts as a Dataset, or its .values")
    if not holds(values.dtype):
        extras["dtype"] = values.dtype.str
        values = values.astype({1: np.uint8, 2: np.float32}.get(values.itemsize, np.float64))
    attributes["_FillValue"] = np.zeros(0, np.int8)
    # An array that was read without masking still holds its marker.
    marker = next((np.ravel(given.attrs[it]) for it in MARKERS if it in given.attrs), np.zeros(0))
    if marker.dtype.kind in "iuf" and marker.size == 1 and (values == marker[0]).any():
        attributes["_FillValue"], extras["marked"] = marker.astype(values.dtype), True
    elif packed := _packed(values, given.encoding):
        values, attributes = packed[0], attributes | packed[1]
    if isinstance(mapping := given.encoding.get("grid_mapping"), str) and "grid_mapping" not in attributes:
        attributes["grid_mapping"], extras["encoded_mapping"] = mapping, True
    return Variable(name, given.dims, values, attributes | ({"coordinates": coordinates} if coordinates else {}))


def as_netcdf(source: Any) -> tuple[bytes, list[str]]:
    """The file, and the names of the variables that are its fields."""
    is_dataset = hasattr(source, "data_vars")
    fields = dict(source.data_vars) if is_dataset else {source.name: source}
    if not fields or 0 in source.sizes.values():
        raise ValueError(f"the array holds nothing; its sizes are {dict(source.sizes)}")
    if odd := [name for name in (*source.dims, *source.coords) if not isinstance(name, str)]:
        raise TypeError(f"dimensions and coordinates need names that are strings, not {odd[0]!r}")
    extras: dict[str, Any] = {"dataset": True} if is_dataset else {}
    variables: list[Variable] = []

    def named(name: Any, own: dict[str, Any]) -> str:
        """A name that is one word, since the attribute `coordinates` lists them, and that no other variable has."""
        word = "value" if name is None else re.sub(r"[\s,:/]", "_", str(name))
        while word in source.dims or any(word == it.name for it in variables):
            word += "_"
        if word != name:
            own["name"] = name if isinstance(name, str | int | None) else str(name)
        return word

    for name, coordinate in source.coords.items():
        own: dict[str, Any] = {}
        if variable := _coordinate(name if name in source.dims else named(name, own), coordinate, own):
            variables.append(variable)
            extras.setdefault("variables", {})[variable.name] = own
        else:
            warn([f"the coordinate {name!r} is not kept, since a file cannot hold its values"])
    listed = " ".join(it.name for it in variables if it.name not in source.dims)
    for name, field in fields.items():
        own = {}
        variables.append(_field(named(name, own), field, listed, own))
        extras.setdefault("variables", {})[variables[-1].name] = own
    attributes = _attributes(source.attrs, extras) if is_dataset else {}
    extras["variables"] = {name: own for name, own in extras["variables"].items() if own}
    attributes[EXTRAS] = json.dumps(extras, separators=(",", ":"))
    return file_of(variables, attributes), [it.name for it in variables[-len(fields) :]]
