"""Turns a spotted concept into the clause that finds it under all its names."""

from msgspec import Struct

from opac_search.engines.plan import AllOf, AnyOf, Clause, Keys
from opac_search.search import weights
from opac_search.search.readings import Reading, WeightedTerm, best_terms, readings_of
from opac_search.search.request import SearchRequest
from opac_search.search.spotting import Spot
from opac_search.search.text_clauses import (
    evidence,
    label_text,
    scaled,
    size,
    typed_acronym,
    typed_text,
    typed_word,
)
from opac_search.text.words import EVERYDAY_WORDS, LANGUAGES, exact_key, is_acronym, is_function_word, words
from opac_search.thesaurus.lexicon import Lexicon
from opac_search.thesaurus.reach import Reach

# The subjects below a concept that a query searches, nearest first.
MAX_NARROWER = 1000


class Expansion(Struct):
    """What was added to the query for one reading of some typed words."""

    matched: str
    reading: Reading
    terms: list[WeightedTerm]


class Expander:
    """Collects what it adds. `allowance` is the number of clauses that one spot may add."""

    def __init__(self, lexicon: Lexicon, reach: Reach, request: SearchRequest, allowance: int) -> None:
        self._lexicon = lexicon
        self._reach = reach
        self._with_subjects = request.expand == "full"
        self._capitals_tell = not request.q.isupper() or len(words(request.q)) < 3
        self._allowance = allowance
        self.expansions: list[Expansion] = []
        self.cut = False

    def words(self, spots: list[Spot], scope: str | None, allowance: int | None = None) -> AllOf:
        """All of them must match, but "und" cannot be asked of an English record."""
        if any(spot.entries for spot in spots):
            spots = [spot for spot in spots if spot.entries or not is_function_word(spot.text)]
        allowance = self._allowance if allowance is None else allowance
        return AllOf(tuple(self._spot(spot, scope, allowance) for spot in spots))

    def phrase(self, spot: Spot, text: str, scope: str | None) -> Clause:
        added = self._added(spot, self._readings(spot), scope, self._allowance)
        return evidence([*typed_text(text, scope, self._false_friends(spot)), *added])

    def _spot(self, spot: Spot, scope: str | None, allowance: int) -> Clause:
        readings = self._readings(spot)
        clauses = self._typed(spot, scope)
        if not spot.parts:
            return evidence([*clauses, *self._added(spot, readings, scope, allowance)])
        languages = {term.form.language for reading in readings for term in reading.terms}
        if languages >= set(LANGUAGES):
            parts = [Spot((word,)) for word in spot.words]
        else:  # The label has no translation, but its parts may have.
            parts, allowance = list(spot.parts), allowance // (len(spot.parts) + 1)
        clauses += self._added(spot, readings, scope, allowance)
        return evidence(
            [*clauses, scaled(self.words(parts, scope, allowance), weights.SCATTERED / len(parts))]
        )

    def _typed(self, spot: Spot, scope: str | None) -> list[Clause]:
        if spot.parts:
            return typed_text(spot.text, scope, self._false_friends(spot))
        if (
            self._capitals_tell
            and is_acronym(spot.text)
            and spot.text.lower() in EVERYDAY_WORDS
            and scope != "author"
        ):
            return typed_acronym(spot.text, scope)
        return typed_word(spot.text, scope, self._false_friends(spot))

    def subjects(self, spots: list[Spot]) -> Clause:
        """The records that carry these concepts or have these words in their subjects. No term is added."""
        return AllOf(
            tuple(
                evidence([*typed_text(spot.text, "subject"), *self._subjects(self._readings(spot))])
                for spot in spots
            )
        )

    def _readings(self, spot: Spot) -> list[Reading]:
        return readings_of(spot.entries, self._lexicon, self._reach)

    def _false_friends(self, spot: Spot) -> dict[str, float]:
        meant = {self._reach.representative(entry.uri) for entry in spot.entries}
        others = [e for e in spot.other_entries if self._reach.representative(e.uri) not in meant]
        languages = {entry.form.language for entry in others}
        languages -= {
            entry.form.language for entry in (*spot.entries, *spot.other_entries) if entry not in others
        }
        return dict.fromkeys(languages, weights.FALSE_FRIEND)

    def _added(self, spot: Spot, readings: list[Reading], scope: str | None, allowance: int) -> list[Clause]:
        clauses = (
            self._subjects(readings) if scope == "subject" or (self._with_subjects and not scope) else []
        )
        typed, searched = exact_key(spot.text), set()
        for term in best_terms(term for reading in readings for term in reading.terms):
            if exact_key(term.form.text) == typed:
                continue
            more = label_text(term.form, term.weight, scope)
            allowance -= sum(map(size, more))
            if allowance < 0:
                self.cut = True
                break
            clauses += more
            if more:
                searched.add(_key(term))
        self.expansions += [
            Expansion(spot.text, reading, [term for term in reading.terms if _key(term) in searched])
            for reading in readings
        ]
        return clauses

    def _subjects(self, readings: list[Reading]) -> list[Clause]:
        concepts = [uri for reading in readings for uri in reading.concepts]
        same = dict.fromkeys(uri for concept in concepts for uri in self._reach.same(concept))
        below = dict.fromkeys(uri for concept in concepts for uri in self._reach.below(concept))
        narrower = [uri for uri in below if uri not in same]
        self.cut |= len(narrower) > MAX_NARROWER
        levels = [
            Keys("concepts", tuple(same), weights.ASSIGNED_SUBJECT),
            Keys("concepts", tuple(narrower[:MAX_NARROWER]), weights.NARROWER_SUBJECT),
        ]
        return [AnyOf(tuple(level for level in levels if level.values), others=0.0)] if same else []


def _key(term: WeightedTerm) -> tuple[str, str]:
    return exact_key(term.form.text), term.form.language
