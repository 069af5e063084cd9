"""Answers `synonyms why`: what the search's planner adds to a term, from where, and to what effect."""

from collections.abc import Iterable, Iterator
from itertools import chain

from msgspec import Struct, field
from msgspec.structs import replace

from opac_search.engines.plan import NOTHING, AllOf, AnyOf, Clause, Keys, Named, Scaled, Text, walk
from opac_search.errors import ParameterError
from opac_search.index.suggested_subjects import firm_key
from opac_search.jobs.reports.synonym_origins import Origin, OriginTracer
from opac_search.search.planning.best_planner import BestPlan, plan_best
from opac_search.search.planning.expansion import Expansion
from opac_search.search.planning.text_clauses import label_text
from opac_search.search.query.translation import ChosenTranslation
from opac_search.search.query.understanding import parse_request, understand
from opac_search.search.request import SearchRequest, read_request
from opac_search.search.resources import SearchResources
from opac_search.stores import Stores
from opac_search.text.cleaning import clean
from opac_search.text.words import QUALIFIER, exact_key, words
from opac_search.thesaurus.labels import search_forms
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.lookup.local_rules import pair_key
from opac_search.thesaurus.releases.vocabulary import LabelEntry

MAX_NARROWER_LISTED = 30
# These steps of a search depend on its hits or change its words. None of them is a synonym.
_SKIPPED = frozenset({"spelling", "ignoring", "partial", "feedback"})


class Addition(Struct):
    """A term that a search adds, a subject, or both under one name. The field names are JSON keys."""

    term: str  # the label that was recognised. It and `added` are the pair to block.
    added: str
    in_text: bool
    subjects: list[str]
    origins: list[Origin]
    records: int  # the hits that the search would lack without this alone
    # The hits that go if the pair is blocked, which may cut a whole mapping. None if that changes nothing.
    block_removes: int | None

    @property
    def effect(self) -> int:
        return max(self.records, self.block_removes or 0)


class Explanation(Struct):
    """The result of `synonyms why`. For a pair, `additions` has both directions."""

    term: str
    other: str | None
    hits: int
    hits_as_typed: int
    additions: list[Addition]
    unlisted_subjects: int  # narrower ones that records use, beyond the most used
    blocked_pairs: list[tuple[str, str]]  # those that have the given terms, as their keys
    blocked_labels: list[str]  # those of the given terms that are blocked altogether


class _Planned(Struct):
    """The parts of a plan that one addition accounts for."""

    term: str
    added: str
    clauses: set[Clause] = field(default_factory=set)
    subjects: dict[str, None] = field(default_factory=dict)
    origins: dict[Origin, None] = field(default_factory=dict)
    is_narrower: bool = True


