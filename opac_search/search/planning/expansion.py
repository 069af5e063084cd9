"""Turns a spotted concept into the clause that finds it under all its names."""

from collections.abc import Iterable, Sequence

from msgspec import Struct
from msgspec.structs import replace

from opac_search.engines.plan import AllOf, Clause, Scaled
from opac_search.search.planning import text_clauses, weights
from opac_search.search.planning.choices import Choices
from opac_search.search.planning.readings import Reading, WeightedTerm, best_terms, readings_of
from opac_search.search.planning.subject_clauses import SubjectKeys
from opac_search.search.planning.text_clauses import evidence, typed_text
from opac_search.search.query.label_matching import LabelMatch, required_spots
from opac_search.search.request import SearchRequest
from opac_search.text.uris import KEYWORD
from opac_search.text.words import EVERYDAY_WORDS, LANGUAGES, exact_key, is_acronym, words
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.releases.vocabulary import LabelEntry

# The subjects below a concept that a query searches, nearest first.
MAX_NARROWER = 1000
MAX_SUGGESTED = 4
MAX_COMBINATIONS = 3


class Expansion(Struct):
    """What was added to the query for some typed words."""

    spot: LabelMatch
    readings: list[Reading]
    terms: list[WeightedTerm]
    subjects: SubjectKeys | None  # None where subjects are not searched


