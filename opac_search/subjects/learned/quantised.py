"""Matrices whose values take a byte or half a byte. They are used as stored, never unpacked as a whole."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from opac_search.subjects.learned.arrays import Array, batches

# In standard deviations: the step with which 16 levels fit normally distributed values best.
_FOUR_BIT_STEP = 0.3352
_VALUES_UNPACKED_AT_ONCE = 2**18  # They stay in the processor's cache.
_COLUMNS_PER_BLOCK = 2**16


@dataclass
class QuantisedRows:
    """A dense matrix as small whole numbers, with a scale for each row."""

    codes: Array  # An unsigned byte holds two: one of the row's first half, and one of its second.
    scales: Array

    @classmethod
    def in_eight_bits(cls, matrix: Array) -> "QuantisedRows":
        scales = np.abs(matrix).max(axis=1, initial=1e-12) / 127
        return cls(np.rint(matrix / scales[:, None]).astype(np.int8), scales)

    @classmethod
    def in_four_bits(cls, matrix: Array) -> "QuantisedRows":
        """For an even number of columns."""
        rows, width = matrix.shape
        scales = _FOUR_BIT_STEP * np.sqrt(np.einsum("ij,ij->i", matrix, matrix) / width + 1e-24)
        codes = np.empty((rows, width // 2), np.uint8)
        for batch in batches(rows, _VALUES_UNPACKED_AT_ONCE // width):
            levels = np.floor(matrix[batch] / scales[batch, None] + 8).clip(0, 15).astype(np.uint8)
            first_half, second_half = np.hsplit(levels, 2)
            codes[batch] = first_half << 4 | second_half
        return cls(codes, scales)

    @classmethod
    def unchanged(cls, matrix: Array) -> "QuantisedRows":
        return cls(matrix, np.ones(len(matrix), np.float32))

    def rows(self, rows: Array | slice) -> Array:
        return np.asarray(self._unscaled(rows) * self.scales[rows, None])

    def dot_products(self, vectors: Array) -> Array:
        """Vectors by rows."""
        products = np.empty((len(vectors), len(self.codes)), np.float32)
        for batch in batches(len(self.codes), _VALUES_UNPACKED_AT_ONCE // vectors.shape[1]):
            np.multiply(vectors @ self._unscaled(batch).T, self.scales[batch], out=products[:, batch])
        return products

    def _unscaled(self, rows: Array | slice) -> Array:
        codes = self.codes[rows]
        if codes.dtype == np.uint8:
            return np.hstack([codes >> 4, codes & 15]) - np.float32(7.5)
        return codes.astype(np.float32, copy=False)


@dataclass
class QuantisedPostings:
    """A sparse matrix of terms by records or subjects, with positive values, in three bytes an entry.

    The columns are divided into blocks, so that two bytes can number them. A term has a list for each block.
    """

    codes: Array
    columns: Array  # within the block
    bounds: Array  # where each list starts, and where the last one ends
    shape: Array
    scale: Array

    @classmethod
    def of(cls, matrix: csr_array) -> "QuantisedPostings":
        terms, width = matrix.shape
        blocks = max(1, -(-width // _COLUMNS_PER_BLOCK))
        entries = matrix.tocoo()
        block, column = np.divmod(entries.col, _COLUMNS_PER_BLOCK)
        lists = csr_array(
            (entries.data, (entries.row * blocks + block, column)), shape=(terms * blocks, _COLUMNS_PER_BLOCK)
        )
        scale = lists.data.max(initial=1e-12) / 255
        return cls(
            codes=np.rint(lists.data / scale).astype(np.uint8),
            columns=lists.indices.astype(np.uint16),
            bounds=lists.indptr.astype(np.int32),
            shape=np.array(matrix.shape),
            scale=np.array(scale, np.float32),
        )

    @classmethod
    def unchanged(cls, matrix: csr_array) -> "QuantisedPostings":
        return cls(
            matrix.data, matrix.indices, matrix.indptr, np.array(matrix.shape), np.ones((), np.float32)
        )

    def dot_products(self, vectors: csr_array) -> Array:
        """Vectors by columns."""
        products = np.zeros((vectors.shape[0], self.shape[1]), np.float32)
        for row, sums in enumerate(products):
            entries = slice(vectors.indptr[row], vectors.indptr[row + 1])
            self._add_lists(vectors.indices[entries], vectors.data[entries] * self.scale, sums)
        return products

    def _add_lists(self, terms: Array, weights: Array, sums: Array) -> None:
        blocks = (len(self.bounds) - 1) // max(self.shape[0], 1)
        for block in range(blocks):
            lists = terms * blocks + block
            starts = self.bounds[lists]
            lengths = self.bounds[lists + 1] - starts
            places = _ranges(starts, lengths)
            values = self.codes[places] * np.repeat(weights, lengths)
            np.add.at(sums[block * _COLUMNS_PER_BLOCK :], self.columns[places], values)


def _ranges(starts: Array, lengths: Array) -> Array:
    """The numbers of all these ranges, one range after the other."""
    earlier = np.cumsum(lengths) - lengths
    return np.asarray(np.arange(lengths.sum()) + np.repeat(starts - earlier, lengths))
