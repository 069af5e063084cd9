"""Trains the model on indexed records, and tries it on some that were held out."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np
from scipy.sparse import csr_array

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

Track = Callable[[Iterable[Any], str, int | None], Iterable[Any]]


@dataclass
class _Material:
    counts: TermCounts
    subjects: csr_array
    groups: csr_array

    def rows(self, rows: Array | slice) -> "_Material":
        return _Material(self.counts.rows(rows), self.subjects[rows], self.groups[rows])


@dataclass
class _Networks:
    main: Network
    groups: Network
    frequent: Array


def train(
    examples: Sequence[Example], forms_of: Callable[[str], Sequence[LabelForm]], track: Track
) -> tuple[Model, Evaluation]:
    """The examples come in random order. The first ones are held out, to calibrate and then to evaluate."""
    uris = _most_common((example.subjects for example in examples), MAX_SUBJECTS)
    notations = _most_common((example.groups for example in examples), None)
    labels = hash_labels([forms_of(uri) for uri in track(uris, "Collecting labels", len(uris))])
    vocabulary, counts = _read(examples, labels, track)
    material = _Material(
        counts, _table([e.subjects for e in examples], uris), _table([e.groups for e in examples], notations)
    )
    held_out = min(MAX_HELD_OUT, len(examples) // 4)
    calibrating, seen = held_out * 3 // 4, material.rows(slice(held_out, None))
    networks = _train_networks(vocabulary, seen, track)
    witnesses = _witnesses(vocabulary, networks, labels, seen)
    subject_judge, group_judge = _calibrate(witnesses, material.rows(slice(calibrating)), track)
    model = Model(witnesses, subject_judge, group_judge, _names(uris), _names(notations))
    trial = material.counts.rows(slice(calibrating, held_out))
    suggested = [
        model.suggest_for_counts(trial.rows(batch)) for batch in batches(held_out - calibrating, BATCH)
    ]
    evaluation = evaluate(examples[calibrating:held_out], list(chain.from_iterable(suggested)))
    if held_out > len(examples) // 10:  # too many to do without
        networks = _train_networks(vocabulary, material, track)
    return replace(model, witnesses=_witnesses(vocabulary, networks, labels, material)), evaluation


def _read(
    examples: Sequence[Example], labels: list[HashedLabel], track: Track
) -> tuple[TermVocabulary, TermCounts]:
    samples = iter(track((example.sample for example in examples), "Reading the texts", len(examples)))
    counts = join([count_terms(batch) for batch in iter(lambda: list(islice(samples, 5000)), [])])
    vocabulary = TermVocabulary.of(counts, (stem for _, stems, _ in labels for stem in stems), MAX_TERMS)
    return vocabulary, vocabulary.select(counts)


def _train_networks(vocabulary: TermVocabulary, material: _Material, track: Track) -> _Networks:
    text, names = vocabulary.text_vectors(material.counts), vocabulary.name_vectors(material.counts)
    records = material.subjects.sum(axis=0)
    frequent = np.argsort(-records, kind="stable")[:MAX_NETWORK_SUBJECTS]
    frequent = np.sort(frequent[records[frequent] >= 3])
    main = Trainer(text, names, [material.subjects[:, frequent], material.groups], _WIDTH)
    groups = Trainer(text, names, [material.groups], _GROUP_WIDTH)
    for _ in track(chain(main.run(), groups.run()), "Training", main.steps + groups.steps):
        pass
    return _Networks(main.network, groups.network, frequent)


def _witnesses(
    vocabulary: TermVocabulary, networks: _Networks, labels: list[HashedLabel], material: _Material
) -> FeatureExtractor:
    vectors = vocabulary.text_vectors(material.counts) + vocabulary.name_vectors(material.counts)
    hidden = np.concatenate(
        [networks.main.hidden(vectors[batch]) for batch in batches(vectors.shape[0], 10_000)]
    )
    together = (material.subjects.T @ material.groups).tocsr()
    return FeatureExtractor(
        vocabulary=vocabulary,
        network=networks.main,
        group_network=networks.groups,
        frequent=networks.frequent,
        neighbours=NearestNeighbours.of(vectors, hidden, material.subjects),
        labels=LabelFeatures.of(labels, vocabulary, material.counts, material.subjects),
        subjects=material.subjects,
        groups=material.groups,
        subject_records=material.subjects.sum(axis=0),
        groups_of_subjects=scaled_rows(together, 1 / (together.sum(axis=1) + 1)),
    )


def _calibrate(
    witnesses: FeatureExtractor, material: _Material, track: Track
) -> Iterator[SecondStageClassifier]:
    records = material.subjects.shape[0]
    # Every third record goes without its names, as a text that is sent in to be classified does.
    counts = replace(material.counts, names=scaled_rows(material.counts.names, np.arange(records) % 3 > 0))
    steps = list(batches(records, BATCH))
    heard = [witnesses.hear(counts.rows(batch)) for batch in track(steps, "Calibrating", len(steps))]
    for parts, truth in zip(zip(*heard, strict=True), (material.subjects, material.groups), strict=True):
        yield _judge(parts, truth)


def _judge(parts: Sequence[CandidateFeatures], truth: csr_array) -> SecondStageClassifier:
    indexed = np.flatnonzero(np.diff(truth.indptr))
    columns = np.concatenate([part.columns for part in parts])[indexed]
    signals = np.concatenate([part.signals for part in parts])[indexed]
    assigned = np.split(truth.indices, truth.indptr[1:-1])
    return SecondStageClassifier.of(
        signals, np.array([np.isin(row, assigned[n]) for row, n in zip(columns, indexed, strict=True)])
    )


def _most_common(values: Iterable[Sequence[str]], most: int | None) -> list[str]:
    return sorted(value for value, _ in Counter(chain.from_iterable(values)).most_common(most))


def _table(values: list[tuple[str, ...]], names: list[str]) -> csr_array:
    columns = {name: column for column, name in enumerate(names)}
    return from_rows(
        [sorted(columns[value] for value in row if value in columns) for row in values], len(names)
    )


def _names(values: list[str]) -> Array:
    return np.array([value.encode() for value in values], dtype=np.bytes_)
