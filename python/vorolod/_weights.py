"""The weight matrix, by the caller's rows and in the form that scipy takes."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats

Indices = NDArray[np.int64]


class Weights(tuple[Floats, Indices, Indices]):
    """``(data, indices, indptr)`` for ``scipy.sparse.csr_array``: a row for each query, a column for each point.

    A query without a value has a single NaN, so that a product is NaN there. If the last point counts
    nowhere it gets one explicit zero, from which scipy knows the number of columns.
    """

    shape: tuple[int, int]

    def __new__(cls, parts: tuple[Floats, Indices, Indices], shape: tuple[int, int]) -> Self:
        weights = super().__new__(cls, parts)
        weights.shape = shape
        return weights

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (tuple(self), self.shape)


def by_rows(data: Floats, sites: Indices, starts: Indices, site_of_row: Indices) -> tuple[Floats, Indices, Indices]:
    """Shares each site's weight among the rows that make it. Rows of the site -1 get none."""
    rows = np.argsort(site_of_row, kind="stable")[np.count_nonzero(site_of_row < 0) :]
    sizes = np.bincount(site_of_row[rows])
    repeats = sizes[sites]
    ends = np.concatenate([[0], np.cumsum(repeats)])
    places = np.arange(ends[-1]) + np.repeat((np.cumsum(sizes) - sizes)[sites] - ends[:-1], repeats)
    return np.repeat(data / repeats, repeats), rows[places], ends[starts]


def for_scipy(data: Floats, indices: Indices, starts: Indices, columns: int) -> Weights:
    is_empty = starts[1:] == starts[:-1]
    if is_empty.any():
        places = starts[:-1][is_empty]
        data, indices = np.insert(data, places, np.nan), np.insert(indices, places, columns - 1)
        starts[1:] += np.cumsum(is_empty)
    elif len(indices) > 0 and indices.max() < columns - 1:
        data, indices = np.append(data, 0.0), np.append(indices, columns - 1)
        starts[-1] += 1
    return Weights((data, indices, starts), (len(starts) - 1, columns))
