"""Runs the stages of a search: understand, plan, rank and present."""

from collections.abc import Iterator
from itertools import chain

from msgspec.structs import replace

from opac_search.engines.base import Editions, EngineQuery, EngineResult, FacetRequest
from opac_search.engines.plan import EVERYTHING, NOTHING, Between
from opac_search.errors import NotFoundError
from opac_search.index.works import work_key
from opac_search.records.store import StoredRecord
from opac_search.search.classification import name_groups, name_subjects
from opac_search.search.completion.completer import Completer
from opac_search.search.planning.best_planner import plan_best
from opac_search.search.planning.filters import filter_clauses
from opac_search.search.planning.planner import MAX_CLAUSES, Plan, plan_tree
from opac_search.search.planning.text_clauses import size
from opac_search.search.presenting.did_you_mean import did_you_mean
from opac_search.search.presenting.explaining import Explainer, adjusted, feedback_subjects, translated_words
from opac_search.search.presenting.facet_labels import DEFAULT_LANGUAGE, facet_label
from opac_search.search.presenting.facets import FacetLabelCache, FacetPresenter
from opac_search.search.presenting.hits import HitBuilder
from opac_search.search.presenting.record_details import LabelledValue, RecordDetails
from opac_search.search.query.understanding import UnderstoodQuery, understand
from opac_search.search.ranking.best_matches import BestMatchSearch, RankedMatches
from opac_search.search.request import MAX_LIMIT, SearchRequest
from opac_search.search.resources import SearchResources
from opac_search.search.results import Hit, Results
from opac_search.subjects.groups import groups_of
from opac_search.subjects.notations import notation_key
from opac_search.subjects.suggestion_store import StoredSuggestions
from opac_search.text.uris import subject_key
from opac_search.text.words import exact_key

_BATCH = 1000
_SHOWN_SUBJECTS = 8
_LISTED_EDITIONS = 20


