"""The learned model, and its suggestions."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from opac_search.subjects.learned import arrays
from opac_search.subjects.learned.arrays import Array, batches, best_columns
from opac_search.subjects.learned.features import CandidateFeatures, FeatureExtractor
from opac_search.subjects.learned.second_stage import SecondStageClassifier
from opac_search.subjects.learned.terms import WORD, TermCounts, count_terms, stem_hash
from opac_search.subjects.suggestions import Evidence, Sample, Suggestion, Suggestions

BATCH = 200
_SUBJECTS = 50
_GROUPS = 10
_TELLING_WORDS = 5


@dataclass
class Model:
    witnesses: FeatureExtractor
    subject_judge: SecondStageClassifier
    group_judge: SecondStageClassifier
    subject_uris: Array  # of bytes
    group_notations: Array

    def save(self, folder: Path) -> None:
        arrays.save(self, folder, "model")

    @classmethod
    def load(cls, folder: Path) -> "Model":
        return arrays.load(cls, folder, "model")

    def suggest(self, samples: Sequence[Sample], explain: bool = False) -> list[Suggestions]:
        found = []
        for batch in batches(len(samples), BATCH):
            counts = self.witnesses.vocabulary.select(count_terms(samples[batch]))
            found += self.suggest_for_counts(counts)
        return list(map(self._explained, samples, found)) if explain else found

    def suggest_for_counts(self, counts: TermCounts) -> list[Suggestions]:
        subjects, groups = self.witnesses.hear(counts)
        has_terms = np.diff(self.witnesses.vocabulary.text_vectors(counts).indptr) > 0
        ranked = zip(
            _ranked(subjects, self.subject_judge, self.subject_uris, _SUBJECTS),
            _ranked(groups, self.group_judge, self.group_notations, _GROUPS),
            strict=True,
        )
        return [
            Suggestions(*both) if known else Suggestions()
            for both, known in zip(ranked, has_terms, strict=True)
        ]

    def _explained(self, sample: Sample, suggestions: Suggestions) -> Suggestions:
        """The words that push the network most towards each group."""
        vocabulary, network = self.witnesses.vocabulary, self.witnesses.group_network
        weights = vocabulary.text_vectors(vocabulary.select(count_terms([sample]))).toarray()[0]
        words = {
            stem_hash(word): word
            for word in reversed(WORD.findall(f"{sample.title} {sample.abstract[:100_000]}"))
        }
        columns, known = vocabulary.columns(np.fromiter(words, np.int64))
        hidden = network.terms[columns] * (weights[columns] * known)[:, None]
        pushes = hidden @ network.outputs.T
        written, notations = list(words.values()), self.group_notations.tolist()

        def with_evidence(group: Suggestion) -> Suggestion:
            push = pushes[:, notations.index(group.value.encode())] - pushes.mean(axis=1)
            telling = [word for word in np.argsort(-push)[:_TELLING_WORDS] if push[word] > 0]
            return Suggestion(group.value, group.score, tuple(Evidence(written[word]) for word in telling))

        return Suggestions(suggestions.subjects, tuple(map(with_evidence, suggestions.groups)))


def _ranked(
    candidates: CandidateFeatures, judge: SecondStageClassifier, names: Array, count: int
) -> list[tuple[Suggestion, ...]]:
    chances = judge.chances(candidates.signals)
    best = best_columns(chances, count)
    values = names[np.take_along_axis(candidates.columns, best, 1)].tolist()
    scores = np.take_along_axis(chances, best, 1).astype(float).round(4).tolist()
    return [
        tuple(Suggestion(value.decode(), score) for value, score in zip(*row, strict=True))
        for row in zip(values, scores, strict=True)
    ]
