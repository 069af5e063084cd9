"""Tells the reader what was added to the query, what else could be, and what else it could mean."""

from collections.abc import Iterator

from opac_search.search.planning.best_planner import BestPlan
from opac_search.search.planning.choices import Choices, term_value
from opac_search.search.planning.expansion import Expansion
from opac_search.search.planning.planner import Plan
from opac_search.search.planning.readings import Reading
from opac_search.search.presenting.facet_labels import DEFAULT_LANGUAGE
from opac_search.search.query.understanding import UnderstoodQuery
from opac_search.search.request import SearchRequest
from opac_search.search.results import (
    Adjusted,
    Ambiguity,
    Choice,
    CorrectedWord,
    FeedbackSubject,
    Meaning,
    Relation,
    SpottedConcept,
    Term,
    TranslatedWords,
)
from opac_search.subjects.groups import GROUPS, group_of_ddc
from opac_search.text.uris import DDC
from opac_search.text.words import LANGUAGES, exact_key
from opac_search.thesaurus.labels import LabelForm
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import LOCAL_RULE, Lexicon
from opac_search.thesaurus.releases.vocabulary import LabelEntry


class Explainer:
    """Describes the expansion of one search: its concepts, their switchable terms, and ambiguous words."""

    def __init__(self, request: SearchRequest, lexicon: Lexicon, graph: ConceptGraph) -> None:
        self._request = request
        self._language = request.lang or DEFAULT_LANGUAGE
        self._lexicon = lexicon
        self._graph = graph
        self._choices = Choices(request, lexicon, graph)

    def concepts(self, expansions: list[Expansion]) -> list[SpottedConcept]:
        found = {}
        for expansion in expansions:
            for reading in expansion.readings:
                found[expansion.label_match.text, reading.uri] = self._concept(expansion, reading)
        return list(found.values())

    def _concept(self, expansion: Expansion, reading: Reading) -> SpottedConcept:
        searched = {_key(term.form) for term in expansion.terms}
        forms = {_key(t.form): t.form for t in (*reading.terms, *self._choices.added_terms(reading))}
        terms = [
            Term(f.text, f.language) for key, f in forms.items() if key in searched and f.kind != "hidden"
        ]
        choices = list(self._table(expansion, reading)) if self._request.choices else None
        label = self._lexicon.label(reading.uri, self._language)
        return SpottedConcept(reading.uri, expansion.label_match.text, label, terms, choices)

    def _table(self, expansion: Expansion, reading: Reading) -> Iterator[Choice]:
        uri, kept, added = reading.uri, self._choices.kept_terms(reading), self._choices.added(reading)
        preferred = {label.text for label in self._lexicon.concept(uri).labels if label.kind == "preferred"}
        for term in reading.terms:
            form = term.form
            if form.kind != "hidden" and exact_key(form.text) != exact_key(expansion.label_match.text):
                relation: Relation = "preferred" if form.text in preferred else "synonym"
                yield Choice(relation, form.text, form.language, term in kept, "drop", term_value(form), uri)
        own = {_key(term.form) for term in reading.terms}
        for near in self._choices.neighbours(reading):
            form = near.form
            if _key(form) not in own:
                yield Choice(
                    near.relation, form.text, form.language, near in added, "add", term_value(form), near.uri
                )
        if expansion.subjects and reading.concepts:
            label = self._lexicon.label(uri, self._language)
            yield Choice("subject", label, "", self._choices.keeps_subject(reading), "drop", uri, uri)

    def ambiguities(self, expansions: list[Expansion]) -> list[Ambiguity]:
        found = {e.label_match.text: self._meanings(e) for e in expansions if e.label_match.entries}
        return [Ambiguity(matched, meanings) for matched, meanings in found.items() if len(meanings) > 1]

    def _meanings(self, expansion: Expansion) -> list[Meaning]:
        entries: dict[str, LabelEntry] = {}
        for entry in (*expansion.label_match.entries, *expansion.label_match.other_entries):
            if not entry.uri.startswith(LOCAL_RULE) and self._is_worth_offering(entry.uri):
                entries.setdefault(self._graph.representative(entry.uri), entry)
        if len(entries) < 2:
            return []
        selected = {reading.uri for reading in expansion.readings}
        meanings: dict[tuple[str, str], Meaning] = {}
        for uri, entry in entries.items():
            if any(self._differ(uri, other, entries) for other in entries if other != uri):
                label = self._lexicon.label(uri, self._language)
                hint = self._hint(uri, label)
                meanings.setdefault(
                    (label, hint), Meaning(uri, label, entry.form.language, hint, uri in selected)
                )
        return sorted(
            (m for m in meanings.values() if m.hint), key=lambda meaning: (meaning.label, meaning.hint)
        )

    def _is_worth_offering(self, uri: str) -> bool:
        """Whether records use the concept, or it has a place in a hierarchy. Many GND headings do not."""
        located = self._lexicon.locate(uri)
        return self._lexicon.is_useful(uri) or bool(located and (located[1].broader or located[1].categories))

    def _differ(self, one: str, other: str, entries: dict[str, LabelEntry]) -> bool:
        """Whether two concepts are different readings. One label in two thesauri likely means the same."""
        if other in (mapping.target for mapping in self._lexicon.mappings(one)):
            return False
        located = [self._lexicon.locate(entries[uri].uri) for uri in (one, other)]
        same_thesaurus = len({place and place[0].id for place in located}) == 1
        return same_thesaurus or entries[one].form.language != entries[other].form.language

    def _hint(self, uri: str, label: str) -> str:
        """What tells a reading from the others: a translation, a broader concept or a subject group."""
        for language in LANGUAGES:
            translation = self._lexicon.label(uri, language)
            if language != self._language and translation != label:
                return translation
        concept = self._lexicon.concept(uri)
        for above in (*concept.broader, *concept.categories):
            return self._lexicon.label(above, self._language)
        for mapping in self._lexicon.mappings(uri):
            if mapping.target.startswith(DDC) and (group := group_of_ddc(mapping.target.removeprefix(DDC))):
                return GROUPS[group].label(self._language)
        return ""


def _key(form: LabelForm) -> tuple[str, str]:
    return exact_key(form.text), form.language


def adjusted(query: UnderstoodQuery, partial: bool) -> Adjusted | None:
    if not (query.corrections or query.ignored or partial):
        return None
    typed = query.parsed.text
    corrected = [CorrectedWord(typed[each.start : each.end], each.searched) for each in query.corrections]
    return Adjusted(query.text, corrected, [word.text for word in query.ignored], partial)


def translated_words(plan: Plan) -> list[TranslatedWords]:
    terms: dict[str, dict[Term, None]] = {}
    for span in plan.translations if isinstance(plan, BestPlan) else ():
        for part in span.parts:
            for translation in part:
                terms.setdefault(span.text, {})[Term(translation.form.text, translation.form.language)] = None
    return [TranslatedWords(matched, list(found)) for matched, found in terms.items()]


def feedback_subjects(plan: Plan, lexicon: Lexicon, language: str) -> list[FeedbackSubject]:
    subjects = plan.feedback.subjects if isinstance(plan, BestPlan) and plan.feedback else ()
    return [FeedbackSubject(each.uri, lexicon.label(each.uri, language)) for each in subjects if each.finds]
