"""Finds in a record's text the words and phrases that a plan searched for.

Analysing twenty abstracts would take longer than the search. So only the places are analysed at which
the first letters of a searched word stand.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import starmap
from operator import attrgetter

from msgspec import Struct

from opac_search.engines.plan import AllOf, AnyOf, Clause, Prefix, Scaled, Text
from opac_search.index.analysis import prefix_of, terms_of
from opac_search.index.fields import TEXT_FIELDS, Analyzer
from opac_search.text.words import WORD, is_acronym, words

_START = 4  # letters
_PARTS = "title_parts"
_ORDER = attrgetter("start", "end", "text")
_OTHER_PART = 3  # Each part of a compound has more letters.
_LONG_WORD = re.compile(rf"[^\W_]{{{2 * _OTHER_PART + 2},}}")
_WHOLE_WORD = re.compile(rf"(?<![^\W_])(?:{WORD.pattern})")


class HighlightTerm(Struct, frozen=True, gc=False, cache_hash=True):
    """A searched word or phrase, analysed as one field analyses it."""

    text: str
    analyzer: Analyzer
    terms: tuple[str, ...]
    starts: tuple[bytes, ...]  # the outlines of the first letters of the words that may match
    is_prefix: bool
    needs_capitals: bool


class HighlightSpan(Struct, frozen=True, gc=False):
    """Where a searched word or phrase stands in a text."""

    start: int
    end: int
    text: str  # as it was searched


class Highlighter:
    """Finds a query's words and phrases in texts."""

    def __init__(self, query: Clause) -> None:
        wanted = _wanted(query)
        searched = {
            (TEXT_FIELDS[c.field], c.text, isinstance(c, Prefix)) for c in wanted if c.field != _PARTS
        }
        targets = [target for target in starmap(_highlight_term, searched) if target.terms]
        # The typed word comes first in the plan, and wins over a label with the same stem.
        parts = [clause.text for clause in reversed(wanted) if clause.field == _PARTS]
        self._parts = {
            stem: text for text in parts for stem in terms_of("de", text) if len(stem) > _OTHER_PART
        }
        self._prefixes = [target for target in targets if target.is_prefix]
        self._by_term: dict[tuple[Analyzer, tuple[str, ...]], list[HighlightTerm]] = {}
        for target in targets:
            if not target.is_prefix:
                self._by_term.setdefault((target.analyzer, target.terms[:1]), []).append(target)
        self._analyzers = _analyzers_by_start(targets)
        self._by_word: dict[str, tuple[set[str], list[HighlightTerm]]] = {}

    def matches(self, text: str) -> list[HighlightSpan]:
        outline, by_word = _outline(text), self._by_word
        found: set[HighlightSpan] = set()
        for start in self._analyzers:
            at = outline.find(start)
            while at >= 0:
                if word := _WHOLE_WORD.match(text, at):
                    end = word.end()
                    searched, phrases = by_word.get(word[0]) or self._beginning_with(word[0], start)
                    for whole in searched:
                        found.add(HighlightSpan(at, end, whole))
                    if phrases and (following := WORD.search(text, end)):
                        found.update(_phrases_at(at, following, phrases))
                at = outline.find(start, at + 1)
        return sorted(found, key=_ORDER) if found else []

    def _beginning_with(self, word: str, start: bytes) -> tuple[set[str], list[HighlightTerm]]:
        """The searched texts that this word is, and the phrases that it may begin."""
        targets = [t for t in self._prefixes if prefix_of(t.analyzer, word).startswith(t.terms[0])]
        for analyzer in self._analyzers[start]:
            for target in self._by_term.get((analyzer, terms_of(analyzer, word)), ()):
                if not target.needs_capitals or is_acronym(word):
                    targets.append(target)
        texts, phrases = self._by_word[word] = set[str](), list[HighlightTerm]()
        for target in targets:
            if len(target.terms) == 1:
                texts.add(target.text)
            else:
                phrases.append(target)
        return texts, phrases

    def title_matches(self, title: str) -> list[HighlightSpan]:
        """The matches in a title, and the compounds that have a searched word as a part."""
        folded = _fold(title)
        parts = [(stem, text) for stem, text in self._parts.items() if stem in folded]
        if not parts:
            return self.matches(title)
        spans = [word.span() for word in _LONG_WORD.finditer(title)]
        compounds = [
            HighlightSpan(start, end, text)
            for stem, text in parts
            for start, end in spans
            if end - start > len(stem) + _OTHER_PART and stem in folded[start:end]
        ]
        return sorted({*self.matches(title), *compounds}, key=_ORDER)


