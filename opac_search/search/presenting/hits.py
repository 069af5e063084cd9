"""Builds the hits of a result list: highlights, and why a record without the typed words was found."""

from bisect import bisect_left
from collections.abc import Iterator

from opac_search.index.suggested_subjects import automatic_groups
from opac_search.records.model import Record
from opac_search.records.store import StoredRecord
from opac_search.search.planning.best_planner import BestPlan
from opac_search.search.planning.planner import Plan
from opac_search.search.presenting.explaining import translated_words
from opac_search.search.presenting.facet_labels import DEFAULT_LANGUAGE
from opac_search.search.presenting.highlighting import Highlighter, HighlightSpan
from opac_search.search.results import Highlight, Hit, Reason
from opac_search.subjects.groups import groups_of
from opac_search.subjects.suggestion_store import StoredSuggestions
from opac_search.text.uris import subject_key
from opac_search.text.words import exact_key, is_function_word
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon

PASSAGE_LENGTH = 240
_LEAD = 60
_ANCHORS_TRIED = 20
_MOST_REASONS = 3
_MOST_HOLDINGS = 5


class HitBuilder:
    """Builds the hits of one search."""

    def __init__(self, plan: Plan, lexicon: Lexicon, graph: ConceptGraph, language: str | None) -> None:
        self._lexicon = lexicon
        self._graph = graph
        self._language = language or DEFAULT_LANGUAGE
        self._highlighter = Highlighter(plan.query)
        self._typed = {exact_key(word) for word in plan.words if not is_function_word(word)}
        forms = [term.form for expansion in plan.expansions for term in expansion.terms]
        self._terms = {form.text for form in forms if form.kind != "hidden"}
        subjects = [expansion.subjects for expansion in plan.expansions if expansion.subjects]
        self._translations: set[str] = set()
        if isinstance(plan, BestPlan):
            subjects += plan.added_subjects
            self._translations = {term.text for words in translated_words(plan) for term in words.terms}
            self._translations -= self._terms
        self._same = {uri for found in subjects for uri in (*found.same, *found.chosen)}
        self._suggested = {uri for found in subjects for uri in found.suggested}
        self._narrower = {uri for found in subjects for uri in found.narrower}
        self._has_match: dict[str, bool] = {}

    def build(
        self, stored: StoredRecord, suggestions: StoredSuggestions, score: float, missing: list[str]
    ) -> Hit:
        record = stored.record
        in_title = self._highlighter.title_matches(record.title)
        in_abstract = self._highlighter.matches(record.abstract) if record.abstract else []
        highlights = {"title": Highlight(record.title, _marks(in_title))}
        if record.abstract:
            highlights["abstract"] = _passage(record.abstract, in_abstract)
        groups = groups_of(record.notations)
        reasons = self._reasons(record, suggestions, in_title + in_abstract)
        return Hit(
            id=record.id,
            source=stored.source,
            title=record.title,
            score=round(score, 4),
            groups=list(groups),
            authors=list(record.authors),
            year=record.year,
            language=record.language,
            type=record.type,
            suggested_groups=[] if groups else list(automatic_groups(record, suggestions)),
            highlights=highlights,
            reasons=_first_distinct(reasons),
            missing=missing,
            volume=record.volume,
            edition=record.edition,
            is_online=record.is_online,
            holdings=list(record.holdings[:_MOST_HOLDINGS]),
        )

    def _reasons(
        self, record: Record, suggestions: StoredSuggestions, matches: list[HighlightSpan]
    ) -> Iterator[Reason]:
        if self._has_typed_words(matches):
            return
        in_names = self._highlighter.matches("; ".join(record.authors))
        if in_names and self._has_typed_words(matches + in_names):
            return
        for subject in record.subjects:
            uri = subject_key(subject.uri, subject.label)
            if uri in self._same or self._is_searched(subject.label):
                yield Reason("subject", self._label(uri))
            elif uri in self._narrower:
                yield Reason("narrower_subject", self._label(uri))
        for subject in record.automatic_subjects:
            uri = subject_key(subject.uri, subject.label)
            if uri in self._suggested or self._is_searched(subject.label):
                yield Reason("suggested_subject", subject.label or self._label(uri))
        for uri in suggestions.firm:
            if uri in self._suggested:
                yield Reason("suggested_subject", self._label(uri))
        texts = [match.text for match in matches]
        yield from (Reason("term", text) for text in texts if text in self._terms)
        yield from (Reason("translation", text) for text in texts if text in self._translations)

    def _is_searched(self, label: str | None) -> bool:
        """Whether a subject's label has a searched word. The hits of a search share many subjects."""
        if not label:
            return False
        if label not in self._has_match:
            self._has_match[label] = bool(self._highlighter.matches(label))
        return self._has_match[label]

    def _has_typed_words(self, matches: list[HighlightSpan]) -> bool:
        texts = {match.text for match in matches} - self._terms - self._translations
        return self._typed <= set(exact_key(" ".join(texts)).split() if texts else ())

    def _label(self, uri: str) -> str:
        return self._lexicon.label(self._graph.representative(uri), self._language)


def _first_distinct(reasons: Iterator[Reason]) -> list[Reason]:
    """It stops early, since each reason costs a look-up."""
    distinct: list[Reason] = []
    for reason in reasons:
        if reason not in distinct:
            distinct.append(reason)
        if len(distinct) == _MOST_REASONS:
            break
    return distinct


def _marks(matches: list[HighlightSpan]) -> list[tuple[int, int]]:
    """Matches that overlap or follow each other make one mark."""
    marks: list[tuple[int, int]] = []
    for match in matches:
        if marks and match.start <= marks[-1][1] + 1:
            marks[-1] = marks[-1][0], max(marks[-1][1], match.end)
        else:
            marks.append((match.start, match.end))
    return marks


def _passage(text: str, matches: list[HighlightSpan]) -> Highlight:
    """The stretch with the most different matches, cut between words."""
    anchor = _richest_start(matches)
    start = max(0, min(anchor - _LEAD, len(text) - PASSAGE_LENGTH))
    if start:
        space = text.find(" ", start, anchor)
        start = space + 1 if space >= 0 else anchor
    end = min(start + PASSAGE_LENGTH, len(text))
    if end < len(text):
        space = text.rfind(" ", anchor + 1, end)
        end = space if space >= 0 else end
    before, after = "… " if start else "", " …" if end < len(text) else ""
    shift = len(before) - start
    marks = [(a + shift, min(b, end) + shift) for a, b in _marks(matches) if start <= a < end]
    return Highlight(before + text[start:end] + after, marks)


def _richest_start(matches: list[HighlightSpan]) -> int:
    starts, texts = [match.start for match in matches], [match.text for match in matches]
    if len(set(texts)) < 2:
        return starts[0] if starts else 0

    def variety(start: int) -> int:
        return len(
            set(texts[bisect_left(starts, start) : bisect_left(starts, start + PASSAGE_LENGTH - _LEAD)])
        )

    return max(starts[:_ANCHORS_TRIED], key=variety)
