"""Turns texts into counts of terms: stems, parts of compounds, pairs of title words, and names."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, pairwise
from zlib import crc32

import numpy as np
from scipy.sparse import csr_array, vstack

from opac_search.subjects.learned.arrays import Array, from_rows, unit_rows, with_values
from opac_search.subjects.suggestions import Sample, excerpts
from opac_search.text.compounds import compound_parts
from opac_search.text.words import loose_word

WORD = re.compile(r"[^\W\d_][^\W_]{1,59}")
# Of a longer text, evenly spread stretches are read, since the model has seen only abstracts.
_LONGEST_TEXT = 6000
_HASHES = 1 << 32
_TITLE_WEIGHT = 1.5
_NAME_WEIGHT = 0.02
_COGNATE = str.maketrans("czy", "kki")


@dataclass
class TermCounts:
    """Term counts with a row for each sample. A column is a term's hash, or its place in a vocabulary."""

    title: csr_array
    abstract: csr_array
    names: csr_array

    def rows(self, rows: Array | slice) -> "TermCounts":
        return TermCounts(self.title[rows], self.abstract[rows], self.names[rows])


def stem_hash(word: str) -> int:
    return _word_terms(word)[0]


def count_terms(samples: Sequence[Sample]) -> TermCounts:
    titles = [WORD.findall(sample.title[:_LONGEST_TEXT]) for sample in samples]
    abstracts = [WORD.findall(excerpts(sample.abstract, _LONGEST_TEXT)) for sample in samples]
    return TermCounts(
        _count_words(titles) + _by_hash(list(map(_pair_hashes, titles))) * np.float32(0.75),
        _count_words(abstracts),
        _by_hash(list(map(_name_hashes, samples))),
    )


def _pair_hashes(words: list[str]) -> list[int]:
    return [(first * 1_000_003 + second) % _HASHES for first, second in pairwise(map(stem_hash, words))]


def _name_hashes(sample: Sample) -> list[int]:
    return [_hash(f"={name}") for name in sample.names]


def join(parts: Sequence[TermCounts]) -> TermCounts:
    return TermCounts(
        vstack([part.title for part in parts], format="csr"),
        vstack([part.abstract for part in parts], format="csr"),
        vstack([part.names for part in parts], format="csr"),
    )


@dataclass
class TermVocabulary:
    """The terms that the model knows, with their weights."""

    hashes: Array  # sorted
    rarity: Array  # inverse document frequency; 0 for a term that is too common to tell anything

    @classmethod
    def of(cls, parts: Sequence[TermCounts], required: Iterable[int], most: int) -> "TermVocabulary":
        records = sum(part.title.shape[0] for part in parts)
        hashes, frequencies = _record_frequencies(parts)
        least = max(
            3 if records > 10_000 else 2, np.sort(frequencies)[-most:][0] + 1 if len(hashes) > most else 0
        )
        kept = (frequencies >= least) | np.isin(hashes, np.fromiter(required, np.uint32))
        rarity = np.log((records + 1) / frequencies[kept]) * (frequencies[kept] < max(records / 5, 5000))
        return cls(hashes[kept], rarity.astype(np.float32))

    def columns(self, hashes: Array) -> tuple[Array, Array]:
        """The place of each hash, and whether it has one."""
        places = np.searchsorted(self.hashes, hashes.astype(np.uint32)).clip(max=len(self.hashes) - 1)
        return places.astype(np.int32), self.hashes[places] == hashes

    def select(self, counts: TermCounts) -> TermCounts:
        return TermCounts(*map(self._select, (counts.title, counts.abstract, counts.names)))

    def _select(self, matrix: csr_array) -> csr_array:
        places, known = self.columns(matrix.indices)
        ends = np.concatenate([[0], np.cumsum(known)])[matrix.indptr].astype(np.int32)
        return csr_array((matrix.data[known], places[known], ends), shape=(matrix.shape[0], len(self.hashes)))

    def text_vectors(self, counts: TermCounts) -> csr_array:
        damped = counts.title.log1p() * _TITLE_WEIGHT + counts.abstract.log1p()
        return unit_rows(with_values(damped, damped.data * self.rarity[damped.indices]))

    def name_vectors(self, counts: TermCounts) -> csr_array:
        return with_values(counts.names, _NAME_WEIGHT * self.rarity[counts.names.indices])


def _record_frequencies(parts: Sequence[TermCounts]) -> tuple[Array, Array]:
    """The hashes that occur, sorted, and the number of records that have each."""
    hashes, frequencies = [], []
    for part in parts:
        present = (part.title + part.abstract + part.names).indices
        in_part = np.unique_counts(present.astype(np.uint32))
        hashes.append(in_part.values)
        frequencies.append(in_part.counts)
    distinct, places = np.unique(np.concatenate(hashes), return_inverse=True)
    return distinct, np.bincount(places, np.concatenate(frequencies))


def _count_words(texts: list[list[str]]) -> csr_array:
    """Each distinct word is analysed once: (texts by words) times (words by terms)."""
    numbers: dict[str, int] = {}
    rows = []
    for text in texts:
        rows.append([numbers.setdefault(word, len(numbers)) for word in text])
    terms = list(map(_word_terms, numbers))
    hashes, places = np.unique(np.fromiter(chain.from_iterable(terms), np.int64), return_inverse=True)
    ends = np.cumsum([0, *map(len, terms)])
    weights = np.full(len(places), 0.5, np.float32)
    weights[ends[:-1]] = 1
    counts = from_rows(rows, len(terms)) @ csr_array((weights, places, ends), shape=(len(terms), len(hashes)))
    counts.sort_indices()
    return csr_array((counts.data, hashes[counts.indices], counts.indptr), shape=(len(texts), _HASHES))


def _by_hash(rows: list[list[int]]) -> csr_array:
    rows = [sorted(set(row)) for row in rows]
    hashes = np.fromiter(chain.from_iterable(rows), np.int64)
    ends = np.cumsum([0, *map(len, rows)])
    return csr_array((np.ones(len(hashes), np.float32), hashes, ends), shape=(len(rows), _HASHES))


@lru_cache(maxsize=200_000)
def _word_terms(word: str) -> tuple[int, ...]:
    """The hashes of a word's stem, of its compound parts, and of its start.

    The start is spelt alike in German and English, which joins Physik and physics.
    """
    stem = loose_word(word)
    terms = [stem, *map(loose_word, compound_parts(word).split())]
    if len(stem) > 4:
        terms.append("~" + stem.replace("ph", "f").replace("th", "t").translate(_COGNATE)[:6])
    return tuple(map(_hash, dict.fromkeys(terms)))


def _hash(term: str) -> int:
    return crc32(term.encode(errors="replace"))
