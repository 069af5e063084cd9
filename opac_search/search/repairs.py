"""What one misspelt word may have been meant to be: a word of a label, of a record or of a name."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from msgspec import Struct
from rapidfuzz.distance import OSA

from opac_search.engines.analysis import analyze
from opac_search.engines.base import Question
from opac_search.engines.plan import Text
from opac_search.engines.rules import allowed_edits
from opac_search.text.words import loose_key, loose_word, spelling, words
from opac_search.thesaurus.lexicon import Lexicon

if TYPE_CHECKING:
    from opac_search.search.searcher import Searcher

_WORDS_BEFORE = 2
_MAX_LABELS = 200
_RECORDS_PER_NAME = 5
# One edit more takes a word that is about a thousand times as frequent.
_EDIT_COST = 7.0
_LABEL_BONUS = 1.0
_SPELT_OUT_UMLAUT = re.compile("ae|oe|(?<![aeq])ue")
_UMLAUTS = {"ae": "ä", "oe": "ö", "ue": "ü"}


class Repair(Struct):
    word: str
    edits: int
    records: int = 0
    in_label: bool = False

    @property
    def cost(self) -> float:
        return _EDIT_COST * self.edits - math.log1p(self.records) - _LABEL_BONUS * self.in_label


def repairs(searcher: Searcher, word: str, before: Sequence[str], field: str | None) -> list[Repair]:
    """Likeliest first. `before` holds the words that precede it, and `field` is the one the query names."""
    found: dict[str, Repair] = {}

    def note(other: str) -> Repair:
        return found.setdefault(spelling(other), Repair(other, _edits(word, other)))

    if field != "author":
        for other in _label_words(searcher.lexicon, word, before):
            note(other).in_label = True
        for other, records in _record_words(searcher, word).items():
            note(other).records += records
    if field in (None, "author"):
        for other, records in _name_words(searcher, word):
            note(other).records += records
    near = (repair for repair in found.values() if 0 < repair.edits <= allowed_edits(word))
    return sorted(near, key=lambda repair: (repair.cost, repair.word))


def _edits(typed: str, other: str) -> int:
    """An umlaut may be typed as one letter or as two."""
    return min(OSA.distance(spelling(typed), spelling(other)), OSA.distance(typed.lower(), other.lower()))


def _record_words(searcher: Searcher, word: str) -> dict[str, int]:
    with_umlauts = _SPELT_OUT_UMLAUT.sub(lambda pair: _UMLAUTS[pair[0]], word.lower())
    found: dict[str, int] = {}
    for form in dict.fromkeys([with_umlauts, word.lower()]):
        found |= searcher.engine.near_words("words", form)
    return dict(sorted(found.items(), key=lambda entry: (-entry[1], entry[0])))


def _name_words(searcher: Searcher, word: str) -> Iterator[tuple[str, int]]:
    """The index holds "muller", so a record has to tell that the name is Müller."""
    near = searcher.engine.near_words("authors", word)
    for term in sorted(near, key=lambda term: (_edits(word, term), -near[term], term))[:2]:
        hits = searcher.engine.search(Question(Text("authors", term), limit=_RECORDS_PER_NAME)).hits
        found = searcher.records.by_number([number for number, _ in hits]).values()
        names = {name for stored in found for name in words(" ".join(stored.record.authors))}
        written = sorted(name for name in names if analyze("plain", name) == [term])
        yield min(written, key=lambda name: OSA.distance(word, name), default=term), near[term]


def _label_words(lexicon: Lexicon, word: str, before: Sequence[str]) -> Iterator[str]:
    """From the labels that start with the word, or with the words before it."""
    stem = loose_word(word)
    for position in range(min(len(before), _WORDS_BEFORE) + 1):
        lead = loose_key(" ".join(before[-position:])) + " " if position else ""
        keys = _keys_near(lexicon, lead, stem)
        for entry in lexicon.entries(keys) if keys else ():
            if entry.form.kind != "hidden":
                yield from words(entry.form.text)[position : position + 1]


def _keys_near(lexicon: Lexicon, lead: str, stem: str) -> list[str]:
    """The keys whose word after `lead` is near the stem. A large vocabulary has too many for one letter."""
    start = lead or stem[:2]
    edits = {
        key: OSA.distance(stem, key[len(lead) :].partition(" ")[0], score_cutoff=2)
        for vocabulary in lexicon.vocabularies.values()
        for key in vocabulary.keys_starting_with(start)
    }
    near = [key for key in edits if edits[key] <= 2]
    return sorted(near, key=lambda key: (edits[key], len(key)))[:_MAX_LABELS]
