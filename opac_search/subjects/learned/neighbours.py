"""The indexed records that resemble a text, and how near a text is to each subject's records."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from opac_search.subjects.learned.arrays import Array, best_columns, strongest, unit_rows

_NEIGHBOURS = 40
_QUERY_TERMS = 40
_RECORD_TERMS = 60
_CENTROID_TERMS = 300


@dataclass
class Votes:
    """The weights with which the nearest records vote for their subjects and groups."""

    weights: csr_array  # texts by records; a row sums to 1
    nearest: Array  # the similarity of each text's nearest record


@dataclass
class NearestNeighbours:
    """The training records and each subject's centroid, for comparing a text with them."""

    by_term: csr_array  # terms by records
    hidden: Array  # records by the network's hidden units
    centroids: csr_array  # terms by subjects

    @classmethod
    def of(cls, vectors: csr_array, hidden: Array, subjects: csr_array) -> "NearestNeighbours":
        centroids = strongest(unit_rows((subjects.T @ vectors).tocsr()), _CENTROID_TERMS)
        return cls(strongest(vectors, _RECORD_TERMS).T.tocsr(), _unit(hidden), centroids.T.tocsr())

    def compare(self, vectors: csr_array, hidden: Array) -> tuple[Votes, Votes, Array]:
        """Votes by shared terms, votes by the hidden layer, and the similarity to each centroid."""
        query = strongest(vectors, _QUERY_TERMS)
        return (
            _votes((query @ self.by_term).toarray(), sharpness=3),
            _votes(_unit(hidden) @ self.hidden.T, sharpness=6),
            (query @ self.centroids).toarray(),
        )


def _votes(similarities: Array, sharpness: int) -> Votes:
    records = best_columns(similarities, _NEIGHBOURS)
    nearness = np.take_along_axis(similarities, records, 1).clip(0)
    weights = nearness**sharpness
    weights /= weights.sum(axis=1, keepdims=True) + 1e-9
    ends = np.arange(0, records.size + 1, records.shape[1])
    return Votes(
        csr_array((weights.ravel(), records.ravel(), ends), shape=similarities.shape), nearness[:, 0]
    )


def _unit(rows: Array) -> Array:
    return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9))
