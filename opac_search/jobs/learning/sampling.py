"""Chooses the records to train on, so that the size of a catalogue does not decide memory and time."""

from array import array
from zlib import crc32

import numpy as np
from scipy.sparse import csr_array

from opac_search.subjects.learned.arrays import Array

MAX_EXAMPLES = 120_000
MAX_CHARACTERS = 200_000_000  # So a catalogue with very long abstracts gives fewer examples.
_EXAMPLES_PER_SUBJECT = 3
_SHARE_FOR_RARE_SUBJECTS = 1 / 3


class IndexedRecords:
    """What sampling needs to know of the records that have subjects or groups: a few numbers for each."""

    def __init__(self) -> None:
        self._numbers = array("q")
        self._title_hashes = array("I")
        self._subject_columns: dict[str, int] = {}
        self._subjects = array("i")
        self._subject_ends = array("i", [0])
        self._characters = 0

    def __len__(self) -> int:
        return len(self._numbers)

    def add(self, number: int, title: str, characters: int, subjects: tuple[str, ...]) -> None:
        self._numbers.append(number)
        self._title_hashes.append(crc32(title.encode(errors="replace")))
        self._characters += characters
        for uri in subjects:
            self._subjects.append(self._subject_columns.setdefault(uri, len(self._subject_columns)))
        self._subject_ends.append(len(self._subjects))

    def sample(self, most_subjects: int) -> list[int]:
        """The numbers of the records to train on. The same catalogue always gives the same ones.

        The list starts with records drawn at random, since its start is held out to calibrate and evaluate.
        Repeated titles go last, so that duplicates do not inflate the scores.
        """
        size = min(MAX_EXAMPLES, len(self) * MAX_CHARACTERS // max(self._characters, 1))
        rows = np.random.default_rng(0).permutation(len(self))
        if size < len(rows):
            rows = rows[_covering_sample(self._subject_table()[rows], size, most_subjects)]
        titles = np.asarray(self._title_hashes)[rows]
        _, title_of_row, occurrences = np.unique(titles, return_inverse=True, return_counts=True)
        rows = rows[np.argsort(occurrences[title_of_row] > 1, kind="stable")]
        numbers: list[int] = np.asarray(self._numbers)[rows].tolist()
        return numbers

    def _subject_table(self) -> csr_array:
        pieces = (
            np.ones(len(self._subjects), bool),
            np.asarray(self._subjects),
            np.asarray(self._subject_ends),
        )
        return csr_array(pieces, shape=(len(self), len(self._subject_columns)))


def _covering_sample(subjects: csr_array, size: int, most_subjects: int) -> Array:
    """`size` rows of a shuffled table of records by subjects: the first ones, and some for what they miss.

    Each of the most used subjects gets a first example before any gets a second.
    """
    drawn = size - int(size * _SHARE_FOR_RARE_SUBJECTS)
    is_chosen = np.arange(subjects.shape[0]) < drawn
    examples = np.bincount(subjects[:drawn].indices, minlength=subjects.shape[1])
    by_subject = subjects.T.tocsr()
    most_used = np.argsort(-np.diff(by_subject.indptr), kind="stable")[:most_subjects]
    room = size - drawn
    for wanted in range(1, _EXAMPLES_PER_SUBJECT + 1):
        for subject in most_used:
            if not room or examples[subject] >= wanted:
                continue
            rows = _columns_in_row(by_subject, subject)
            for row in rows[~is_chosen[rows]][:1]:
                is_chosen[row] = True
                examples[_columns_in_row(subjects, row)] += 1
                room -= 1
    is_chosen[np.flatnonzero(~is_chosen)[:room]] = True
    return np.flatnonzero(is_chosen)


def _columns_in_row(matrix: csr_array, row: int) -> Array:
    return np.asarray(matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]])
