"""The learned model, and its suggestions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from opac_search.subjects.learned import files
from opac_search.subjects.learned.arrays import Array, batches, best_columns
from opac_search.subjects.learned.features import CandidateFeatures, FeatureExtractor
from opac_search.subjects.learned.files import STORED_AS
from opac_search.subjects.learned.second_stage import SecondStageClassifier
from opac_search.subjects.learned.terms import WORD, TermCounts, count_terms, stem_hash
from opac_search.subjects.suggestions import Evidence, Sample, Suggestion, Suggestions

BATCH = 200
_SUBJECTS = 50
_GROUPS = 10
_EVIDENCE_WORDS = 5


@dataclass
class Model:
    """The trained model: a feature extractor, and second-stage classifiers for subjects and for groups."""

    subject_uris: Array  # of bytes
    group_notations: Array
    extractor: FeatureExtractor = field(metadata={STORED_AS: "witnesses"})
    subject_classifier: SecondStageClassifier = field(metadata={STORED_AS: "subject_judge"})
    group_classifier: SecondStageClassifier = field(metadata={STORED_AS: "group_judge"})

    def save(self, folder: Path) -> None:
        files.save(self, folder, "model")

    @classmethod
    def load(cls, folder: Path) -> "Model":
        return files.load(cls, folder, "model")

    def suggest(self, samples: Sequence[Sample], explain: bool = False) -> list[Suggestions]:
        found = []
        for batch in batches(len(samples), BATCH):
            counts = self.extractor.vocabulary.select(count_terms(samples[batch]))
            found += self.suggest_for_counts(counts)
        return list(map(self._explained, samples, found)) if explain else found

    def suggest_for_counts(self, counts: TermCounts) -> list[Suggestions]:
        subjects, groups = self.extractor.extract(counts)
        has_terms = np.diff(self.extractor.vocabulary.text_vectors(counts).indptr) > 0
        ranked = zip(
            _ranked(subjects, self.subject_classifier, self.subject_uris, _SUBJECTS),
            _ranked(groups, self.group_classifier, self.group_notations, _GROUPS),
            strict=True,
        )
        return [
            Suggestions(*both) if known else Suggestions()
            for both, known in zip(ranked, has_terms, strict=True)
        ]

    def _explained(self, sample: Sample, suggestions: Suggestions) -> Suggestions:
        """Adds evidence: the words that contribute most to the network's score for each group."""
        vocabulary, network = self.extractor.vocabulary, self.extractor.group_network
        weights = vocabulary.text_vectors(vocabulary.select(count_terms([sample]))).toarray()[0]
        words = {
            stem_hash(word): word
            for word in reversed(WORD.findall(f"{sample.title} {sample.abstract[:100_000]}"))
        }
        columns, known = vocabulary.columns(np.fromiter(words, np.int64))
        hidden = network.terms.rows(columns) * (weights[columns] * known)[:, None]
        contributions = network.outputs.dot_products(hidden)
        written, notations = list(words.values()), self.group_notations.tolist()

        def with_evidence(group: Suggestion) -> Suggestion:
            contribution = contributions[:, notations.index(group.value.encode())] - contributions.mean(
                axis=1
            )
            strongest = [
                word for word in np.argsort(-contribution)[:_EVIDENCE_WORDS] if contribution[word] > 0
            ]
            return Suggestion(group.value, group.score, tuple(Evidence(written[word]) for word in strongest))

        return Suggestions(suggestions.subjects, tuple(map(with_evidence, suggestions.groups)))


def _ranked(
    candidates: CandidateFeatures, classifier: SecondStageClassifier, names: Array, count: int
) -> list[tuple[Suggestion, ...]]:
    probabilities = classifier.probabilities(candidates.features)
    best = best_columns(probabilities, count)
    values = names[np.take_along_axis(candidates.columns, best, 1)].tolist()
    scores = np.take_along_axis(probabilities, best, 1).astype(float).round(4).tolist()
    ranked = []
    for row_values, row_scores in zip(values, scores, strict=True):
        ranked.append(tuple(map(Suggestion, map(bytes.decode, row_values), row_scores)))
    return ranked