class SynonymExplainer:
    """Explains searches with `match=best` and `expand=full`. `language` is the reader's."""

    def __init__(self, stores: Stores, resources: SearchResources, language: str | None = None) -> None:
        self._resources = resources
        self._lexicon = resources.lexicon
        self._language = language
        self._tracer = OriginTracer(stores, self._lexicon, language or "de")

    def explain(self, term: str, other: str | None = None) -> Explanation:
        term, other = clean(term), None if other is None else clean(other)
        for name, text in (("term", term), ("other", other)):
            if text is not None and not words(text):
                raise ParameterError(name, "has no letter or digit")
        request = self._request(term)
        plan, as_typed = (
            _plan(request, self._resources),
            _plan(replace(request, expand="off"), self._resources),
        )
        hits, hits_as_typed = self._resources.engine.count([plan.query, as_typed.query])
        if other is None:
            planned, unlisted = self._most_used(list(self._planned(plan, None)))
            additions = [self._counted(each, request, plan) for each in planned]
            additions.sort(key=lambda addition: (-addition.records, -addition.effect))
        else:
            additions, unlisted = [*self.leading(term, other), *self.leading(other, term)], 0
        blocked = {key for key, _ in self._lexicon.local.blocked}
        labels = [text for text in (term, other) if text and exact_key(text) in blocked]
        pairs = self._blocked_pairs(term, other, plan)
        return Explanation(term, other, hits, hits_as_typed, additions, unlisted, pairs, labels)

    def leading(self, term: str, other: str) -> list[Addition]:
        """How a search for `term` adds `other`. It is empty if it does not."""
        request = self._request(term)
        plan = _plan(request, self._resources)
        return [self._counted(each, request, plan) for each in self._planned(plan, other)]

    def _request(self, term: str) -> SearchRequest:
        """A term is plain words, even if it looks like query syntax."""
        request = replace(read_request({"q": [term]}, "best"), lang=self._language, skip=_SKIPPED)
        parsed, _ = parse_request(request, self._resources)
        return replace(request, q=" ".join(words(term))) if parsed.strict else request

    def _blocked_pairs(self, term: str, other: str | None, plan: BestPlan) -> list[tuple[str, str]]:
        own = {exact_key(term)}
        for expansion in plan.expansions:
            own.update(exact_key(entry.form.text) for entry in expansion.label_match.entries)
        pairs = [pair for pair in self._lexicon.local.blocked_pairs if own.intersection(pair)]
        return sorted(pair for pair in pairs if other is None or exact_key(other) in pair)

    def _planned(self, plan: BestPlan, only: str | None) -> Iterable[_Planned]:
        found = _Collector(self._lexicon, self._tracer, self._language, only)
        entries: tuple[LabelEntry, ...] = ()
        for expansion in plan.expansions:
            # The parts of a combination follow the label that named it, and have no entries of their own.
            entries = expansion.label_match.entries or entries
            found.add_expansion(expansion, entries)
        for span in plan.translations:
            typed = self._resources.dictionary.compound_parts(span.text) if span.parts[1:] else [span.text]
            for word, translations in zip(typed, span.parts, strict=True):
                for translation in translations:
                    found.add_translation(word, translation, plan, self._subjects_named(translation, plan))
        return found.planned.values()

    def _subjects_named(self, translation: ChosenTranslation, plan: BestPlan) -> list[str]:
        named = {entry.uri for entry in translation.entries}
        searched = (keys for keys in plan.added_subjects if named.intersection(keys.same))
        return list(chain.from_iterable((*keys.same, *keys.narrower) for keys in searched))

    def _most_used(self, planned: list[_Planned]) -> tuple[list[_Planned], int]:
        """Everything but the less used narrower subjects, and the number of those."""
        narrower = [each for each in planned if each.is_narrower]
        narrower.sort(key=lambda each: -self._lexicon.subject_usage.records(list(each.subjects)))
        listed = [each for each in planned if not each.is_narrower] + narrower[:MAX_NARROWER_LISTED]
        return listed, len(planned) - len(listed)

    def _counted(self, planned: _Planned, request: SearchRequest, plan: BestPlan) -> Addition:
        keys = {*planned.subjects, *map(firm_key, planned.subjects)}
        without = _without(plan.query, planned.clauses, keys)
        blocked = _plan(request, self._blocking(planned.term, planned.added)).query
        # Counted apart, since two plans in one query could pass the engine's limit of clauses.
        hits, hits_without, hits_blocked = self._resources.engine.count([plan.query, without, blocked])
        return Addition(
            planned.term,
            planned.added,
            bool(planned.clauses),
            list(planned.subjects),
            _shortest(planned.origins),
            hits - hits_without,
            None if blocked == plan.query else max(hits - hits_blocked, 0),
        )

    def _blocking(self, one: str, other: str) -> SearchResources:
        """The resources as they would be with the pair blocked."""
        live, resources = self._lexicon, self._resources
        local = replace(live.local, blocked_pairs=live.local.blocked_pairs | {pair_key(one, other)})
        lexicon = Lexicon(live.thesauri, live.subject_usage, local)
        return SearchResources(
            resources.engine, resources.records, resources.suggestions, lexicon, resources.dictionary
        )


