"""Finds in a record's text the words and phrases that a plan searched for.

Analysing twenty abstracts would take longer than the search. So only the places are analysed at which
the first letters of a searched word stand.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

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
        self._by_start: dict[str, list[Target]] = {}
        self._parts: dict[str, str] = {}
        for clause in dict.fromkeys(_wanted(query)):
            if clause.field == "title_parts":
                self._parts |= dict.fromkeys(_terms("de", clause.text), clause.text)
            elif (target := _target(clause)).terms:
                for start in _starts(target):
                    if target not in self._by_start.setdefault(start, []):
                        self._by_start[start].append(target)

    def matches(self, text: str) -> list[Match]:
        folded = _fold(text)
        found: set[Match] = set()
        for start, targets in self._by_start.items():
            at = folded.find(start)
            while at >= 0:
                if at == 0 or not folded[at - 1].isalnum():
                    found.update(_matches_at(text, at, targets))
                at = folded.find(start, at + 1)
        return sorted(found)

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


def _matches_at(text: str, at: int, targets: list[Target]) -> Iterator[Match]:
    longest = max(len(target.terms) for target in targets)
    following = list(islice(WORD.finditer(text, at), longest))
    for target in targets:
        here = following[: len(target.terms)]
        if len(here) == len(target.terms) and _is_target([word[0] for word in here], target):
            yield Match(at, here[-1].end(), target.text)


def _is_target(written: list[str], target: Target) -> bool:
    if target.is_prefix:
        return prefix_of(target.analyzer, written[0]).startswith(target.terms[0])
    if is_acronym(target.text) and len(target.text) < 4 and not is_acronym(written[0]):
        return False
    return all(_terms(target.analyzer, w) == (term,) for w, term in zip(written, target.terms, strict=True))


@lru_cache(maxsize=50_000)
def _terms(analyzer: Analyzer, text: str) -> tuple[str, ...]:
    return tuple(analyze(analyzer, text))


def _fold(text: str) -> str:
    """Every letter keeps its position."""
    if text.isascii():
        return text.lower()
    lower = text.replace("İ", "I").lower()
    return lower.replace("ä", "a").replace("ö", "o").replace("ü", "u").replace("ß", "s")
