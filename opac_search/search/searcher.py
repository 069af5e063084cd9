"""Answers searches from one generation of a catalogue."""

from collections.abc import Iterator

from opac_search.engines.base import Engine, Question
from opac_search.engines.plan import Between
from opac_search.errors import NotFoundError
from opac_search.records.store import RecordStore, StoredRecord
from opac_search.search.classification import name_groups, name_subjects
from opac_search.search.completion import Completer
from opac_search.search.details import Link, RecordDetails
from opac_search.search.explaining import Explainer
from opac_search.search.facets import FacetNames, Facets
from opac_search.search.filters import filter_clauses
from opac_search.search.hits import HitBuilder
from opac_search.search.names import DEFAULT_LANGUAGE, facet_label
from opac_search.search.planner import plan_query
from opac_search.search.request import SearchRequest
from opac_search.search.results import Results
from opac_search.search.spelling import corrected_query
from opac_search.subjects.groups import groups_of
from opac_search.subjects.notations import notation_key
from opac_search.subjects.suggestion_store import KeptSuggestions, SuggestionStore
from opac_search.thesaurus.lexicon import Lexicon
from opac_search.thesaurus.reach import Reach
from opac_search.uris import subject_key

_BATCH = 1000
_FEW_HITS = 3
_SHOWN_SUBJECTS = 8


class Searcher:
    def __init__(
        self, engine: Engine, records: RecordStore, suggestions: SuggestionStore, lexicon: Lexicon
    ) -> None:
        self._suggestions = suggestions
        self._has_suggestions = suggestions.exist()
        self.engine = engine
        self.records = records
        self.lexicon = lexicon
        self.reach = Reach(lexicon)
        self._facet_names = FacetNames(lexicon)
        self.completer = Completer(lexicon, self.reach)

    def answer(self, request: SearchRequest) -> Results:
        plan = plan_query(request, self.lexicon, self.reach)
        filters = filter_clauses(request, self.reach)
        facets = Facets(request, self._facet_names)
        question = Question(plan.query, filters, facets.counts(), request.sort, request.limit, request.offset)
        answer = self.engine.search(question)
        stored = self.records.by_number([number for number, _ in answer.hits])
        kept = self._suggestions.by_number(list(stored)) if request.suggested else {}
        hits = HitBuilder(plan, self.lexicon, self.reach, request.lang)
        explainer = Explainer(request, self.lexicon, self.reach)
        lists, longer = facets.lists(answer.counts)
        return Results(
            total=answer.total,
            # A record that was deleted a moment ago may still be in the index.
            hits=[
                hits.build(stored[number], kept.get(number) or KeptSuggestions(), score)
                for number, score in answer.hits
                if number in stored
            ],
            concepts=explainer.concepts(plan.expansions),
            facets=lists,
            trees=facets.trees(answer.counts) if request.trees else {},
            longer_facets=longer,
            ambiguities=explainer.ambiguities(plan.expansions),
            did_you_mean=corrected_query(self, request) if answer.total < _FEW_HITS else None,
            has_suggestions=self._has_suggestions,
            cut=plan.cut,
        )

    def matching_records(self, request: SearchRequest) -> Iterator[StoredRecord]:
        """Pages by the last number seen, so it reaches past the paging limit."""
        query = plan_query(request, self.lexicon, self.reach).query
        filters, last = filter_clauses(request, self.reach), 0
        while True:
            rest = filters | {"rest": Between("number", last + 1)}
            if not (hits := self.engine.search(Question(query, rest, order="number", limit=_BATCH)).hits):
                return
            stored = self.records.by_number([number for number, _ in hits])
            yield from (stored[number] for number in sorted(stored))
            last = hits[-1][0]

    def details(self, source: str, id: str, language: str | None) -> RecordDetails:
        if not (stored := self.records.find(source, id)):
            raise NotFoundError(f"There is no record {id} in the source {source}.")
        record = stored.record
        subjects = [self.reach.representative(subject_key(s.uri, s.label)) for s in record.subjects]
        notations = [notation_key(notation.scheme, notation.notation) for notation in record.notations]
        suggestions = self._suggestions.of(stored.number).suggestions

        def links(facet: str, values: list[str]) -> list[Link]:
            return [Link(v, facet_label(facet, v, self.lexicon, language)) for v in dict.fromkeys(values)]

        return RecordDetails(
            source,
            record,
            links("group", list(groups_of(record.notations))),
            links("subject", subjects),
            links("notation", notations),
            name_subjects(suggestions, self.lexicon, self.reach, language or DEFAULT_LANGUAGE)[
                :_SHOWN_SUBJECTS
            ],
            name_groups(suggestions, self.lexicon, language or DEFAULT_LANGUAGE),
        )