def _wanted(query: Clause) -> list[Text | Prefix]:
    """The texts that find records, in the order of the plan."""
    wanted, pending = [], [query]
    while pending:
        clause = pending.pop()
        if isinstance(clause, (Text, Prefix)):
            wanted.append(clause)
        elif isinstance(clause, AnyOf):
            pending += reversed(clause.clauses)
        elif isinstance(clause, AllOf):
            pending += reversed(clause.required)
        elif isinstance(clause, Scaled):
            pending.append(clause.clause)
    return wanted


def _analyzers_by_start(targets: list[HighlightTerm]) -> dict[bytes, set[Analyzer]]:
    """The starts to look for, each with the analyzers of its targets. A start covers the longer ones."""
    by_start: dict[bytes, set[Analyzer]] = {}
    shortest = None
    for start, analyzer in sorted(
        {(start, target.analyzer) for target in targets for start in target.starts}
    ):
        if not shortest or not start.startswith(shortest):
            shortest = start
        by_start.setdefault(shortest, set()).add(analyzer)
    return by_start


@lru_cache(maxsize=5_000)
def _highlight_term(analyzer: Analyzer, text: str, is_prefix: bool) -> HighlightTerm:
    terms = tuple(filter(None, [prefix_of(analyzer, text)])) if is_prefix else terms_of(analyzer, text)
    starts = tuple(map(_outline, _starts(analyzer, text, terms[0]))) if terms else ()
    return HighlightTerm(text, analyzer, terms, starts, is_prefix, len(text) <= 3 and is_acronym(text))


def _starts(analyzer: Analyzer, text: str, stem: str) -> set[str]:
    """The ways in which a matching word may start. A stem may differ from the word: polici, Muller."""
    start = stem[: min(_START, max(len(stem) - (analyzer == "en"), 1))]
    starts = {start, *(_fold(word)[: len(start)] for word in words(text)[:1])}
    if analyzer in ("de", "plain"):
        starts |= {start.replace(vowel, vowel + "e", 1)[:_START] for vowel in "aou"}
    return starts


def _phrases_at(start: int, second: re.Match[str], phrases: list[HighlightTerm]) -> Iterator[HighlightSpan]:
    """The phrases whose other words follow their first word in the text."""
    for phrase in phrases:
        word: re.Match[str] | None = second
        for term in phrase.terms[1:]:
            if not word or terms_of(phrase.analyzer, word[0]) != (term,):
                break
            end = word.end()
            word = WORD.search(second.string, end)
        else:
            yield HighlightSpan(start, end, phrase.text)


def _fold(text: str) -> str:
    """Lower case without umlauts. Every letter keeps its position."""
    if text.isascii():
        return text.lower()
    lower = text.replace("İ", "I").lower()
    return lower.replace("ä", "a").replace("ö", "o").replace("ü", "u").replace("ß", "s")


_LATIN = bytes(ord(_fold(letter)) if letter.isalnum() else ord(" ") for letter in map(chr, range(256)))


def _outline(text: str) -> bytes:
    """A space, then one byte for each character: folded if it is a letter of Latin-1, and else a space.

    So the outline of a word's beginning is found at the position of that word, though not only there.
    """
    if not text.isascii():
        text = text.replace("İ", "I").replace("ẞ", "ß")
    return b" " + text.encode("latin-1", "replace").translate(_LATIN)
