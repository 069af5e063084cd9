"""The model's first stage: picks candidate subjects and groups for texts, and computes their features."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from opac_search.subjects.learned.arrays import Array, best_columns
from opac_search.subjects.learned.label_matches import LabelFeatures
from opac_search.subjects.learned.neighbours import NearestNeighbours, Votes
from opac_search.subjects.learned.network import Network
from opac_search.subjects.learned.terms import TermCounts, TermVocabulary

_SUBJECT_CANDIDATES = 96
_GROUP_CANDIDATES = 12


@dataclass
class CandidateFeatures:
    """The candidates for some texts, and the features of each."""

    columns: Array  # texts by candidates
    features: Array  # texts by candidates by feature


@dataclass
class FeatureExtractor:
    """Computes features from the networks, the nearest neighbours and label matching."""

    vocabulary: TermVocabulary
    network: Network  # its heads are the frequent subjects and the groups
    group_network: Network  # trained on the groups alone
    frequent: Array  # the columns of the subjects that the network knows
    neighbours: NearestNeighbours
    labels: LabelFeatures
    subjects: csr_array  # records by subjects
    groups: csr_array  # records by groups
    subject_records: Array
    groups_of_subjects: csr_array  # subjects by groups: the share of a subject's records in each

    def extract(self, counts: TermCounts) -> tuple[CandidateFeatures, CandidateFeatures]:
        """The candidate subjects and the candidate groups of the texts."""
        vectors = self.vocabulary.text_vectors(counts) + self.vocabulary.name_vectors(counts)
        hidden = self.network.hidden(vectors)
        frequent, groups = self.network.heads(hidden)
        network = np.zeros((len(hidden), self.subjects.shape[1]), np.float32)
        network[:, self.frequent] = frequent
        by_terms, by_hidden, centroids = self.neighbours.compare(vectors, hidden)
        # These say how far the others can be trusted for this text.
        about_text = [by_terms.nearest, by_hidden.nearest, np.log1p(np.diff(vectors.indptr))]
        subjects, likely = self._subjects(counts, network, [by_terms, by_hidden], centroids, about_text)
        [second] = self.group_network.heads(self.group_network.hidden(vectors))
        estimates = [groups, second, (likely @ self.groups_of_subjects).toarray()]
        estimates += [(votes.weights @ self.groups).toarray() for votes in (by_terms, by_hidden)]
        columns = best_columns(sum(estimates[1:], groups), _GROUP_CANDIDATES)
        features = [np.take_along_axis(estimate, columns, 1) for estimate in estimates]
        return subjects, _candidates(columns, [*features, *(np.log(s + 1e-3) for s in features)], about_text)

    def _subjects(
        self,
        counts: TermCounts,
        network: Array,
        votes: list[Votes],
        centroids: Array,
        about_text: list[Array],
    ) -> tuple[CandidateFeatures, csr_array]:
        by_terms, by_hidden = ((vote.weights @ self.subjects).tocoo() for vote in votes)
        in_title, in_abstract = self.labels.find(counts.title), self.labels.find(counts.abstract)
        rough = np.square(centroids)
        rough *= 0.1
        rough += network
        for voted in (by_terms, by_hidden):
            rough[voted.row, voted.col] += 0.3 * voted.data
        for matches, weight in ((in_title, 0.5), (in_abstract, 0.05)):
            # A subject with several matching labels is raised once, since `+=` ignores repeated places.
            rough[matches.text, matches.subject] += weight * self.labels.precision[matches.subject]
        columns = best_columns(rough, _SUBJECT_CANDIDATES)
        chosen = _ChosenColumns(columns, rough.shape[1])
        chances, nearness = chosen.of_table(network), chosen.of_table(centroids)
        features = [
            np.log(chances + 1e-5),
            chances > 0,
            nearness,
            nearness / (centroids.max(axis=1, keepdims=True, initial=0) + 1e-6),
            np.sqrt(chosen.of_entries(by_terms.row, by_terms.col, by_terms.data)),
            np.sqrt(chosen.of_entries(by_hidden.row, by_hidden.col, by_hidden.data)),
            np.log1p(self.subject_records[columns]),
            np.log(self.labels.precision[columns]),
            self.labels.recall[columns],
        ]
        for matches in (in_title, in_abstract):
            features += [chosen.of_entries(matches.text, matches.subject, each) for each in matches.measures]
        shares = chosen.of_table(rough)
        shares /= shares.sum(axis=1, keepdims=True) + 1e-9
        ends = np.arange(len(columns) + 1) * columns.shape[1]
        likely = csr_array((shares.ravel(), columns.ravel(), ends), shape=rough.shape)
        return _candidates(columns, features, [*about_text, network.max(axis=1, initial=0)]), likely


class _ChosenColumns:
    """Picks the values of each text's candidates from tables of texts by subjects."""

    def __init__(self, columns: Array, width: int) -> None:
        self._columns = columns
        texts, count = columns.shape
        # Each subject's place among the candidates. All others share one more place, which is dropped.
        self._places = np.full((texts, width), count, np.min_scalar_type(count))
        np.put_along_axis(self._places, columns, np.arange(count), 1)

    def of_table(self, table: Array) -> Array:
        return np.take_along_axis(table, self._columns, 1)

    def of_entries(self, rows: Array, columns: Array, values: Array) -> Array:
        """For a sparse table. Of several values in one place, the highest counts."""
        texts, count = self._columns.shape
        picked = np.zeros((texts, count + 1), np.float32)
        np.maximum.at(picked, (rows, self._places[rows, columns]), values)
        return picked[:, :count]


def _candidates(columns: Array, features: list[Array], about_text: list[Array]) -> CandidateFeatures:
    rank = np.log1p(np.arange(columns.shape[1]))
    tables = np.broadcast_arrays(*features, rank, *(values[:, None] for values in about_text))
    return CandidateFeatures(columns, np.stack(tables, axis=2, dtype=np.float32))
