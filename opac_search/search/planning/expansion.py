"""Query expansion: turns a matched label into a clause for its synonyms, translations and subjects."""

from collections.abc import Iterable, Sequence

from msgspec import Struct
from msgspec.structs import replace

from opac_search.engines.plan import AllOf, Clause, Scaled, Text
from opac_search.search.planning import text_clauses, weights
from opac_search.search.planning.choices import Choices
from opac_search.search.planning.readings import Reading, WeightedTerm, best_terms, readings_of
from opac_search.search.planning.subject_clauses import SubjectKeys
from opac_search.search.planning.text_clauses import evidence, typed_text
from opac_search.search.query.label_matching import LabelMatch, required_matches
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

    label_match: LabelMatch
    readings: list[Reading]
    terms: list[WeightedTerm]
    subjects: SubjectKeys | None  # None where subjects are not searched


class Expander:
    """Expands label matches, and records what it adds. Each match may add `allowance` clauses."""

    def __init__(
        self,
        lexicon: Lexicon,
        graph: ConceptGraph,
        request: SearchRequest,
        allowance: int,
        with_publication_data: bool = False,
    ) -> None:
        self._lexicon = lexicon
        self._graph = graph
        self._choices = Choices(request, lexicon, graph)
        self._with_subjects = request.expand == "full"
        self._with_suggestions = request.suggested
        self._with_automatic_keywords = request.suggested and lexicon.has_automatic_subjects
        self._with_publication_data = with_publication_data
        self._query = request.q
        self._case_matters = not request.q.isupper() or len(words(request.q)) < 3
        self._allowance = allowance
        self.expansions: list[Expansion] = []
        self.cut = False

    def words(
        self, label_matches: list[LabelMatch], scope: str | None, allowance: int | None = None
    ) -> AllOf:
        label_matches = required_matches(label_matches)
        allowance = self._allowance if allowance is None else allowance
        return AllOf(
            tuple(
                self._with_synonyms(self._choices.with_reading(label_match), scope, allowance)
                for label_match in label_matches
            )
        )

    def in_any_field(self, label_match: LabelMatch, further: Sequence[Clause]) -> Clause:
        """The clause for a label match in any field. `further` holds other ways for a record to match."""
        return self._with_synonyms(self._choices.with_reading(label_match), None, self._allowance, further)

    def phrase(self, label_match: LabelMatch, text: str, scope: str | None) -> Clause:
        label_match = self._choices.with_reading(label_match)
        readings = self._readings(label_match)
        typed = typed_text(text, scope, self._false_friends(label_match, readings))
        typed += self._automatic_keywords(text, scope)
        return self._expanded(typed, label_match, readings, scope, self._allowance)

    def subjects(self, label_matches: list[LabelMatch]) -> Clause:
        """The records that carry these concepts or have these words in their subjects. No term is added."""
        return AllOf(
            tuple(
                self._subjects(self._readings(label_match), "subject").around(
                    typed_text(label_match.text, "subject")
                    + self._automatic_keywords(label_match.text, "subject")
                )
                for label_match in label_matches
            )
        )

    def subjects_of(self, entries: Iterable[LabelEntry]) -> SubjectKeys:
        """The subjects for a concept that a translation or feedback named. Its terms are not searched."""
        subjects = self._subjects(readings_of(entries, self._lexicon, self._graph), None)
        return replace(subjects, suggested=subjects.suggested[:1])

    def _with_synonyms(
        self, label_match: LabelMatch, scope: str | None, allowance: int, further: Sequence[Clause] = ()
    ) -> Clause:
        readings = self._readings(label_match)
        clauses = [*self._typed(label_match, readings, scope), *further]
        clauses += self._automatic_keywords(label_match.text, scope)
        if self._with_publication_data and scope is None:
            clauses += text_clauses.publication_data(label_match.text)
            clauses += text_clauses.record_number(label_match.text, self._query)
        if label_match.parts:
            if {term.form.language for reading in readings for term in reading.terms} >= set(LANGUAGES):
                parts = [LabelMatch((word,)) for word in label_match.words]
            else:  # The label has no translation, but its parts may have.
                parts, allowance = list(label_match.parts), allowance // (len(label_match.parts) + 1)
            scattered = self.words(parts, scope, allowance)
            clauses.append(Scaled(scattered, weights.SCATTERED / len(parts)))
        return self._expanded(clauses, label_match, readings, scope, allowance)

    def _automatic_keywords(self, text: str, scope: str | None) -> list[Clause]:
        """The text among the machine-made subjects that came with a record."""
        if self._with_automatic_keywords and scope in (None, "subject"):
            return [Text("automatic_keywords", text, weights.AUTOMATIC_KEYWORDS)]
        return []

    def _typed(self, label_match: LabelMatch, readings: list[Reading], scope: str | None) -> list[Clause]:
        if label_match.parts:
            return typed_text(label_match.text, scope, self._false_friends(label_match, readings))
        needs_capitals = is_acronym(label_match.text) and label_match.text.lower() in EVERYDAY_WORDS
        if needs_capitals and self._case_matters and scope != "author":
            return text_clauses.typed_acronym(label_match.text, scope)
        return text_clauses.typed_word(label_match.text, scope, self._false_friends(label_match, readings))

    def _readings(self, label_match: LabelMatch) -> list[Reading]:
        return readings_of(label_match.entries, self._lexicon, self._graph)

    def _false_friends(self, label_match: LabelMatch, readings: list[Reading]) -> dict[str, float]:
        """A weight for each language in which the words mean something else."""
        meant = {reading.uri for reading in readings}
        others = [e for e in label_match.other_entries if self._graph.representative(e.uri) not in meant]
        with_the_meaning = {
            e.form.language for e in (*label_match.entries, *label_match.other_entries) if e not in others
        }
        weight = 0.0 if any(map(self._choices.is_picked, readings)) else weights.FALSE_FRIEND
        return {
            entry.form.language: weight for entry in others if entry.form.language not in with_the_meaning
        }

    def _expanded(
        self,
        typed: list[Clause],
        label_match: LabelMatch,
        readings: list[Reading],
        scope: str | None,
        allowance: int,
    ) -> Clause:
        if not readings:
            return evidence(typed)
        by_subject = scope == "subject" or (self._with_subjects and not scope)
        subjects = self._subjects(readings, scope) if by_subject else None
        allowance -= text_clauses.size(subjects.around([])) if subjects else 0
        expansion = Expansion(label_match, readings, [], subjects)
        clauses = typed.copy()
        self.expansions.append(expansion)
        combinations = [parts for reading in readings for parts in reading.combinations][:MAX_COMBINATIONS]
        share = allowance // (1 + sum(map(len, combinations)))
        for parts in combinations:
            together = AllOf(
                tuple(
                    self._expanded([], LabelMatch(label_match.words), [part], scope, share) for part in parts
                )
            )
            clauses.append(Scaled(together, weights.COMBINATION / len(parts)))
            allowance -= text_clauses.size(together)
        terms = self._choices.terms(readings)
        for term in best_terms(
            term for term in terms if exact_key(term.form.text) != exact_key(label_match.text)
        ):
            more = text_clauses.label_text(term.form, term.weight, scope)
            allowance -= sum(map(text_clauses.size, more))
            if allowance < 0:
                self.cut = True
                break
            clauses += more
            if more:
                expansion.terms.append(term)
        return subjects.around(clauses) if subjects else evidence(clauses)

    def _subjects(self, readings: list[Reading], scope: str | None) -> SubjectKeys:
        concepts: list[str] = []
        for reading in filter(self._choices.keeps_subject, readings):
            concepts += reading.concepts
        same = dict.fromkeys(uri for concept in concepts for uri in self._graph.same(concept))
        below = dict.fromkeys(uri for concept in concepts for uri in self._graph.below(concept))
        narrower = [uri for uri in below if uri not in same]
        self.cut |= len(narrower) > MAX_NARROWER
        added = [neighbour.uri for reading in readings for neighbour in self._choices.added(reading)]
        chosen = dict.fromkeys(uri for concept in added for uri in self._graph.same(concept))
        # A heading that was published as an equivalent is close enough for its suggestions to count.
        covered = [uri for concept in concepts for uri in self._lexicon.corrections.narrowed(concept)]
        # `subject:` searches assigned subjects only.
        suggested = (
            self._suggestible(dict.fromkeys([*same, *covered]))
            if self._with_suggestions and not scope
            else ()
        )
        return SubjectKeys(tuple(same), tuple(narrower[:MAX_NARROWER]), tuple(chosen), suggested)

    def _suggestible(self, uris: Iterable[str]) -> tuple[str, ...]:
        """The concepts to look for among suggested subjects: the most used, as each costs clauses."""
        concepts = [uri for uri in uris if not uri.startswith(KEYWORD)]
        if len(concepts) > 1:
            concepts.sort(key=self._lexicon.records_with, reverse=True)
        return tuple(concepts[: min(MAX_SUGGESTED, max(self._allowance, 0) // 30)])
