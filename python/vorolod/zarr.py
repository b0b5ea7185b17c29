"""A codec for Zarr 3. This needs the extra: ``pip install vorolod[zarr]``."""

import asyncio
import math
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from . import _chunks

try:
    from zarr.abc.codec import ArrayBytesCodec
    from zarr.registry import register_codec
except ImportError as error:
    raise ImportError("vorolod.zarr needs Zarr 3: pip install 'vorolod[zarr]'") from error

if TYPE_CHECKING:
    from zarr.abc.buffer import Buffer, NDBuffer
    from zarr.core.array_spec import ArraySpec

__all__ = ["Vorolod"]

_NAME = "vorolod"


@dataclass(frozen=True)
class Vorolod(ArrayBytesCodec):
    """Compresses each chunk within a tolerance. Give it as an array's ``serializer``, with ``compressors=None``.

    It takes booleans, integers and floats, in chunks of any shape. NaN and infinities come back as they are.

    Parameters
    ----------
    error : float
        The most that a number may change, in its own units. With 0 it comes back bit for bit, but for the payload
        of a NaN. Writing to a part of a chunk compresses the rest again, which may add the error once more.
    """

    is_fixed_size = False

    error: float = 0.0

    def __post_init__(self) -> None:
        given: object = self.error
        if not isinstance(given, Real):
            raise TypeError(
                f"error must be a number in the array's units, not {given!r}; a share would differ by chunk"
            )
        if not 0 <= float(given) < math.inf:
            raise ValueError(f"error cannot be {given!r}")
        object.__setattr__(self, "error", float(given))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """The codec that an array's metadata describe."""
        configuration = data.get("configuration", {})
        if data.get("name") != _NAME:
            raise ValueError(f"the codec is named {data.get('name')!r}, not {_NAME!r}")
        if unknown := sorted(configuration.keys() - {"error"}):
            raise ValueError(f"the codec has the setting {unknown[0]!r}, which needs a newer version of vorolod")
        return cls(**configuration)

    def to_dict(self) -> dict[str, Any]:
        """Its entry in an array's metadata."""
        return {"name": _NAME, "configuration": {"error": self.error}}

    def evolve_from_array_spec(self, array_spec: "ArraySpec") -> Self:
        """Refuses a type when the array is made, inside a shard too."""
        _chunks.check_type(array_spec.dtype.to_native_dtype())
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: "ArraySpec") -> int:
        """It depends on the numbers, which Zarr is told by this exception."""
        raise NotImplementedError

    def _encode_sync(self, chunk_array: "NDBuffer", chunk_spec: "ArraySpec") -> "Buffer":
        array = np.asarray(chunk_array.as_numpy_array(), chunk_spec.dtype.to_native_dtype())
        return chunk_spec.prototype.buffer.from_bytes(_chunks.encode(array, self.error))

    def _decode_sync(self, chunk_bytes: "Buffer", chunk_spec: "ArraySpec") -> "NDBuffer":
        array = _chunks.decode(chunk_bytes.to_bytes(), chunk_spec.shape, chunk_spec.dtype.to_native_dtype())
        return chunk_spec.prototype.nd_buffer.from_numpy_array(array)

    async def _encode_single(self, chunk_array: "NDBuffer", chunk_spec: "ArraySpec") -> "Buffer":
        return await asyncio.to_thread(self._encode_sync, chunk_array, chunk_spec)

    async def _decode_single(self, chunk_bytes: "Buffer", chunk_spec: "ArraySpec") -> "NDBuffer":
        return await asyncio.to_thread(self._decode_sync, chunk_bytes, chunk_spec)


# The entry point does this for an installed package. Here it is for one that is only on the path.
register_codec(_NAME, Vorolod)
