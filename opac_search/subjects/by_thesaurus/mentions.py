"""Finds the labels in a text of any length, a passage at a time."""

import re
from collections.abc import Iterator

from msgspec import Struct

from opac_search.subjects.by_thesaurus.matching_rules import is_small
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


class _Spot(Struct):
    term: TextTerm
    written: str
    is_part: bool = False


def mentions(sample: Sample, senses: Senses) -> list[Mention]:
    found: dict[tuple[tuple[str, ...], bool], Mention] = {}
    presumed = (sample.language,) if sample.language in LANGUAGES else LANGUAGES
    for is_title, text in ((True, sample.title), (False, sample.abstract)):
        for position, spot in _spots(excerpts(text, MAX_READ), presumed, senses):
            key = (tuple(sense.heading.uri for sense in spot.term.senses), spot.is_part)
            mention = found.get(key) or found.setdefault(key, Mention(spot.term, spot.written, spot.is_part))
            if is_title:
                mention.in_title = True
            else:
                mention.frequency += max(_LEAST_POSITION, _HALVED_AFTER / (_HALVED_AFTER + position))
    return _scaled(list(found.values()))


def _scaled(found: list[Mention]) -> list[Mention]:
    """A book counts as a long abstract, or every word in it would seem to be its subject."""
    scale = max(1, sum(mention.frequency for mention in found) / _MOST_FREQUENCY)
    for mention in found:
        mention.frequency /= scale
    return found


def _spots(text: str, presumed: tuple[str, ...], senses: Senses) -> Iterator[tuple[int, _Spot]]:
    position = 0
    for passage in _PASSAGE.finditer(text):
        for language, part in split_by_language(clean(passage[0]), presumed).items():
            clauses = [tuple(words(clause)) for clause in _CLAUSE_END.split(part)]
            phrases = [_phrases(clause) for clause in clauses]
            entries = senses.entries(key for keys in phrases for key in keys.values())
            for clause, keys in zip(clauses, phrases, strict=True):
                candidates = {span: entries[key] for span, key in keys.items() if key in entries}
                for spot in _in_clause(clause, candidates, language, senses):
                    yield position, spot
                position += len(clause)


def _phrases(clause: tuple[str, ...]) -> dict[tuple[int, int], str]:
    """The loose key of each run of words that could be a label."""
    loose = list(map(loose_word, clause))
    can_bound = [not is_function_word(word) for word in clause]
    return {
        (start, end): " ".join(loose[start:end])
        for start in range(len(clause))
        if can_bound[start]
        for end in range(start + 2, min(start + _LONGEST_PHRASE, len(clause)) + 1)
        if can_bound[end - 1]
    }


def _in_clause(
    clause: tuple[str, ...],
    candidates: dict[tuple[int, int], list[LabelEntry]],
    language: str,
    senses: Senses,
) -> Iterator[_Spot]:
    """The longest match wins. The words within it count as its parts."""
    taken: set[int] = set()
    for start, end in sorted(candidates, key=lambda span: (span[0] - span[1], span[0])):
        phrase = clause[start:end]
        if not taken.isdisjoint(range(start, end)) or all(map(is_small, phrase)):
            continue
        if term := senses.term(phrase, candidates[start, end], language):
            taken.update(range(start, end))
            yield _Spot(term, " ".join(phrase))
    has_compounds = languages.language(language).writes_compounds
    for place, word in enumerate(clause):
        if term := senses.of_word(word, language):
            yield _Spot(term, word, place in taken)
        if has_compounds:
            yield from (_Spot(part, word, is_part=True) for part in senses.inside(word, language))
