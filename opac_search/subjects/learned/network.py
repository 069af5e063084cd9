"""A network with one linear hidden layer, from terms to subjects and groups.

German and English terms that go with the same subjects end up close together in the hidden layer. That is
the bridge between the languages.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack

from opac_search.subjects.learned.arrays import Array, batches, scaled_rows, with_values
from opac_search.subjects.learned.quantised import QuantisedRows

_TERM_RATE = 0.2
_OUTPUT_RATE = 0.05
_TERM_DROPOUT = 0.3
_NAME_DROPOUT = 0.3  # of whole records, since a text may come without authors
_EPOCHS = 3
_LEAST_STEPS = 150


@dataclass
class Network:
    """The weights of the network, and its forward pass."""

    terms: QuantisedRows  # terms by hidden units
    outputs: QuantisedRows  # outputs by hidden units
    bias: Array
    ends: Array  # the outputs are several heads, each a softmax of its own

    def hidden(self, vectors: csr_array) -> Array:
        used, narrow = _used_columns(vectors)
        return np.asarray(narrow @ self.terms.rows(used))

    def heads(self, hidden: Array) -> list[Array]:
        return _probabilities(self.outputs.dot_products(hidden), self.bias, self.ends)


class Trainer:
    """Trains a network by Adagrad, with one rate for each row of weights."""

    def __init__(self, text: csr_array, names: csr_array, heads: Sequence[csr_array], width: int) -> None:
        self._random = np.random.default_rng(width)
        self._text, self._names = text, names
        # A record with many subjects counts more than one with few, but not in proportion.
        shares = [scaled_rows(head, 1 / np.sqrt(np.diff(head.indptr).clip(1))) for head in heads]
        self._masses = [np.asarray(head.sum(axis=1), np.float32)[:, None] for head in shares]
        self._targets = hstack(shares, format="csr")
        self._terms = self._random.standard_normal((text.shape[1], width), np.float32)
        self._terms *= 0.01
        self._outputs = self._random.standard_normal((self._targets.shape[1], width), np.float32) * 0.03
        self._bias = np.log(self._targets.sum(axis=0) + 0.1).astype(np.float32)
        self._ends = np.cumsum([head.shape[1] for head in heads])
        self._term_squares = np.full(len(self._terms), 1e-5, np.float32)
        self._output_squares = np.full(len(self._outputs), 1e-3, np.float32)
        self._rows = np.flatnonzero(np.diff(self._targets.indptr))
        self._batch = int(np.clip(len(self._rows) // 20, 16, 512))
        per_epoch = max(1, -(-len(self._rows) // self._batch))
        self._epochs = max(_EPOCHS, _LEAST_STEPS // per_epoch)
        self.steps = self._epochs * per_epoch

    def run(self) -> Iterator[None]:
        """Trains the network, and yields after each step so that the caller can show progress."""
        step = 0
        for _ in range(self._epochs):
            order = self._random.permutation(self._rows)
            for batch in batches(len(order), self._batch):
                self._step(order[batch], 1 - 0.9 * step / self.steps)
                step += 1
                yield

    def network(self) -> Network:
        terms, outputs = QuantisedRows.in_four_bits(self._terms), QuantisedRows.in_eight_bits(self._outputs)
        return Network(terms, outputs, self._bias, self._ends)

    def _step(self, rows: Array, pace: float) -> None:
        used, vectors = _used_columns(self._with_dropout(rows))
        terms = self._terms[used]
        hidden = vectors @ terms
        errors = hidden @ self._outputs.T
        for head, mass in zip(_probabilities(errors, self._bias, self._ends), self._masses, strict=True):
            head *= mass[rows]
        targets = self._targets[rows].tocoo()
        errors[targets.row, targets.col] -= targets.data
        by_term, by_output = vectors.T @ (errors @ self._outputs), errors.T @ hidden
        self._term_squares[used] += _mean_squares(by_term)
        by_term *= (pace * _TERM_RATE / np.sqrt(self._term_squares[used]))[:, None]
        terms -= by_term
        self._terms[used] = terms
        self._output_squares += _mean_squares(by_output)
        by_output *= (pace * _OUTPUT_RATE / np.sqrt(self._output_squares))[:, None]
        self._outputs -= by_output

    def _with_dropout(self, rows: Array) -> csr_array:
        text = self._text[rows]
        text = with_values(
            text, text.data * (self._random.random(text.nnz) > _TERM_DROPOUT) / (1 - _TERM_DROPOUT)
        )
        return text + scaled_rows(self._names[rows], self._random.random(len(rows)) > _NAME_DROPOUT)


def _probabilities(logits: Array, bias: Array, ends: Array) -> list[Array]:
    """Turns the logits into each head's probabilities, in place."""
    logits += bias
    heads = np.split(logits, ends[:-1], axis=1)
    for head in heads:
        head -= head.max(axis=1, keepdims=True, initial=-np.inf)
        np.exp(head, out=head)
        head /= head.sum(axis=1, keepdims=True)
    return heads


def _used_columns(matrix: csr_array) -> tuple[Array, csr_array]:
    used, places = np.unique(matrix.indices, return_inverse=True)
    return used, csr_array((matrix.data, places, matrix.indptr), shape=(matrix.shape[0], len(used)))


def _mean_squares(rows: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", rows, rows) / rows.shape[1])
