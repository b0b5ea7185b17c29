"""An array of any real type and shape as bytes, and back. The reader knows the type and the shape.

The library takes rasters of two or three axes, whose numbers are doubles. An array is folded into one, and its first
byte tells how its numbers became doubles. docs/python.md has the table of those forms, which stored chunks rely on.
"""

import math
import struct
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, ...]

_CONSTANT, _RAW, _AXES, _DIGITS, _VLOD = b"C", b"R", b"A", b"D", b"V"

# No `.vlod` file is shorter.
_LEAST_FILE = 24
# Doubles hold integers up to this with some bits after the point, which rounding to the nearest needs.
_LARGEST_INTEGER = 1 << 48
# The library refuses a larger number, since it could not compute with the range.
_LARGEST_FLOAT = 1e300
# 64 bits are three channels. The library predicts 26 bits of a number, and would store any others as they are.
_DIGIT_BITS = 22
_DIGIT_SHIFTS = np.array([2 * _DIGIT_BITS, _DIGIT_BITS, 0], np.uint64)
# The least number, the step from one count to the next, and what is added to reach the middle of a step.
_DIGITS_HEAD = struct.Struct("<QQQ")
_SIGN = np.uint64(1 << 63)


def check_type(dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biuf" or dtype.itemsize > 8:
        raise TypeError(f"the codec vorolod takes booleans, integers and floats of up to 64 bits, not {dtype}")


def encode(array: Array, error: float) -> bytes:
    """Each number comes back within ``error`` in its own type; with 0, bit for bit but for the payload of a NaN."""
    check_type(array.dtype)
    array = np.ascontiguousarray(array, array.dtype.newbyteorder("<")).reshape(_long_sides(array.shape))
    bits = array.reshape(-1).view(f"<u{array.itemsize}")
    if (bits == bits[:1]).all():
        return _CONSTANT + bits[:1].tobytes()
    if array.nbytes > _LEAST_FILE:
        # A signalling NaN sets a flag wherever it is converted.
        with np.errstate(invalid="ignore", over="ignore"):
            coded = _encode_axes(array, error)
        if len(coded) <= array.nbytes:
            return coded
    return _RAW + array.tobytes()


def decode(chunk: bytes, shape: Shape, dtype: np.dtype[Any]) -> Array:
    """The reverse of `encode`."""
    check_type(dtype)
    form, stored = chunk[:1], dtype.newbyteorder("<")
    try:
        if form == _CONSTANT:
            array = np.full(shape, np.frombuffer(chunk, stored, offset=1).reshape(()), stored)
        elif form == _RAW:
            array = np.frombuffer(chunk, stored, offset=1).copy()
        else:
            array = _decode_axes(chunk, _long_sides(shape), stored)
        return array.reshape(shape).astype(dtype, copy=False)
    except (ValueError, struct.error) as error:
        raise ValueError(f"a chunk of the codec vorolod cannot be read: {error}") from None


def _long_sides(shape: Shape) -> Shape:
    return tuple(side for side in shape if side != 1)


def _encode_axes(array: Array, error: float) -> bytes:
    """Three axes are predicted. Of more, those are the smoothest, and the others are stacked along the longest."""
    if array.ndim <= 3:
        return _encode_numbers(array, error)
    by_roughness = sorted(range(array.ndim), key=lambda axis: -_roughness(array, axis))
    order = by_roughness[:-3] + sorted(by_roughness[-3:], key=lambda axis: (-array.shape[axis], axis))
    return _AXES + bytes(order) + _encode_numbers(array.transpose(order), error)


def _decode_axes(chunk: bytes, shape: Shape, dtype: np.dtype[Any]) -> Array:
    if chunk[:1] != _AXES:
        return _decode_numbers(chunk, shape, dtype)
    order, rest = list(chunk[1 : 1 + len(shape)]), chunk[1 + len(shape) :]
    if sorted(order) != list(range(len(shape))):
        raise ValueError("its order of axes is impossible")
    return _decode_numbers(rest, tuple(shape[axis] for axis in order), dtype).transpose(np.argsort(order))


def _roughness(array: Array, axis: int) -> float:
    """How far a number is from what its neighbours along an axis predict, on some lines from all over the array."""
    lines = np.moveaxis(array, axis, -1)
    count = math.prod(lines.shape[:-1])
    chosen = lines[np.unravel_index(np.arange(0, count, count // 256 | 1), lines.shape[:-1])].astype(np.float64)
    misses = np.abs(np.diff(chosen, 2) / 2 if array.shape[axis] > 2 else np.diff(chosen))
    misses = misses[np.isfinite(misses)]
    return float(misses.mean()) if misses.size else 0.0


def _encode_numbers(array: Array, error: float) -> bytes:
    if array.dtype.kind == "f":
        sizes = np.abs(array[np.isfinite(array)])
        if sizes.size == 0 or float(sizes.max()) > _LARGEST_FLOAT:
            return _encode_digits(array.view(f"<u{array.itemsize}").astype(np.uint64), 0)
        return _encode_raster(array[..., np.newaxis], _before_rounding(sizes, error))
    allowed = 0 if array.dtype.kind == "b" else math.floor(error)
    if max(-int(array.min()), int(array.max())) > _LARGEST_INTEGER:
        # With its sign bit flipped, a signed integer sorts as an unsigned one.
        return _encode_digits(array.view("<u8") ^ _SIGN if array.dtype.kind == "i" else array, allowed)
    # The decoder rounds to the nearest integer, which takes back less than a half.
    return _encode_raster(array[..., np.newaxis], min(allowed, _LARGEST_INTEGER) + 0.4375 if allowed else 0.0)


def _decode_numbers(chunk: bytes, shape: Shape, dtype: np.dtype[Any]) -> Array:
    if chunk[:1] == _DIGITS:
        numbers = _decode_digits(chunk, shape)
        return (numbers ^ _SIGN if dtype.kind == "i" else numbers).astype(f"<u{dtype.itemsize}").view(dtype)
    if chunk[:1] != _VLOD:
        raise ValueError("it is damaged, or needs a newer version of vorolod")
    values = _decode_raster(chunk, shape, 1)[..., 0]
    # A value may pass the ends of its type by the tolerance.
    if dtype.kind == "f":
        largest = float(np.finfo(dtype).max)
        np.clip(values, -largest, largest, out=values, where=np.isfinite(values))
    elif dtype.kind != "b":
        np.clip(np.rint(values), np.iinfo(dtype).min, np.iinfo(dtype).max, out=values)
    return values.astype(dtype, copy=False)


def _before_rounding(sizes: Array, error: float) -> float:
    """The tolerance that leaves room for the decoder's rounding to the type of these finite sizes.

    The library leaves that room itself for normal numbers of single precision, and a double needs none.
    """
    if error == 0 or sizes.itemsize == 8:
        return error
    kind = np.finfo(sizes.dtype)
    if sizes.itemsize == 4 and not ((sizes > 0) & (sizes < kind.smallest_normal)).any():
        return error
    half_step = max((float(sizes.max()) + error) * float(kind.eps), float(kind.smallest_subnormal)) / 2
    # The source's number is of the type, so rounding never moves a value farther than it is from that.
    return max(error - half_step, error / 2)


def _encode_digits(numbers: Array, allowed: int) -> bytes:
    """For unsigned integers of 64 bits, which a double does not hold."""
    least, middle = numbers.min(), min(allowed, (1 << 63) - 1)
    # Times in nanoseconds are mostly whole seconds apart.
    divisor = int(np.gcd.reduce(numbers - least, axis=None))
    step, middle = (divisor, 0) if divisor > 2 * middle else (2 * middle + 1, middle)
    counts = (numbers - least) // np.uint64(step)
    shifts = _DIGIT_SHIFTS[[int(counts.max()) >> int(shift) > 0 or shift == 0 for shift in _DIGIT_SHIFTS]]
    digits = counts[..., np.newaxis] >> shifts & np.uint64((1 << _DIGIT_BITS) - 1)
    return _DIGITS + bytes([len(shifts)]) + _DIGITS_HEAD.pack(int(least), step, middle) + _encode_raster(digits, 0.0)


def _decode_digits(chunk: bytes, shape: Shape) -> Array:
    (least, step, middle), channels = map(np.uint64, _DIGITS_HEAD.unpack_from(chunk, 2)), chunk[1]
    digits = _decode_raster(chunk[2 + _DIGITS_HEAD.size :], shape, channels).astype(np.uint64)
    starts: Array = least + np.bitwise_or.reduce(digits << _DIGIT_SHIFTS[-channels:], axis=-1) * step
    # The type may end before the middle of the last step.
    return starts + np.minimum(middle, ~starts)


def _raster_size(shape: Shape) -> list[int]:
    """With x first. A series is two rows: no row lies between those, so only its own order predicts it."""
    if len(shape) == 1:
        return [(shape[0] + 1) // 2, 2]
    return list(shape[::-1]) if len(shape) == 2 else [shape[-1], shape[-2], math.prod(shape[:-2])]


def _encode_raster(samples: Array, error: float) -> bytes:
    """The last axis holds the channels."""
    shape, channels = samples.shape[:-1], samples.shape[-1]
    if len(shape) == 1 and shape[0] % 2:
        samples = np.concatenate([samples, samples[-1:]])
    values = np.require(samples, np.float64, ["C", "A"]).reshape(-1)
    return _native.encode_raster(values, _raster_size(shape), channels, error)


def _decode_raster(file: bytes, shape: Shape, channels: int) -> Array:
    if not shape:
        raise ValueError("it holds an array of another shape")
    values = _native.decode_raster(file, _raster_size(shape), channels)
    return values[: math.prod(shape) * channels].reshape(*shape, channels)
