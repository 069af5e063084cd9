"""Trains the model on indexed records, and tries it on some that were held out."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from opac_search.subjects.evaluation import Evaluation, Example, evaluate
from opac_search.subjects.learned.arrays import Array, batches, from_rows, scaled_rows
from opac_search.subjects.learned.features import CandidateFeatures, FeatureExtractor
from opac_search.subjects.learned.label_matches import HashedLabel, LabelFeatures, hash_labels
from opac_search.subjects.learned.model import BATCH, Model
from opac_search.subjects.learned.neighbours import NearestNeighbours
from opac_search.subjects.learned.network import Network, Trainer
from opac_search.subjects.learned.second_stage import SecondStageClassifier
from opac_search.subjects.learned.terms import TermCounts, TermVocabulary, count_terms, join
from opac_search.thesaurus.labels import LabelForm

# With the caller's limit on the number of records, these bound memory and time.
MAX_TERMS = 300_000
MAX_SUBJECTS = 60_000
MAX_NETWORK_SUBJECTS = 16_000
MAX_HELD_OUT = 8000
_WIDTH = 256
_GROUP_WIDTH = 96
_RECORDS_AT_ONCE = 5000

Track = Callable[[Iterable[Any], str, int | None], Iterable[Any]]


@dataclass
class _ReadExamples:
    """What is kept of the examples once their texts are read."""

    counts: list[TermCounts] = field(default_factory=list)  # in batches, by hash
    subjects: list[tuple[str, ...]] = field(default_factory=list)
    groups: list[tuple[str, ...]] = field(default_factory=list)


@dataclass
class _TrainingSet:
    """The term counts of records, with the subjects and groups assigned to them."""

    counts: TermCounts
    subjects: csr_array
    groups: csr_array

    def rows(self, rows: Array | slice) -> "_TrainingSet":
        return _TrainingSet(self.counts.rows(rows), self.subjects[rows], self.groups[rows])


@dataclass
class _Networks:
    main: Network
    groups: Network
    frequent: Array


def train(
    examples: Iterable[Example], forms_of: Callable[[str], Sequence[LabelForm]], track: Track
) -> tuple[Model, Evaluation]:
    """Trains and evaluates a model on examples in random order.

    The first examples are held out, to calibrate the second stage and then to evaluate.
    """
    remaining = iter(examples)
    first = list(islice(remaining, MAX_HELD_OUT))
    read = _read(chain(first, remaining))
    uris, notations = _most_common(read.subjects, MAX_SUBJECTS), _most_common(read.groups, None)
    labels = hash_labels([forms_of(uri) for uri in track(uris, "Collecting labels", len(uris))])
    label_stems = chain.from_iterable(stems for _, stems, _ in labels)
    vocabulary = TermVocabulary.of(read.counts, label_stems, MAX_TERMS)
    data = _TrainingSet(
        _selected(read.counts, vocabulary), _table(read.subjects, uris), _table(read.groups, notations)
    )
    total = len(read.subjects)
    held_out = min(MAX_HELD_OUT, total // 4)
    calibrating, seen = held_out * 3 // 4, data.rows(slice(held_out, None))
    networks = _train_networks(vocabulary, seen, track)
    extractor = _feature_extractor(vocabulary, networks, labels, seen)
    subject_classifier, group_classifier = _calibrate(extractor, data.rows(slice(calibrating)), track)
    model = Model(_names(uris), _names(notations), extractor, subject_classifier, group_classifier)
    trial = data.counts.rows(slice(calibrating, held_out))
    suggested = [
        model.suggest_for_counts(trial.rows(batch)) for batch in batches(held_out - calibrating, BATCH)
    ]
    evaluation = evaluate(first[calibrating:held_out], list(chain.from_iterable(suggested)))
    del seen
    if held_out > total // 10:  # too many to do without
        networks = _train_networks(vocabulary, data, track)
    return replace(model, extractor=_feature_extractor(vocabulary, networks, labels, data)), evaluation


def _read(examples: Iterable[Example]) -> _ReadExamples:
    read, remaining = _ReadExamples(), iter(examples)
    while batch := list(islice(remaining, _RECORDS_AT_ONCE)):
        read.counts.append(count_terms([example.sample for example in batch]))
        read.subjects += [example.subjects for example in batch]
        read.groups += [example.groups for example in batch]
    return read


def _selected(parts: list[TermCounts], vocabulary: TermVocabulary) -> TermCounts:
    """Joins the parts' counts of the vocabulary's terms. It empties the list meanwhile, to free memory."""
    selected = []
    while parts:
        selected.append(vocabulary.select(parts.pop(0)))
    return join(selected)


def _text_vectors(vocabulary: TermVocabulary, counts: TermCounts) -> csr_array:
    steps = batches(counts.title.shape[0], _RECORDS_AT_ONCE)
    return vstack([vocabulary.text_vectors(counts.rows(batch)) for batch in steps], format="csr")


def _train_networks(vocabulary: TermVocabulary, data: _TrainingSet, track: Track) -> _Networks:
    text, names = _text_vectors(vocabulary, data.counts), vocabulary.name_vectors(data.counts)
    records = data.subjects.sum(axis=0)
    frequent = np.argsort(-records, kind="stable")[:MAX_NETWORK_SUBJECTS]
    frequent = np.sort(frequent[records[frequent] >= 3])
    main = Trainer(text, names, [data.subjects[:, frequent], data.groups], _WIDTH)
    groups = Trainer(text, names, [data.groups], _GROUP_WIDTH)
    for _ in track(chain(main.run(), groups.run()), "Training", main.steps + groups.steps):
        pass
    return _Networks(main.network(), groups.network(), frequent)


def _feature_extractor(
    vocabulary: TermVocabulary, networks: _Networks, labels: list[HashedLabel], data: _TrainingSet
) -> FeatureExtractor:
    vectors = _text_vectors(vocabulary, data.counts) + vocabulary.name_vectors(data.counts)
    hidden = np.concatenate(
        [networks.main.hidden(vectors[batch]) for batch in batches(vectors.shape[0], _RECORDS_AT_ONCE)]
    )
    together = (data.subjects.T @ data.groups).tocsr()
    return FeatureExtractor(
        vocabulary=vocabulary,
        network=networks.main,
        group_network=networks.groups,
        frequent=networks.frequent,
        neighbours=NearestNeighbours.of(vectors, hidden, data.subjects),
        labels=LabelFeatures.of(labels, vocabulary, data.counts, data.subjects),
        subjects=data.subjects,
        groups=data.groups,
        subject_records=data.subjects.sum(axis=0),
        groups_of_subjects=scaled_rows(together, 1 / (together.sum(axis=1) + 1)),
    )


def _calibrate(
    extractor: FeatureExtractor, data: _TrainingSet, track: Track
) -> Iterator[SecondStageClassifier]:
    records = data.subjects.shape[0]
    # Every third record goes without its names, as a text that is sent in to be classified does.
    counts = replace(data.counts, names=scaled_rows(data.counts.names, np.arange(records) % 3 > 0))
    steps = list(batches(records, BATCH))
    extracted = [extractor.extract(counts.rows(batch)) for batch in track(steps, "Calibrating", len(steps))]
    for parts, truth in zip(zip(*extracted, strict=True), (data.subjects, data.groups), strict=True):
        yield _train_classifier(parts, truth)


def _train_classifier(parts: Sequence[CandidateFeatures], truth: csr_array) -> SecondStageClassifier:
    indexed = np.flatnonzero(np.diff(truth.indptr))
    columns = np.concatenate([part.columns for part in parts])[indexed]
    features = np.concatenate([part.features for part in parts])[indexed]
    assigned = np.split(truth.indices, truth.indptr[1:-1])
    return SecondStageClassifier.of(
        features, np.array([np.isin(row, assigned[n]) for row, n in zip(columns, indexed, strict=True)])
    )


def _most_common(values: Iterable[Sequence[str]], most: int | None) -> list[str]:
    return sorted(value for value, _ in Counter(chain.from_iterable(values)).most_common(most))


def _table(values: list[tuple[str, ...]], names: list[str]) -> csr_array:
    columns = {name: column for column, name in enumerate(names)}
    rows = []
    for row in values:
        rows.append(sorted(columns[value] for value in row if value in columns))
    return from_rows(rows, len(names))


def _names(values: list[str]) -> Array:
    return np.array([value.encode() for value in values], dtype=np.bytes_)
