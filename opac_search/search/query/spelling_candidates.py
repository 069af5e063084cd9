"""What a misspelt word may stand for: the words near it in records, labels and the dictionary."""

import math
import re
from collections.abc import Iterator, Sequence

from msgspec import Struct
from rapidfuzz.distance import OSA

from opac_search.engines.base import EngineQuery
from opac_search.engines.plan import Text
from opac_search.index.analysis import analyze
from opac_search.search.query.framing import FRAMING_WORDS
from opac_search.search.resources import SearchResources
from opac_search.text.languages import REGISTERED
from opac_search.text.words import loose_key, loose_word, loose_words, one_edit_away, spelling, words

# Two edits turn a shorter word into any other.
_LONG_WORD = 7
_WORDS_BEFORE = 2
_MAX_LABELS = 200
_RECORDS_PER_NAME = 5
# The costs are natural logarithms of odds. A second edit takes a word that is a thousand times as frequent.
_SECOND_EDIT = 7.0
# A wrong or added letter could have been any other, so it explains a word less well than a dropped one.
_FOREIGN_LETTER = 2.0
_FIRST_LETTER = 1.0


class SpellingCandidate(Struct):
    """A word that the reader may have meant."""

    text: str  # two words, if a space was missing
    edits: int
    cost: float  # how unlikely the slip is
    records: int = 0
    is_name: bool = False  # only names have it, and `text` is folded as in the index
    is_listed: bool = False  # a thesaurus, the dictionary or the framing words have it

    @property
    def likelihood(self) -> float:
        return 0.7 * math.log1p(self.records) + 0.5 * self.is_listed - self.cost


def near_candidates(
    resources: SearchResources, word: str, before: Sequence[str], field: str | None, most_edits: int = 2
) -> list[SpellingCandidate]:
    """The candidates for a word, likeliest first. `before` holds the words that precede it in the query."""
    found = _candidates_within(resources, word, before, field, 1)
    if not found and most_edits > 1 and len(word) >= _LONG_WORD:
        found = _candidates_within(resources, word, before, field, 2)
    return sorted(found, key=lambda candidate: (-candidate.likelihood, candidate.text))


def written_name(resources: SearchResources, term: str, typed: str) -> str:
    """A name as records write it: Müller for the index term "muller"."""
    hits = resources.engine.search(EngineQuery(Text("authors", term), limit=_RECORDS_PER_NAME)).hits
    names = set()
    for stored in resources.records.by_number([number for number, _ in hits]).values():
        names.update(words(" ".join(stored.record.authors)))
    written = sorted(name for name in names if analyze("plain", name) == [term])
    return min(written, key=lambda name: OSA.distance(typed, name), default=term)


def record_candidates(
    resources: SearchResources, word: str, field: str | None, edits: int = 1
) -> list[SpellingCandidate]:
    """The candidates among the words and names of the records."""
    typed = word.lower()
    forms = dict.fromkeys([*(rules.with_special_letters(typed) for rules in REGISTERED), typed])
    asked = [] if field == "author" else [("words", form) for form in forms]
    if field in (None, "author"):
        asked.append(("authors", typed))
    found: dict[str, SpellingCandidate] = {}
    for (asked_field, _), near in zip(asked, resources.engine.near_words(asked, edits), strict=True):
        for other in sorted(near, key=lambda other: (-near[other], other)):
            is_name = asked_field == "authors"
            candidate = found.setdefault(spelling(other), _candidate(typed, other, is_name))
            candidate.records = max(candidate.records, near[other])
    return [candidate for candidate in found.values() if 0 < candidate.edits <= edits]


def _candidates_within(
    resources: SearchResources, word: str, before: Sequence[str], field: str | None, edits: int
) -> list[SpellingCandidate]:
    typed = word.lower()
    found = {
        spelling(candidate.text): candidate for candidate in record_candidates(resources, word, field, edits)
    }
    if field != "author":
        for other in _listed_words(resources, typed, before, edits):
            found.setdefault(spelling(other), _candidate(typed, other.lower(), False)).is_listed = True
    return [candidate for candidate in found.values() if 0 < candidate.edits <= edits]


def _candidate(typed: str, other: str, is_name: bool) -> SpellingCandidate:
    """Counts the edits and their cost. An umlaut may be typed as one letter or as two."""
    if is_name:
        typed = "".join(analyze("plain", typed))
    edits = min(OSA.distance(spelling(typed), spelling(other)), OSA.distance(typed, other))
    cost = _SECOND_EDIT * (edits - 1) + _FIRST_LETTER * (typed[:1] != other[:1])
    if _has_foreign_letter(typed, other):
        cost += _FOREIGN_LETTER
    return SpellingCandidate(other, edits, cost, is_name=is_name)


def _has_foreign_letter(typed: str, other: str) -> bool:
    if len(typed) == len(other):
        return sorted(typed) != sorted(other)
    is_doubled = re.sub(r"(.)\1+", r"\1", typed) == re.sub(r"(.)\1+", r"\1", other)
    return len(typed) > len(other) and not is_doubled


def _listed_words(resources: SearchResources, typed: str, before: Sequence[str], edits: int) -> Iterator[str]:
    if edits == 1:
        variants = one_edit_away(typed)
        yield from resources.dictionary.known_words(variants)
        yield from (
            word for word in FRAMING_WORDS if OSA.distance(spelling(typed), word, score_cutoff=1) == 1
        )
        stems = loose_words(variants)
        for vocabulary in resources.lexicon.vocabularies.values():
            yield from (words(label)[0] for label in vocabulary.labels_with_first_word(stems))
    else:
        yield from _label_words(resources, typed, [])
    for count in range(1, min(len(before), _WORDS_BEFORE) + 1):
        yield from _label_words(resources, typed, before[-count:])


def _label_words(resources: SearchResources, typed: str, before: Sequence[str]) -> Iterator[str]:
    """Similar words of labels that start with the words before it or, with none, with its first letters."""
    stem = loose_word(typed)
    lead = loose_key(" ".join(before)) + " " if before else ""
    edits = {}
    for vocabulary in resources.lexicon.vocabularies.values():
        for key in vocabulary.keys_starting_with(lead or stem[:3]):
            distance = OSA.distance(stem, key[len(lead) :].partition(" ")[0], score_cutoff=2)
            if distance <= 2:
                edits[key] = distance
    keys = sorted(edits, key=lambda key: (edits[key], len(key)))[:_MAX_LABELS]
    for entry in resources.lexicon.entries(keys) if keys else ():
        if entry.form.kind != "hidden":
            yield from words(entry.form.text)[len(before) : len(before) + 1]