class _Collector:
    """Gathers a plan's terms and subjects by their names: all, or those that `only` names."""

    def __init__(
        self, lexicon: Lexicon, tracer: OriginTracer, language: str | None, only: str | None
    ) -> None:
        self._lexicon = lexicon
        self._tracer = tracer
        self._language = language
        self._only = only
        self.planned: dict[tuple[str, str], _Planned] = {}

    def add_expansion(self, expansion: Expansion, entries: tuple[LabelEntry, ...]) -> None:
        for term in expansion.terms:
            if self._is_wanted(term.form.text):
                origins = {entry: self._tracer.of_term(entry, term.form) for entry in entries}
                planned = self._traced(expansion, origins, term.form.text)
                planned.clauses.update(label_text(term.form, term.weight, None))
                planned.is_narrower = False
        if not (subjects := expansion.subjects):
            return
        for uri in (*subjects.same, *subjects.narrower):
            is_used = uri in subjects.suggested or self._lexicon.records_with(uri)
            if self._only is None and not is_used:
                continue
            names = self._subject_names(uri, entries)
            if wanted := [name for name in names if self._is_wanted(name)]:
                origins = {entry: self._tracer.of_subject(entry, uri) for entry in entries}
                planned = self._traced(expansion, origins, wanted[0])
                planned.subjects[uri] = None
                planned.is_narrower &= uri not in subjects.same

    def add_translation(
        self, typed: str, translation: ChosenTranslation, plan: BestPlan, subjects: list[str]
    ) -> None:
        text = translation.form.text
        if self._is_wanted(text):
            planned = self._entry(typed, text)
            planned.clauses.update(c for c in walk(plan.query) if isinstance(c, Text) and c.text == text)
            planned.subjects.update((uri, None) for uri in subjects)
            planned.origins[self._tracer.of_translation(typed, translation.form)] = None
            planned.is_narrower = False

    def _subject_names(self, uri: str, entries: tuple[LabelEntry, ...]) -> list[str]:
        """The labels by which a pair can name a subject, the usual one first.

        A subject that has the typed term as its own label has only that name, since no pair adds it.
        """
        label = self._lexicon.label(uri, self._language)
        own: list[str] = []
        for each in self._lexicon.concept(uri).labels:
            if not each.entry_for:
                own += [form.text for form in search_forms(each)]
        typed = {exact_key(entry.form.text) for entry in entries}
        if shared := [name for name in own if exact_key(name) in typed]:
            return shared[:1]
        return [*sorted(own, key=lambda name: name != QUALIFIER.sub("", label)), label]

    def _is_wanted(self, name: str) -> bool:
        return self._only is None or exact_key(self._only) == exact_key(name)

    def _traced(self, expansion: Expansion, origins: dict[LabelEntry, Origin | None], added: str) -> _Planned:
        traced = {entry: origin for entry, origin in origins.items() if origin}
        planned = self._entry(next((entry.form.text for entry in traced), expansion.label_match.text), added)
        planned.origins.update(dict.fromkeys(traced.values()))
        return planned

    def _entry(self, term: str, added: str) -> _Planned:
        return self.planned.setdefault((exact_key(term), exact_key(added)), _Planned(term, added))


def _shortest(origins: Iterable[Origin]) -> list[Origin]:
    """The shortest way to each concept or rule. A label of two mapped thesauri has several."""
    by_end: dict[tuple[str, str], Origin] = {}
    for origin in sorted(origins, key=len):
        by_end.setdefault((origin[-1].uri, origin[-1].label), origin)
    return list(by_end.values())


def _plan(request: SearchRequest, resources: SearchResources) -> BestPlan:
    return plan_best(understand(request, resources), request, resources)


def _without(clause: Clause, clauses: set[Clause], keys: set[str]) -> Clause:
    """A clause that matches like this one, less the given clauses and subject keys. It does not rank."""

    def each(inner: Iterable[Clause]) -> Iterator[Clause]:
        return (_without(one, clauses, keys) for one in inner)

    if clause in clauses:
        return NOTHING
    match clause:
        case Keys(field="concepts" | "suggested"):
            values = tuple(value for value in clause.values if value not in keys)
            return replace(clause, values=values) if values else NOTHING
        case AnyOf():
            return AnyOf(tuple(each(clause.clauses)))
        case AllOf():
            return AllOf(tuple(each(clause.required)), excluded=clause.excluded)
        case Scaled() | Named():
            return _without(clause.clause, clauses, keys)
    return clause