class Searcher:
    """Answers searches. It caches what it reads, so each generation of the store gets a new one."""

    def __init__(self, resources: SearchResources) -> None:
        self.resources = resources
        self.engine = resources.engine
        self.records = resources.records
        self.lexicon = resources.lexicon
        self.graph = resources.graph
        self._suggestions = resources.suggestions
        self._has_suggestions = resources.suggestions.exist() or self.lexicon.has_automatic_subjects
        self.facet_labels = FacetLabelCache(self.lexicon)
        self.completer = Completer(self.lexicon, self.graph)

    def search(self, request: SearchRequest) -> Results:
        facets = FacetPresenter(request, self.facet_labels)
        query = understand(request, self.resources)
        query, plan, matches = self._plan_and_rank(query, request, facets.requests())
        return self._present(query, plan, request, facets, matches)

    def matching_records(self, request: SearchRequest) -> Iterator[StoredRecord]:
        """Every hit in the order of import. It pages by record number, so the paging limit does not apply."""
        unpaged = replace(request, offset=0, limit=0, facets=(), editions="apart")
        query = understand(unpaged, self.resources)
        _, _, matches = self._plan_and_rank(query, unpaged, {})
        filters = filter_clauses(request, self.graph)
        last_number = 0
        while True:
            unseen = filters | {"rest": Between("number", last_number + 1)}
            hits = self.engine.search(EngineQuery(matches.query, unseen, order="number", limit=_BATCH)).hits
            if not hits:
                return
            stored = self.records.by_number([number for number, _ in hits])
            yield from (stored[number] for number in sorted(stored))
            last_number = hits[-1][0]

    def _plan_and_rank(
        self, query: UnderstoodQuery, request: SearchRequest, facets: dict[str, FacetRequest]
    ) -> tuple[UnderstoodQuery, Plan, RankedMatches]:
        """Also returns the query, as a word is dropped from it if the other words are a record's title."""
        filters = filter_clauses(request, self.graph)
        by_work = request.editions == "together"
        engine_query = EngineQuery(
            NOTHING, filters, facets, request.sort, request.limit, request.offset, by_work
        )
        if request.match == "all":
            plan, result = self._match_all(query, request, engine_query)
            return query, plan, RankedMatches(plan.query, result)
        doubt_words = "ignoring" not in request.skip
        while True:
            plan = plan_best(query, request, self.resources)
            search = BestMatchSearch(self.resources, query, plan, replace(engine_query, query=plan.query))
            matches = search.run("partial" not in request.skip, doubt_words)
            if matches.wrong_word is None:
                return query, plan, matches
            query = query.ignoring(matches.wrong_word)
            doubt_words = False

    def _match_all(
        self, query: UnderstoodQuery, request: SearchRequest, engine_query: EngineQuery
    ) -> tuple[Plan, EngineResult]:
        """Year, place, edition and record number count as words only if the query has no hit without them.

        So a search for "Berlin" does not list everything that was printed there.
        """
        tree = query.parsed.tree
        plan = plan_tree(tree, request, self.lexicon, self.graph)
        result = self.engine.search(replace(engine_query, query=plan.query))
        if result.total or (engine_query.filters and any(self.engine.count([plan.query]))):
            return plan, result
        wider = plan_tree(tree, request, self.lexicon, self.graph, with_publication_data=True)
        if size(wider.query) > MAX_CLAUSES:
            return plan, result
        return wider, self.engine.search(replace(engine_query, query=wider.query))

    def _present(
        self,
        query: UnderstoodQuery,
        plan: Plan,
        request: SearchRequest,
        facets: FacetPresenter,
        matches: RankedMatches,
    ) -> Results:
        result = matches.result
        explainer = Explainer(request, self.lexicon, self.graph)
        lists, longer = facets.lists(result.counts)
        full_total = result.total - matches.partial_total
        return Results(
            total=result.total,
            hits=self._hits(plan, request, matches),
            concepts=explainer.concepts(plan.expansions),
            facets=lists,
            trees=facets.trees(result.counts) if request.trees else {},
            longer_facets=longer,
            ambiguities=explainer.ambiguities(plan.expansions),
            did_you_mean=did_you_mean(self.resources, query, request, full_total),
            has_suggestions=self._has_suggestions,
            cut=plan.cut,
            adjusted=adjusted(query, partial=matches.partial_total > 0),
            partial_total=matches.partial_total,
            translations=translated_words(plan),
            feedback=feedback_subjects(plan, self.lexicon, request.lang or DEFAULT_LANGUAGE),
            works=result.works,
        )

    def _hits(self, plan: Plan, request: SearchRequest, matches: RankedMatches) -> list[Hit]:
        scores = dict(matches.result.hits)
        editions = self._editions(request, matches)
        others = {}
        for number, found in editions.items():
            others[number] = [other for other in found.newest if other != number][:_LISTED_EDITIONS]
        unranked = dict.fromkeys(chain.from_iterable(others.values()), 0.0)
        hits = self._build_hits(plan, request, unranked | scores, matches.missing)
        for number in editions.keys() & hits.keys():
            hits[number].editions = [hits[other] for other in others[number] if other in hits]
            hits[number].edition_count = editions[number].total
        listed = [hits[number] for number in scores if number in hits]
        # A number in the query may be the year, ISBN or edition that put an older one first.
        if request.sort == "relevance" and not any(map(str.isdigit, request.q)):
            return list(map(_led_by_newest, listed))
        return listed

    def _editions(self, request: SearchRequest, matches: RankedMatches) -> dict[int, Editions]:
        """By the record number of each hit, the matching editions of its work."""
        result = matches.result
        if result.works in (None, result.total):
            return {}
        keys = {number: result.work_keys[number] for number, _ in result.hits}
        by_key = result.editions
        if by_key is None:
            filters = filter_clauses(request, self.graph)
            query = EngineQuery(matches.query, filters, limit=_LISTED_EDITIONS + 1)
            by_key = self.engine.editions(query, list(keys.values()))
        return {number: by_key[key] for number, key in keys.items() if key in by_key}

    def _build_hits(
        self, plan: Plan, request: SearchRequest, scores: dict[int, float], missing: dict[int, list[str]]
    ) -> dict[int, Hit]:
        """By record number. A record that was deleted a moment ago may be in the index, and is left out."""
        records = self.records.by_number(list(scores))
        by_number = self._suggestions.by_number(list(records)) if request.suggested else {}
        builder = HitBuilder(plan, self.lexicon, self.graph, request.lang)
        hits = {}
        for number, stored in records.items():
            suggestions = by_number.get(number) or StoredSuggestions()
            if not request.suggested:
                stored.record.automatic_subjects = stored.record.automatic_notations = ()
            hits[number] = builder.build(stored, suggestions, scores[number], missing.get(number, []))
        return hits

    def other_editions(self, source: str, id: str) -> list[Hit]:
        stored = self._find(source, id)
        key = work_key(stored)
        editions = self.engine.editions(EngineQuery(EVERYTHING, limit=MAX_LIMIT), [key]).get(key)
        others = [number for number in editions.newest if number != stored.number] if editions else []
        hits = self._build_hits(Plan(NOTHING), SearchRequest(), dict.fromkeys(others, 0.0), {})
        return [hits[number] for number in others if number in hits]

    def _find(self, source: str, id: str) -> StoredRecord:
        stored = self.records.find(source, id)
        if not stored:
            raise NotFoundError(f"There is no record {id} in the source {source}.")
        return stored

    def details(self, source: str, id: str, language: str | None) -> RecordDetails:
        stored = self._find(source, id)
        record = stored.record
        subjects = [self.graph.representative(subject_key(s.uri, s.label)) for s in record.subjects]
        notations = [notation_key(notation.scheme, notation.notation) for notation in record.notations]
        suggestions = self._suggestions.of(stored.number).suggestions
        language = language or DEFAULT_LANGUAGE
        best = replace(suggestions, subjects=suggestions.subjects[:_SHOWN_SUBJECTS])

        def links(facet: str, values: list[str]) -> list[LabelledValue]:
            return [
                LabelledValue(v, facet_label(facet, v, self.lexicon, language)) for v in dict.fromkeys(values)
            ]

        return RecordDetails(
            source,
            record,
            links("group", list(groups_of(record.notations))),
            links("subject", subjects),
            links("notation", notations),
            name_subjects(best, self.lexicon, self.graph, language),
            name_groups(suggestions, self.lexicon, language),
        )


def _led_by_newest(hit: Hit) -> Hit:
    """The work's newest edition in place of the hit, if it has the same title and matches the same words."""
    if not hit.editions:
        return hit
    newest, *older = hit.editions
    is_equal_match = exact_key(newest.title) == exact_key(hit.title) and newest.missing == hit.missing
    if not is_equal_match or (newest.year or 0) <= (hit.year or 0):
        return hit
    others = [*older, replace(hit, score=0.0, editions=[], edition_count=newest.edition_count)]
    others.sort(key=lambda edition: -(edition.year or 0))
    return replace(newest, score=hit.score, editions=others, edition_count=hit.edition_count)
