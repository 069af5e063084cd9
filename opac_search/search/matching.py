"""Finds in a record's text the words and phrases that a plan searched for.

Analysing twenty abstracts would take longer than the search. So only the places are analysed at which
the first letters of a searched word stand.
"""

from collections.abc import Iterator
from functools import lru_cache

from msgspec import Struct

from opac_search.engines.analysis import analyze, prefix_of
from opac_search.engines.fields import TEXT_FIELDS, Analyzer
from opac_search.engines.plan import AllOf, AnyOf, Clause, Prefix, Text
from opac_search.text.words import WORD, is_acronym, words

_START = 4  # letters


class Target(Struct, frozen=True):
    text: str
    analyzer: Analyzer
    terms: tuple[str, ...]
    is_prefix: bool = False


class Match(Struct, frozen=True, order=True):
    start: int
    end: int
    text: str  # as it was searched


class Matcher:
    def __init__(self, query: Clause) -> None:
        self._targets: dict[Target, None] = {}
        self._parts: dict[str, str] = {}
        for clause in _wanted(query):
            if clause.field == "title_parts":
                self._parts |= dict.fromkeys(_terms("de", clause.text), clause.text)
            elif (target := _target(clause)).terms:
                self._targets[target] = None
        self._starts = {start for target in self._targets for start in _starts(target)}
        self._by_word: dict[str, list[Target]] = {}

    def matches(self, text: str) -> list[Match]:
        folded = _fold(text)
        found: set[Match] = set()
        for start in self._starts:
            at = folded.find(start)
            while at >= 0:
                if (at == 0 or not folded[at - 1].isalnum()) and (word := WORD.match(text, at)):
                    for target in self._beginning_with(word[0]):
                        if end := _end_of(target, text, word.end()):
                            found.add(Match(at, end, target.text))
                at = folded.find(start, at + 1)
        return sorted(found)

    def _beginning_with(self, word: str) -> list[Target]:
        if (targets := self._by_word.get(word)) is None:
            targets = self._by_word[word] = [target for target in self._targets if _begins_with(target, word)]
        return targets

    def title_matches(self, title: str) -> list[Match]:
        """Also the compounds that have a searched word as a part."""
        folded = _fold(title)
        parts = [(stem, text) for stem, text in self._parts.items() if len(stem) > 3 and stem in folded]
        compounds = [
            Match(word.start(), word.end(), text)
            for stem, text in parts
            for word in WORD.finditer(title)
            if stem in folded[word.start() : word.end()] and len(word[0]) > len(stem) + 3
        ]
        return sorted({*self.matches(title), *compounds})


def _wanted(clause: Clause) -> Iterator[Text | Prefix]:
    match clause:
        case Text() | Prefix():
            yield clause
        case AnyOf():
            for part in clause.clauses:
                yield from _wanted(part)
        case AllOf():
            for part in clause.required:
                yield from _wanted(part)


def _target(clause: Text | Prefix) -> Target:
    analyzer = TEXT_FIELDS[clause.field]
    if isinstance(clause, Prefix):
        return Target(clause.text, analyzer, tuple(filter(None, [prefix_of(analyzer, clause.text)])), True)
    return Target(clause.text, analyzer, _terms(analyzer, clause.text))


def _starts(target: Target) -> set[str]:
    """A stem may end in a letter that the word lacks (polici), and an umlaut may be written with e."""
    stem = target.terms[0]
    start = stem[: min(_START, max(len(stem) - (target.analyzer == "en"), 1))]
    starts = {start, _fold(words(target.text)[0])[: len(start)]} if words(target.text) else {start}
    if target.analyzer in ("de", "plain"):
        starts |= {start.replace(vowel, vowel + "e", 1)[:_START] for vowel in "aou"}
    return starts


def _begins_with(target: Target, word: str) -> bool:
    if target.is_prefix:
        return prefix_of(target.analyzer, word).startswith(target.terms[0])
    if _terms(target.analyzer, word) != target.terms[:1]:
        return False
    return len(target.text) > 3 or is_acronym(word) or not is_acronym(target.text)


def _end_of(target: Target, text: str, end: int) -> int | None:
    """Where the target ends, if its other words follow the first, which ends at `end`."""
    for term in target.terms[1:]:
        if not (word := WORD.search(text, end)) or _terms(target.analyzer, word[0]) != (term,):
            return None
        end = word.end()
    return end


@lru_cache(maxsize=50_000)
def _terms(analyzer: Analyzer, text: str) -> tuple[str, ...]:
    return tuple(analyze(analyzer, text))


def _fold(text: str) -> str:
    """Every letter keeps its position."""
    if text.isascii():
        return text.lower()
    lower = text.replace("İ", "I").lower()
    return lower.replace("ä", "a").replace("ö", "o").replace("ü", "u").replace("ß", "s")
