"""A rendered grid and its labels as a DataArray or a Dataset. For an array that came from xarray, this undoes
`_from_xarray`. For a file, it gives what xarray would make of that file."""

import importlib
import json
from typing import Any

import numpy as np

from ._arrays import Floats, Numbers
from ._from_xarray import ENCODING, EXTRAS, MARKERS
from ._warnings import warn


def _array(values: list[Any], dtype: str) -> Numbers:
    """Numbers that are not finite are spelled out. The largest integers have been rounded, perhaps past their end."""
    doubles = np.array(values, np.float64)
    if dtype in ("int64", "uint64"):
        doubles = doubles.clip(max=np.nextafter(float(np.iinfo(dtype).max), 0))
    return doubles.astype(dtype)


def _attributes(stored: dict[str, Any]) -> dict[str, Any]:
    found = {}
    for name, own in stored.items():
        value: Any = own if isinstance(own, str) else _array(own["values"], own["type"])
        found[name] = value if isinstance(own, str) or value.size != 1 else value[0]
    return found


def _restored(attributes: dict[str, Any], extras: dict[str, Any], dropped: tuple[str, ...]) -> dict[str, Any]:
    kept = {name: value for name, value in attributes.items() if name not in dropped}
    for name, (value, *dtype) in extras.get("attrs", {}).items():
        kept[name] = np.array(value, dtype[0])[()] if dtype else value
    return kept


def _times(counts: Numbers, dtype: str, epoch: int, code: str) -> Numbers:
    """Whole units and their fractions are scaled apart, since a double cannot count the nanoseconds of a year."""
    known = np.nan_to_num(counts.astype(np.float64))
    ticks = np.ones((), f"m8[{code}]").astype(dtype.replace("M8", "m8"))
    whole = np.floor(known).astype(np.int64).astype(f"m8[{code}]") + (known % 1) * ticks
    times: Numbers = np.asarray(np.array(epoch).astype(dtype) + whole).astype(dtype)
    times[np.isnan(counts)] = "NaT"
    return times


def _coordinate(xarray: Any, stored: dict[str, Any], extras: dict[str, Any] | None) -> Any:
    """`extras` is `None` for a file's variable."""
    dimensions, attributes = stored["dimensions"], _attributes(stored["attributes"])
    values = _array(stored["values"], stored["type"] or "uint8").reshape(stored["shape"])
    dtype = np.dtype((extras or {}).get("dtype", values.dtype if stored["type"] else str))
    if stored["type"] is None:
        rows = np.atleast_1d(values)
        values, dimensions = rows.view(f"S{rows.shape[-1]}")[..., 0], dimensions[:-1]
        values = (values if dtype.kind == "S" else np.asarray(np.char.decode(values, errors="replace"))).astype(dtype)
        return xarray.Variable(dimensions, values, _restored(attributes, extras or {}, ENCODING))
    if extras is None:
        alone = xarray.Dataset({"\0": (dimensions, values, attributes)})
        try:
            return xarray.decode_cf(alone, decode_coords=False, decode_timedelta=False)["\0"].variable.load()
        except (ValueError, OverflowError):
            # Such as a climatology that counts from the year 0.
            return xarray.decode_cf(alone, decode_coords=False, decode_times=False)["\0"].variable.load()
    if "time" in extras:
        values = _times(values, dtype.str, *extras["time"])
    elif "cftime" in extras:
        units = attributes["units"], attributes["calendar"]
        values = np.asarray(importlib.import_module("cftime").num2date(values, *units, has_year_zero=extras["cftime"]))
    elif dtype.kind in "bf" and np.array_equal(values.astype(dtype), values, equal_nan=True):
        values = values.astype(dtype)
    is_time = "time" in extras or "cftime" in extras
    dropped = (*ENCODING, "units", "calendar") if is_time else ENCODING
    return xarray.Variable(dimensions, values, _restored(attributes, extras, dropped))


def _field(xarray: Any, values: Floats, stored: dict[str, Any], labels: dict[str, Any], extras: dict[str, Any]) -> Any:
    attributes, axes = _attributes(stored["attributes"]), labels["axes"][::-1]
    is_packed = "scale_factor" in attributes or "add_offset" in attributes
    dtype = np.dtype(extras.get("dtype") or (None if is_packed else stored["type"]) or labels["type"] or "float64")
    if extras.get("marked"):
        values = np.where(np.isnan(values), attributes[MARKERS[0]], values)
    # Integers stay floats where they have gaps, or were interpolated.
    with np.errstate(invalid="ignore"):
        typed = values.astype(dtype)
    if dtype.kind != "f" and not np.array_equal(typed, values):
        typed = values
    # Without a type it had no labels, and a scale is that of a GeoTIFF's band, which is not applied.
    dropped = (*(ENCODING if stored["type"] else ()), *(["grid_mapping"] if extras.get("encoded_mapping") else []))
    variable = xarray.Variable(axes, typed[..., ::-1] if labels["mirrored"] else typed)
    if any(name not in axes for name in stored["dimensions"]):
        variable = variable.set_dims(stored["dimensions"]).copy()
    variable = variable.transpose(*stored["dimensions"])
    variable.attrs = _restored(attributes, extras, dropped)
    if extras.get("encoded_mapping") and "grid_mapping" in attributes:
        variable.encoding["grid_mapping"] = attributes["grid_mapping"]
    return variable


def labelled(values: Floats, labels_as_json: str) -> Any:
    """`values` are indexed ``[z,] y, x, channel``."""
    try:
        xarray = importlib.import_module("xarray")
    except ImportError as error:
        raise ImportError("to_xarray needs the package xarray; pip install xarray") from error
    labels = json.loads(labels_as_json)
    warn(labels["warnings"])
    attributes = _attributes(labels["attributes"])
    is_own = EXTRAS in attributes
    extras = json.loads(attributes.pop(EXTRAS, "{}"))
    fields, coordinates = {}, {}
    for channel, stored in enumerate(labels["fields"]):
        own = extras.get("variables", {}).get(stored["name"], {})
        fields[own.get("name", stored["name"])] = _field(xarray, values[..., channel], stored, labels, own)
    for stored in labels["coordinates"]:
        own = extras.get("variables", {}).get(stored["name"], {})
        coordinates[own.get("name", stored["name"])] = _coordinate(xarray, stored, own if is_own else None)
    if len(fields) > 1 or extras.get("dataset"):
        return xarray.Dataset(fields, coordinates, _restored(attributes, extras, ()))
    [(name, field)] = fields.items()
    # The bounds of cells have a dimension that an array lacks.
    array = xarray.DataArray(field, {key: it for key, it in coordinates.items() if set(it.dims) <= set(field.dims)})
    array.name, array.encoding = name, field.encoding
    return array
