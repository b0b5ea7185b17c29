"""Arrays as the bytes of a NetCDF file of the format CDF-5, which is how the native module takes labelled ones."""

import struct
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Numbers

_TYPES = ["i1", "S1", "i2", "i4", "f4", "f8", "u1", "u2", "u4", "i8", "u8"]
_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12


class Variable(NamedTuple):
    name: str
    dimensions: Sequence[str]
    values: Numbers
    attributes: Mapping[str, Any]
    """Texts, and numbers of the types that `holds` accepts."""


def holds(dtype: np.dtype[Any]) -> bool:
    return dtype.str[1:] in _TYPES


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _name(name: str) -> bytes:
    return struct.pack(">q", len(name.encode())) + _padded(name.encode())


def _list(tag: int, items: Sequence[bytes]) -> bytes:
    return struct.pack(">iq", tag if items else 0, len(items)) + b"".join(items)


def _code(values: Numbers) -> int:
    return _TYPES.index(values.dtype.str[1:]) + 1


def _big_endian(values: Numbers) -> Numbers:
    return np.ascontiguousarray(values, values.dtype.newbyteorder(">")).reshape(-1).view(np.uint8)


def _attributes(attributes: Mapping[str, Any]) -> bytes:
    items = []
    for name, given in attributes.items():
        values = np.frombuffer(given.encode(), "S1") if isinstance(given, str) else np.asarray(given)
        counted = struct.pack(">iq", _code(values), values.size)
        items.append(_name(name) + counted + _padded(_big_endian(values).tobytes()))
    return _list(_ATTRIBUTES, items)


def file_of(variables: Sequence[Variable], attributes: Mapping[str, Any]) -> bytes:
    """No dimension may be empty."""
    lengths = {name: side for it in variables for name, side in zip(it.dimensions, it.values.shape, strict=True)}
    dimensions = _list(_DIMENSIONS, [_name(name) + struct.pack(">q", side) for name, side in lengths.items()])
    start = b"CDF\x05" + bytes(8) + dimensions + _attributes(attributes)
    heads = []
    for name, own, values, own_attributes in variables:
        indices = struct.pack(f">{len(own) + 1}q", len(own), *map(list(lengths).index, own))
        size = struct.pack(">iq", _code(values), values.nbytes + -values.nbytes % 4)
        heads.append(_name(name) + indices + _attributes(own_attributes) + size)
    offset = len(start) + len(_list(_VARIABLES, heads)) + 8 * len(heads)
    pieces: list[Any] = []
    for index, variable in enumerate(variables):
        heads[index] += struct.pack(">q", offset)
        pieces += [_big_endian(variable.values), bytes(-variable.values.nbytes % 4)]
        offset += variable.values.nbytes + len(pieces[-1])
    return b"".join([start, _list(_VARIABLES, heads), *pieces])
