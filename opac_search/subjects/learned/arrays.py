"""Array helpers, and a model's form on disk: plain arrays that workers map into memory, never pickles."""

from collections.abc import Iterator
from dataclasses import Field, fields, is_dataclass
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Array = NDArray[Any]
Part = TypeVar("Part")
# In a dataclass field's metadata: the name of its files, where that is not the field's name.
STORED_AS = "stored_as"


def _stored_name(member: Field[Any]) -> str:
    return str(member.metadata.get(STORED_AS, member.name))


def save(part: Any, folder: Path, name: str) -> None:
    if is_dataclass(part):
        for member in fields(part):
            save(getattr(part, member.name), folder, f"{name}.{_stored_name(member)}")
    elif isinstance(part, csr_array):
        for piece in ("data", "indices", "indptr", "shape"):
            save(np.asarray(getattr(part, piece)), folder, f"{name}.{piece}")
    else:
        np.save(folder / f"{name}.npy", part, allow_pickle=False)


def load(kind: type[Part], folder: Path, name: str) -> Part:
    loaded: Any
    if is_dataclass(kind):
        hints = get_type_hints(kind)
        values = {}
        for member in fields(kind):
            values[member.name] = load(hints[member.name], folder, f"{name}.{_stored_name(member)}")
        loaded = kind(**values)
    elif kind == csr_array:
        *pieces, shape = (
            load(np.ndarray, folder, f"{name}.{p}") for p in ("data", "indices", "indptr", "shape")
        )
        loaded = csr_array(tuple(pieces), shape=tuple(shape))
    else:
        loaded = np.asarray(np.load(folder / f"{name}.npy", mmap_mode="r", allow_pickle=False))
    return loaded  # type: ignore[no-any-return]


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
    if count < scores.shape[1]:
        # Partitioning is slow where most values are equal, unless the wanted ones come first.
        columns = np.argpartition(-scores, count, axis=1)[:, :count]
    else:
        columns = np.broadcast_to(np.arange(scores.shape[1]), scores.shape)
    order = np.argsort(-np.take_along_axis(scores, columns, 1), axis=1, kind="stable")
    return np.take_along_axis(columns, order, 1)


def batches(total: int, size: int) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, total, size))
