"""Features from label matching: which subjects have a label whose words are all in a text."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from opac_search.subjects.learned.arrays import Array, batches, from_rows, scaled_rows, with_values
from opac_search.subjects.learned.terms import WORD, TermCounts, TermVocabulary, stem_hash
from opac_search.text.words import is_function_word
from opac_search.thesaurus.labels import LabelForm

# A label's subject, its stems, and whether it is a preferred one.
HashedLabel = tuple[int, tuple[int, ...], bool]


def hash_labels(forms_by_subject: Sequence[Sequence[LabelForm]]) -> list[HashedLabel]:
    labels: dict[tuple[int, tuple[int, ...]], bool] = {}
    for subject, forms in enumerate(forms_by_subject):
        for form in forms:
            stems = {stem_hash(word) for word in WORD.findall(form.text) if not is_function_word(word)}
            key = subject, tuple(sorted(stems))
            labels[key] = labels.get(key, False) or form.kind == "preferred"
    return [(subject, stems, preferred) for (subject, stems), preferred in labels.items() if stems]


@dataclass
class LabelMatches:
    """The labels that occur in some texts. Each array has an entry for each match."""

    text: Array
    subject: Array
    measures: list[Array]  # how often it occurs if it is preferred, how often if not, and how rare it is


@dataclass
class LabelFeatures:
    """The subjects' labels as terms, and how well each subject's labels predict it."""

    shares: csr_array  # terms by labels: each term's share of the label
    subject: Array
    preferred: Array
    rarity: Array
    precision: Array  # for each subject: how often a record with its label carries it
    recall: Array  # and how often a record that carries it has its label

    @classmethod
    def of(
        cls, labels: list[HashedLabel], vocabulary: TermVocabulary, counts: TermCounts, subjects: csr_array
    ) -> "LabelFeatures":
        places = [vocabulary.columns(np.array(stems)) for _, stems, _ in labels]
        known = [position for position, (_, found) in enumerate(places) if found.all()]
        terms = from_rows([places[position][0].tolist() for position in known], len(vocabulary.hashes))
        terms = with_values(terms, vocabulary.rarity[terms.indices] + 0.5)
        rarity = np.asarray(terms.sum(axis=1), np.float32)
        blank = np.zeros(subjects.shape[1], np.float32)
        matches = cls(
            shares=scaled_rows(terms, 1 / rarity).T.tocsr(),
            subject=np.array([labels[position][0] for position in known], np.int32),
            preferred=np.array([labels[position][2] for position in known], bool),
            rarity=rarity,
            precision=blank,
            recall=blank,
        )
        matches._measure(counts, subjects)
        return matches

    def _measure(self, counts: TermCounts, subjects: csr_array) -> None:
        owners = from_rows([[subject] for subject in self.subject], subjects.shape[1])
        seen, right = np.zeros((2, subjects.shape[1]), np.float32)
        for batch in batches(subjects.shape[0], 2000):
            found = (self._whole(counts.title[batch] + counts.abstract[batch]) @ owners).sign()
            seen += found.sum(axis=0)
            right += found.multiply(subjects[batch]).sum(axis=0)
        self.precision = (right + 0.2) / (seen + 4)
        self.recall = (right + 0.5) / (subjects.sum(axis=0) + 1)

    def find(self, counts: csr_array) -> LabelMatches:
        found = self._whole(counts).multiply(counts.log1p() @ self.shares).tocoo()
        preferred = self.preferred[found.col]
        measures = [found.data * preferred, found.data * ~preferred, self.rarity[found.col]]
        return LabelMatches(found.row, self.subject[found.col], measures)

    def _whole(self, counts: csr_array) -> csr_array:
        covered = counts.sign() @ self.shares
        return with_values(covered, covered.data > 0.999)