class Expander:
    """Collects what it adds. `allowance` is the number of clauses that one spot may add."""

    def __init__(self, lexicon: Lexicon, graph: ConceptGraph, request: SearchRequest, allowance: int) -> None:
        self._lexicon = lexicon
        self._graph = graph
        self._choices = Choices(request, lexicon, graph)
        self._with_subjects = request.expand == "full"
        self._with_suggestions = request.suggested
        self._capitals_tell = not request.q.isupper() or len(words(request.q)) < 3
        self._allowance = allowance
        self.expansions: list[Expansion] = []
        self.cut = False

    def words(self, spots: list[LabelMatch], scope: str | None, allowance: int | None = None) -> AllOf:
        spots = required_spots(spots)
        allowance = self._allowance if allowance is None else allowance
        return AllOf(tuple(self._spot(self._choices.with_reading(spot), scope, allowance) for spot in spots))

    def spot(self, spot: LabelMatch, further: Sequence[Clause]) -> Clause:
        """The clause for a spot in any field. `further` holds other ways in which a text may match it."""
        return self._spot(self._choices.with_reading(spot), None, self._allowance, further)

    def phrase(self, spot: LabelMatch, text: str, scope: str | None) -> Clause:
        spot = self._choices.with_reading(spot)
        readings = self._readings(spot)
        typed = typed_text(text, scope, self._false_friends(spot, readings))
        return self._expanded(typed, spot, readings, scope, self._allowance)

    def subjects(self, spots: list[LabelMatch]) -> Clause:
        """The records that carry these concepts or have these words in their subjects. No term is added."""
        return AllOf(
            tuple(
                self._subjects(self._readings(spot), "subject").around(typed_text(spot.text, "subject"))
                for spot in spots
            )
        )

    def subjects_of(self, entries: Iterable[LabelEntry]) -> SubjectKeys:
        """For a concept that the reader did not name, and whose terms are not searched."""
        subjects = self._subjects(readings_of(entries, self._lexicon, self._graph), None)
        return replace(subjects, suggested=subjects.suggested[:1])

    def _spot(
        self, spot: LabelMatch, scope: str | None, allowance: int, further: Sequence[Clause] = ()
    ) -> Clause:
        readings = self._readings(spot)
        clauses = [*self._typed(spot, readings, scope), *further]
        if spot.parts:
            if {term.form.language for reading in readings for term in reading.terms} >= set(LANGUAGES):
                parts = [LabelMatch((word,)) for word in spot.words]
            else:  # The label has no translation, but its parts may have.
                parts, allowance = list(spot.parts), allowance // (len(spot.parts) + 1)
            scattered = self.words(parts, scope, allowance)
            clauses.append(Scaled(scattered, weights.SCATTERED / len(parts)))
        return self._expanded(clauses, spot, readings, scope, allowance)

    def _typed(self, spot: LabelMatch, readings: list[Reading], scope: str | None) -> list[Clause]:
        if spot.parts:
            return typed_text(spot.text, scope, self._false_friends(spot, readings))
        needs_capitals = is_acronym(spot.text) and spot.text.lower() in EVERYDAY_WORDS
        if needs_capitals and self._capitals_tell and scope != "author":
            return text_clauses.typed_acronym(spot.text, scope)
        return text_clauses.typed_word(spot.text, scope, self._false_friends(spot, readings))

    def _readings(self, spot: LabelMatch) -> list[Reading]:
        return readings_of(spot.entries, self._lexicon, self._graph)

    def _false_friends(self, spot: LabelMatch, readings: list[Reading]) -> dict[str, float]:
        """The languages in which the words mean something else. Picking a reading rules them out."""
        meant = {reading.uri for reading in readings}
        others = [e for e in spot.other_entries if self._graph.representative(e.uri) not in meant]
        sound = {e.form.language for e in (*spot.entries, *spot.other_entries) if e not in others}
        weight = 0.0 if any(map(self._choices.is_picked, readings)) else weights.FALSE_FRIEND
        return {entry.form.language: weight for entry in others if entry.form.language not in sound}

    def _expanded(
        self,
        typed: list[Clause],
        spot: LabelMatch,
        readings: list[Reading],
        scope: str | None,
        allowance: int,
    ) -> Clause:
        if not readings:
            return evidence(typed)
        by_subject = scope == "subject" or (self._with_subjects and not scope)
        subjects = self._subjects(readings, scope) if by_subject else None
        allowance -= text_clauses.size(subjects.around([])) if subjects else 0
        expansion, clauses = Expansion(spot, readings, [], subjects), typed.copy()
        self.expansions.append(expansion)
        combinations = [parts for reading in readings for parts in reading.combinations][:MAX_COMBINATIONS]
        share = allowance // (1 + sum(map(len, combinations)))
        for parts in combinations:
            together = AllOf(
                tuple(self._expanded([], LabelMatch(spot.words), [part], scope, share) for part in parts)
            )
            clauses.append(Scaled(together, weights.COMBINATION / len(parts)))
            allowance -= text_clauses.size(together)
        terms = self._choices.terms(readings)
        for term in best_terms(term for term in terms if exact_key(term.form.text) != exact_key(spot.text)):
            more = text_clauses.label_text(term.form, term.weight, scope)
            allowance -= sum(map(text_clauses.size, more))
            if allowance < 0:
                self.cut = True
                break
            clauses += more
            expansion.terms += [term] if more else []
        return subjects.around(clauses) if subjects else evidence(clauses)

    def _subjects(self, readings: list[Reading], scope: str | None) -> SubjectKeys:
        concepts = [uri for r in readings if self._choices.keeps_subject(r) for uri in r.concepts]
        same = dict.fromkeys(uri for concept in concepts for uri in self._graph.same(concept))
        below = dict.fromkeys(uri for concept in concepts for uri in self._graph.below(concept))
        narrower = [uri for uri in below if uri not in same]
        self.cut |= len(narrower) > MAX_NARROWER
        added = [neighbour.uri for reading in readings for neighbour in self._choices.added(reading)]
        chosen = dict.fromkeys(uri for concept in added for uri in self._graph.same(concept))
        # `subject:` asks for a librarian's word.
        suggested = self._suggestible(same) if self._with_suggestions and not scope else ()
        return SubjectKeys(tuple(same), tuple(narrower[:MAX_NARROWER]), tuple(chosen), suggested)

    def _suggestible(self, uris: Iterable[str]) -> tuple[str, ...]:
        """Each costs clauses, so those go first that records carry, as only they can have been learned."""
        concepts = (uri for uri in uris if not uri.startswith(KEYWORD))
        ranked = sorted(concepts, key=lambda uri: -self._lexicon.subject_usage.records([uri]))
        return tuple(ranked[: min(MAX_SUGGESTED, max(self._allowance, 0) // 30)])
