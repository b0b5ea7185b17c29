"""Grids that are larger than one machine. This needs the extra: ``pip install vorolod[dask]``."""

import uuid
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Numbers
from ._interpolator import Interpolator
from ._nodes import Nodes
from ._typed import TILE

try:
    import dask.array
    from dask.delayed import delayed
except ImportError as error:
    raise ImportError("vorolod.dask needs Dask: pip install 'vorolod[dask]'") from error

__all__ = ["grid"]


def grid(
    interpolator: Interpolator,
    size: Sequence[int] | None = None,
    *,
    bounds: ArrayLike | None = None,
    spacing: float | None = None,
    chunks: Any = "auto",
) -> dask.array.Array:
    """The exact `Interpolator.grid` as a lazy Dask array, equal to it whatever the chunks.

    ``chunks`` is as in ``dask.array``, for the axes ``[z,] y, x``. Each worker gets the samples once.
    """
    nodes, table = interpolator._nodes(size, bounds, spacing), interpolator._table
    _native.coordinates(nodes)  # A grid that cannot be fails here, and not on a worker.
    dtype = np.dtype(np.complex128 if table.is_complex else np.float64)
    node = np.dtype((np.void, table.values.shape[1] * table.values.itemsize))
    split = dask.array.core.normalize_chunks(chunks, tuple(nodes.size[::-1]), dtype=node)
    name = f"vorolod-grid-{uuid.uuid4().hex}"
    shared = delayed(interpolator, name=f"{name}-samples", traverse=False)
    return dask.array.map_blocks(  # type: ignore[no-any-return]
        _chunk,
        shared,
        nodes=tuple(nodes),
        name=name,
        chunks=(*split, *((side,) for side in table.value_shape)),
        meta=np.empty((0,) * (len(split) + len(table.value_shape)), dtype),
        dtype=dtype,
    )


def _chunk(interpolator: Interpolator, nodes: Any, block_info: Any = None) -> Numbers:
    whole = Nodes(*nodes)
    wanted = block_info[None]["array-location"][: interpolator.ndim]
    # Rounding depends on where a tile lies, so a chunk is computed in the tiles of the whole grid.
    tiled = [
        (start - start % TILE, min(end + -end % TILE, side))
        for (start, end), side in zip(wanted, whole.size[::-1], strict=True)
    ]
    values = interpolator._render(whole, tiled[::-1])
    return values[tuple(slice(start % TILE, start % TILE + end - start) for start, end in wanted)]
