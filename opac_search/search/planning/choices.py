"""Applies the parameters `drop`, `add` and `reading`, by which a reader changes the expansion."""

from collections.abc import Iterable, Iterator

from msgspec import Struct

from opac_search.search.planning import weights
from opac_search.search.planning.readings import Reading, WeightedTerm
from opac_search.search.query.label_matching import LabelMatch
from opac_search.search.request import SearchRequest
from opac_search.search.results import Relation
from opac_search.text.words import LANGUAGES, exact_key
from opac_search.thesaurus.labels import LabelForm, search_forms
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.thesaurus.model import MappingKind

# Of each relation; a country's region may have hundreds of narrower concepts.
MAX_NEIGHBOURS = 15

_RELATIONS: dict[Relation, MappingKind] = {"broader": "broad", "narrower": "narrow", "related": "related"}


class Neighbour(Struct, frozen=True):
    """A preferred label of a broader, narrower or related concept."""

    relation: Relation
    uri: str
    form: LabelForm


def term_value(form: LabelForm) -> str:
    """How `drop` and `add` name a term."""
    return f"{form.language}:{form.text}" if form.language else form.text


class Choices:
    """The terms that the reader switched off or on, and the readings that they picked."""

    def __init__(self, request: SearchRequest, lexicon: Lexicon, graph: ConceptGraph) -> None:
        self._request = request
        self._lexicon = lexicon
        self._graph = graph
        self._dropped = set(map(_term_key, request.drop))
        self._added = set(map(_term_key, request.add))

    def with_reading(self, label_match: LabelMatch) -> LabelMatch:
        """The match with only the labels of the picked readings, if any was picked."""
        if not self._request.reading:
            return label_match
        entries = (*label_match.entries, *label_match.other_entries)
        picked = tuple(e for e in entries if self._graph.representative(e.uri) in self._request.reading)
        others = tuple(entry for entry in entries if entry not in picked)
        parts = tuple(map(self.with_reading, label_match.parts))
        if picked:
            return LabelMatch(label_match.words, picked, others, parts)
        return LabelMatch(label_match.words, label_match.entries, label_match.other_entries, parts)

    def is_picked(self, reading: Reading) -> bool:
        return reading.uri in self._request.reading

    def keeps_subject(self, reading: Reading) -> bool:
        return reading.uri not in self._request.drop

    def keeps_term(self, form: LabelForm) -> bool:
        return not _is_listed(self._dropped, form)

    def terms(self, readings: Iterable[Reading]) -> list[WeightedTerm]:
        """The terms of the readings that are to be searched."""
        return [term for one in readings for term in (*self.added_terms(one), *self.kept_terms(one))]

    def kept_terms(self, reading: Reading) -> list[WeightedTerm]:
        """The terms that were not dropped. Hidden labels are dropped with any term of their language."""
        if not self._dropped:
            return list(reading.terms)
        dropped = [term.form for term in reading.terms if _is_listed(self._dropped, term.form)]
        languages = {form.language for form in dropped}
        return [
            term
            for term in reading.terms
            if term.form not in dropped
            and not (term.form.kind == "hidden" and term.form.language in languages)
        ]

    def added(self, reading: Reading) -> list[Neighbour]:
        if not self._added:
            return []
        return [
            neighbour for neighbour in self.neighbours(reading) if _is_listed(self._added, neighbour.form)
        ]

    def added_terms(self, reading: Reading) -> list[WeightedTerm]:
        return [WeightedTerm(neighbour.form, weights.CHOSEN_TERM) for neighbour in self.added(reading)]

    def neighbours(self, reading: Reading) -> Iterator[Neighbour]:
        """The preferred labels of the broader, narrower and related concepts, through mappings too."""
        seen = {reading.uri}
        for relation, kind in _RELATIONS.items():
            own = getattr(self._lexicon.concept(reading.uri), relation)
            linked = map(self._graph.representative, (*own, *self._lexicon.mapped(reading.uri, [kind])))
            uris = [
                uri for uri in dict.fromkeys(linked) if uri not in seen and self._lexicon.concept(uri).labels
            ]
            seen.update(uris)
            offered = uris[:MAX_NEIGHBOURS]
            offered.sort(key=lambda uri: self._lexicon.label(uri, self._request.lang))
            for uri in offered:
                yield from (Neighbour(relation, uri, form) for form in self._preferred(uri))

    def _preferred(self, uri: str) -> Iterable[LabelForm]:
        forms: list[LabelForm] = []
        for label in self._lexicon.concept(uri).labels:
            if label.kind == "preferred" and label.language in (*LANGUAGES, ""):
                forms += search_forms(label)[:1]
        return [form for form in forms if not self._lexicon.local.blocks(form)]


def _term_key(value: str) -> tuple[str, str]:
    language, _, text = value.partition(":")
    return (exact_key(text), language) if language in LANGUAGES else (exact_key(value), "")


def _is_listed(keys: set[tuple[str, str]], form: LabelForm) -> bool:
    key = exact_key(form.text)
    return (key, form.language) in keys or (key, "") in keys
