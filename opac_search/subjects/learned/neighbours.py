"""The indexed records that resemble a text, and how near a text is to each subject's records."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from opac_search.subjects.learned.arrays import Array, batches, best_columns, strongest, unit_rows
from opac_search.subjects.learned.quantised import QuantisedPostings, QuantisedRows

_NEIGHBOURS = 40
_QUERY_TERMS = 40
_RECORD_TERMS = 60
_CENTROID_TERMS = 150
_AXES = 192
_CENTROIDS_AT_ONCE = 2000


@dataclass
class Votes:
    """The weights with which the nearest records vote for their subjects and groups."""

    weights: csr_array  # texts by records; a row sums to 1
    nearest: Array  # the similarity of each text's nearest record


@dataclass
class Embeddings:
    """The records' directions in the network's hidden layer, along its principal axes."""

    axes: Array  # hidden units by axes
    records: QuantisedRows  # records by axes

    @classmethod
    def of(cls, hidden: Array) -> "Embeddings":
        directions = _unit(hidden)
        _, axes_by_rising_weight = np.linalg.eigh(directions.T @ directions)
        axes = np.ascontiguousarray(axes_by_rising_weight[:, -_AXES:])
        return cls(axes, QuantisedRows.in_eight_bits(_unit(directions @ axes)))

    @classmethod
    def unchanged(cls, directions: Array) -> "Embeddings":
        return cls(np.eye(directions.shape[1], dtype=np.float32), QuantisedRows.unchanged(directions))

    def similarities(self, hidden: Array) -> Array:
        """Texts by records."""
        return self.records.dot_products(_unit(hidden @ self.axes))


@dataclass
class NearestNeighbours:
    """The training records and each subject's centroid, for comparing a text with them."""

    by_term: QuantisedPostings  # terms by records
    hidden: Embeddings
    centroids: QuantisedPostings  # terms by subjects

    @classmethod
    def of(cls, vectors: csr_array, hidden: Array, subjects: csr_array) -> "NearestNeighbours":
        return cls(
            by_term=QuantisedPostings.of(strongest(vectors, _RECORD_TERMS).T.tocsr()),
            hidden=Embeddings.of(hidden),
            centroids=QuantisedPostings.of(_centroids(vectors, subjects).T.tocsr()),
        )

    def compare(self, vectors: csr_array, hidden: Array) -> tuple[Votes, Votes, Array]:
        """Votes by shared terms, votes by the hidden layer, and the similarity to each centroid."""
        query = strongest(vectors, _QUERY_TERMS)
        return (
            _votes(self.by_term.dot_products(query), sharpness=3),
            _votes(self.hidden.similarities(hidden), sharpness=6),
            self.centroids.dot_products(query),
        )


def _centroids(vectors: csr_array, subjects: csr_array) -> csr_array:
    """Subjects by terms. They are cut batch by batch, since uncut they are far larger than the texts."""
    records_of = subjects.T.tocsr()
    parts = [
        strongest(unit_rows(records_of[batch] @ vectors), _CENTROID_TERMS)
        for batch in batches(max(records_of.shape[0], 1), _CENTROIDS_AT_ONCE)
    ]
    return vstack(parts, format="csr")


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
