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
_PARTS = "title_parts"


class Target(Struct, frozen=True, gc=False, cache_hash=True):
    text: str
    analyzer: Analyzer
    terms: tuple[str, ...]
    starts: tuple[str, ...]  # the first letters of the words that may match
    is_prefix: bool
    needs_capitals: bool


class Match(Struct, frozen=True, order=True, gc=False):
    start: int
    end: int
    text: str  # as it was searched


class Matcher:
    def __init__(self, query: Clause) -> None:
        wanted = list(_wanted(query))
        targets = {
            _target(TEXT_FIELDS[clause.field], clause.text, isinstance(clause, Prefix))
            for clause in wanted
            if clause.field != _PARTS
        }
        # The typed word comes first in the plan, and wins over a label with the same stem.
        parts = [clause.text for clause in reversed(wanted) if clause.field == _PARTS]
        self._parts = {stem: text for text in parts for stem in _terms("de", text) if len(stem) > 3}
        self._prefixes = [target for target in targets if target.is_prefix and target.terms]
        self._by_term: dict[tuple[Analyzer, tuple[str, ...]], list[Target]] = {}
        for target in targets:
            if target.terms and not target.is_prefix:
                self._by_term.setdefault((target.analyzer, target.terms[:1]), []).append(target)
        self._analyzers = {analyzer for analyzer, _ in self._by_term}
        starts = {start for target in targets for start in target.starts}
        self._starts = [s for s in starts if not any(s[:length] in starts for length in range(1, len(s)))]
        self._by_word: dict[str, list[Target]] = {}

    def matches(self, text: str) -> list[Match]:
        folded = _fold(text)
        found: set[Match] = set()
        for start in filter(folded.__contains__, self._starts):
            at = folded.find(start)
            while at >= 0:
                if (at == 0 or not folded[at - 1].isalnum()) and (word := WORD.match(text, at)):
                    for target in self._beginning_with(word[0]):
                        if end := word.end() if len(target.terms) == 1 else _end_of(target, text, word.end()):
                            found.add(Match(at, end, target.text))
                at = folded.find(start, at + 1)
        return sorted(found)

    def _beginning_with(self, word: str) -> list[Target]:
        if (targets := self._by_word.get(word)) is None:
            targets = [t for t in self._prefixes if prefix_of(t.analyzer, word).startswith(t.terms[0])]
            for analyzer in self._analyzers:
                same_term = self._by_term.get((analyzer, _terms(analyzer, word)), ())
                targets += [target for target in same_term if not target.needs_capitals or is_acronym(word)]
            # Most words are the same term in several analyzers, and one of these finds them.
            targets = self._by_word[word] = list({(t.text, t.terms[1:] and t): t for t in targets}.values())
        return targets

    def title_matches(self, title: str) -> list[Match]:
        """Also the compounds that have a searched word as a part."""
        folded = _fold(title)
        parts = [(stem, text) for stem, text in self._parts.items() if stem in folded]
        if not parts:
            return self.matches(title)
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


@lru_cache(maxsize=10_000)
def _target(analyzer: Analyzer, text: str, is_prefix: bool) -> Target:
    terms = tuple(filter(None, [prefix_of(analyzer, text)])) if is_prefix else _terms(analyzer, text)
    starts = tuple(_starts(analyzer, text, terms[0])) if terms else ()
    return Target(text, analyzer, terms, starts, is_prefix, len(text) <= 3 and is_acronym(text))


def _starts(analyzer: Analyzer, text: str, stem: str) -> set[str]:
    """A stem may end in a letter that the word lacks (polici), and an umlaut may be written with e."""
    start = stem[: min(_START, max(len(stem) - (analyzer == "en"), 1))]
    starts = {start, *(_fold(word)[: len(start)] for word in words(text)[:1])}
    if analyzer in ("de", "plain"):
        starts |= {start.replace(vowel, vowel + "e", 1)[:_START] for vowel in "aou"}
    return starts


def _end_of(target: Target, text: str, end: int) -> int | None:
    """Where the target ends, if its other words follow the first, which ends at `end`."""
    for term in target.terms[1:]:
        if not (word := WORD.search(text, end)) or _terms(target.analyzer, word[0]) != (term,):
            return None
        end = word.end()
    return end


@lru_cache(maxsize=30_000)
def _terms(analyzer: Analyzer, text: str) -> tuple[str, ...]:
    return tuple(analyze(analyzer, text))


def _fold(text: str) -> str:
    """Every letter keeps its position."""
    if text.isascii():
        return text.lower()
    lower = text.replace("İ", "I").lower()
    return lower.replace("ä", "a").replace("ö", "o").replace("ü", "u").replace("ß", "s")
