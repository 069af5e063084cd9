"""Helpers for dense and sparse arrays."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Array = NDArray[Any]
_COLUMNS_PER_BUNDLE = 16


def from_rows(rows: list[list[int]], columns: int) -> csr_array:
    """A sparse matrix with ones at the given columns of each row."""
    ends = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    indices = np.fromiter(chain.from_iterable(rows), np.int32, ends[-1])
    return csr_array((np.ones(len(indices), np.float32), indices, ends), shape=(len(rows), columns))


def with_values(matrix: csr_array, values: Array) -> csr_array:
    changed = csr_array(
        (values.astype(np.float32), matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape
    )
    changed.eliminate_zeros()
    return changed


def scaled_rows(matrix: csr_array, factors: Array) -> csr_array:
    return with_values(matrix, matrix.data * np.repeat(factors, np.diff(matrix.indptr)))


def unit_rows(matrix: csr_array) -> csr_array:
    return scaled_rows(matrix, 1 / np.sqrt(matrix.power(2).sum(axis=1) + 1e-12))


def strongest(matrix: csr_array, count: int) -> csr_array:
    """The matrix with only the largest values of each row."""
    values = matrix.data.copy()
    for row in np.flatnonzero(np.diff(matrix.indptr) > count):
        stretch = values[matrix.indptr[row] : matrix.indptr[row + 1]]
        stretch[np.argpartition(stretch, -count)[:-count]] = 0
    return with_values(matrix, values)


def best_columns(scores: Array, count: int) -> Array:
    """The columns of each row's highest scores, best first."""
    if scores.shape[1] <= 4 * _COLUMNS_PER_BUNDLE * count:
        return _best_by_partition(scores, count)
    candidates = _columns_of_best_bundles(scores, count)
    best = _best_by_partition(np.take_along_axis(scores, candidates, 1), count)
    return np.take_along_axis(candidates, best, 1)


def _columns_of_best_bundles(scores: Array, count: int) -> Array:
    """A few columns that include each row's best. Maxima are far quicker to find than a partition.

    The columns are dealt out to bundles. The best scores lie in the bundles that have the highest maxima,
    or in the columns that were left over.
    """
    rows, width = scores.shape
    bundles = width // _COLUMNS_PER_BUNDLE
    dealt = bundles * _COLUMNS_PER_BUNDLE
    maxima = scores[:, :dealt].reshape(rows, _COLUMNS_PER_BUNDLE, bundles).max(axis=1)
    members = _best_by_partition(maxima, count)[:, :, None] + np.arange(0, dealt, bundles)
    left_over = np.broadcast_to(np.arange(dealt, width), (rows, width - dealt))
    return np.hstack([members.reshape(rows, count * _COLUMNS_PER_BUNDLE), left_over])


def _best_by_partition(scores: Array, count: int) -> Array:
    if count < scores.shape[1]:
        # Partitioning is slow where most values are equal, unless the wanted ones come first.
        columns = np.argpartition(-scores, count, axis=1)[:, :count]
    else:
        columns = np.broadcast_to(np.arange(scores.shape[1]), scores.shape)
    order = np.argsort(-np.take_along_axis(scores, columns, 1), axis=1, kind="stable")
    return np.take_along_axis(columns, order, 1)


def batches(total: int, size: int) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, total, size))
