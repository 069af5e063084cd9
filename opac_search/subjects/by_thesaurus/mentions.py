"""Finds the labels in a text of any length, a passage at a time."""

import re
from collections.abc import Iterator
from itertools import chain

from msgspec import Struct

from opac_search.subjects.by_thesaurus.matching_rules import is_insignificant
from opac_search.subjects.by_thesaurus.senses import Senses, TextTerm
from opac_search.subjects.suggestions import Sample, excerpts
from opac_search.text import languages
from opac_search.text.cleaning import clean
from opac_search.text.language_detection import split_by_language
from opac_search.text.words import LANGUAGES, is_function_word, loose_word, words
from opac_search.thesaurus.releases.vocabulary import LabelEntry

_PASSAGE = re.compile(r".{1,8000}(?=\s|\Z)|.{1,8000}", re.DOTALL)
_CLAUSE_END = re.compile(r"[.,;:!?()|•–]| -+ |\b\w{80,}")  # so long a word is no label
MAX_READ = 120_000  # characters
_LONGEST_PHRASE = 5
_HALVED_AFTER = 100  # words
_LEAST_POSITION = 0.25
_MOST_FREQUENCY = 200


class Mention(Struct):
    """All the places where a text has one term."""

    term: TextTerm
    written: str
    is_part: bool  # of a longer word or phrase
    in_title: bool = False
    frequency: float = 0.0  # in the abstract, where early places count more


class _Occurrence(Struct):
    """One place where a text has a term."""

    term: TextTerm
    written: str
    is_part: bool = False


def mentions(sample: Sample, senses: Senses) -> list[Mention]:
    found: dict[tuple[tuple[str, ...], bool], Mention] = {}
    presumed = (sample.language,) if sample.language in LANGUAGES else LANGUAGES
    for is_title, text in ((True, sample.title), (False, sample.abstract)):
        for position, occurrence in _occurrences(excerpts(text, MAX_READ), presumed, senses):
            key = (tuple(sense.heading.uri for sense in occurrence.term.senses), occurrence.is_part)
            if key not in found:
                found[key] = Mention(occurrence.term, occurrence.written, occurrence.is_part)
            mention = found[key]
            if is_title:
                mention.in_title = True
            else:
                mention.frequency += max(_LEAST_POSITION, _HALVED_AFTER / (_HALVED_AFTER + position))
    return _scaled(list(found.values()))


def _scaled(found: list[Mention]) -> list[Mention]:
    """Scales a book's frequencies down to those of a long abstract, or every word would seem its subject."""
    scale = max(1, sum(mention.frequency for mention in found) / _MOST_FREQUENCY)
    for mention in found:
        mention.frequency /= scale
    return found


def _occurrences(text: str, presumed: tuple[str, ...], senses: Senses) -> Iterator[tuple[int, _Occurrence]]:
    position = 0
    for passage in _PASSAGE.finditer(text):
        for language, part in split_by_language(clean(passage[0]), presumed).items():
            clauses = [tuple(words(clause)) for clause in _CLAUSE_END.split(part)]
            phrases = [_phrases(clause) for clause in clauses]
            entries = senses.entries(chain.from_iterable(keys.values() for keys in phrases))
            for clause, keys in zip(clauses, phrases, strict=True):
                candidates = {span: entries[key] for span, key in keys.items() if key in entries}
                for occurrence in _in_clause(clause, candidates, language, senses):
                    yield position, occurrence
                position += len(clause)


def _phrases(clause: tuple[str, ...]) -> dict[tuple[int, int], str]:
    """The loose key of each run of words that could be a label."""
    loose = list(map(loose_word, clause))
    can_bound = [not is_function_word(word) for word in clause]
    keys = {}
    for start in range(len(clause)):
        if not can_bound[start]:
            continue
        for end in range(start + 2, min(start + _LONGEST_PHRASE, len(clause)) + 1):
            if can_bound[end - 1]:
                keys[start, end] = " ".join(loose[start:end])
    return keys


def _in_clause(
    clause: tuple[str, ...],
    candidates: dict[tuple[int, int], list[LabelEntry]],
    language: str,
    senses: Senses,
) -> Iterator[_Occurrence]:
    """The longest match wins. The words within it count as its parts."""
    taken: set[int] = set()
    for start, end in sorted(candidates, key=lambda span: (span[0] - span[1], span[0])):
        phrase = clause[start:end]
        if not taken.isdisjoint(range(start, end)) or all(map(is_insignificant, phrase)):
            continue
        if term := senses.term(phrase, candidates[start, end], language):
            taken.update(range(start, end))
            yield _Occurrence(term, " ".join(phrase))
    has_compounds = languages.language(language).writes_compounds
    for place, word in enumerate(clause):
        if term := senses.of_word(word, language):
            yield _Occurrence(term, word, place in taken)
        if has_compounds:
            yield from (_Occurrence(part, word, is_part=True) for part in senses.inside(word, language))
