"""Expands a query for a library's own search system, which knows none of our subjects or fields."""

from collections.abc import Sequence

from msgspec import Struct

from opac_search.errors import ParameterError
from opac_search.search.planning import weights
from opac_search.search.planning.choices import Choices
from opac_search.search.planning.planner import MAX_WORDS, query_tree
from opac_search.search.planning.readings import Reading, best_terms, readings_of
from opac_search.search.query.label_matching import LabelMatch, match_labels, required_matches
from opac_search.search.query.syntax import (
    And,
    Identifier,
    Not,
    Or,
    Phrase,
    QueryNode,
    Truncated,
    Words,
    Years,
)
from opac_search.search.query.translation import ChosenTranslation, QueryTranslator
from opac_search.search.query_export.syntax import (
    Dsl,
    ExportedClause,
    ExportedTerm,
    as_boolean,
    as_dsl,
    group_of,
)
from opac_search.search.request import SearchRequest
from opac_search.search.results import Term
from opac_search.text.words import EVERYDAY_WORDS, exact_key, words
from opac_search.thesaurus.labels import LabelForm
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon

MAX_TERMS = 40  # for each concept, the best first


class Equivalents(Struct):
    """One reading of a term, with all its labels."""

    uri: str
    label: str
    terms: list[Term]


class Synonyms(Struct):
    """The answer of `/api/synonyms`."""

    term: str
    synonyms: list[Term]  # of all the readings, without the term itself
    concepts: list[Equivalents]


class Expanded(Struct):
    """The answer of `/api/expand`."""

    query: str
    boolean: str
    elasticsearch: Dsl


class QueryExporter:
    """Expands one query. Hidden labels are left out, since the caller may show the result."""

    def __init__(
        self,
        request: SearchRequest,
        lexicon: Lexicon,
        graph: ConceptGraph,
        translator: QueryTranslator | None = None,
    ) -> None:
        if not 0 < len(words(request.q)) <= MAX_WORDS:
            raise ParameterError("q", f"must have 1 to {MAX_WORDS} words")
        self._request = request
        self._lexicon = lexicon
        self._graph = graph
        self._translator = translator
        self._choices = Choices(request, lexicon, graph)

    def synonyms(self) -> Synonyms:
        label_matches = self._label_matches(self._request.q)
        readings = self._readings(label_matches[0]) if len(label_matches) == 1 else []
        typed = exact_key(self._request.q)
        concepts = []
        others: list[Term] = []
        for reading in readings:
            forms = [term.form for term in reading.terms]
            shown = [form for form in forms if self._is_exported(form) or _is_typed(form, typed)]
            terms = [Term(form.text, form.language) for form in shown]
            concepts.append(
                Equivalents(reading.uri, self._lexicon.label(reading.uri, self._request.lang), terms)
            )
            others += [term for term in terms if exact_key(term.text) != typed]
        return Synonyms(self._request.q, list(dict.fromkeys(others)), concepts)

    def expanded(self, fields: Sequence[str]) -> Expanded:
        tree = query_tree(self._request, self._lexicon)
        part = self._part(tree, self._request.expand != "off") if tree else None
        if not part:
            raise ParameterError("q", "has no word to search for")
        return Expanded(self._request.q, as_boolean(part, outermost=True), as_dsl(part, fields))

    def _label_matches(self, text: str) -> list[LabelMatch]:
        return list(
            map(self._choices.with_reading, match_labels(words(text), self._lexicon, self._request.lang))
        )

    def _readings(self, label_match: LabelMatch) -> list[Reading]:
        return readings_of(label_match.entries, self._lexicon, self._graph)

    def _part(self, node: QueryNode, expand: bool) -> ExportedClause | None:
        match node:
            case And() | Or():
                return group_of(
                    "AND" if isinstance(node, And) else "OR", [self._part(p, expand) for p in node.parts]
                )
            case Not():
                return group_of("NOT", [self._part(node.part, False)])
            case Years():
                return node
            case Identifier():
                return ExportedTerm(node.text, "isbn")
        if not words(node.text):
            return None
        if node.field in ("notation", "isbn"):
            return ExportedTerm(node.text, node.field)
        return self._text(node, expand and node.field != "author")

    def _text(self, node: Words | Phrase | Truncated, expand: bool) -> ExportedClause | None:
        typed, field = words(node.text), node.field
        if isinstance(node, Truncated):
            return group_of(
                "AND",
                [ExportedTerm(word, field, truncated=n == len(typed)) for n, word in enumerate(typed, 1)],
            )
        label_matches = self._label_matches(node.text) if expand else [LabelMatch((word,)) for word in typed]
        if isinstance(node, Phrase):
            return group_of(
                "OR",
                [
                    ExportedTerm(node.text, field),
                    *(self._added(label_matches[0], field) if len(label_matches) == 1 else ()),
                ],
            )
        translations = self._translations(label_matches, field) if expand else {}
        required = []
        for label_match in required_matches(label_matches):
            each_word = [
                group_of("OR", [ExportedTerm(word, field), *translations.get(word, ())])
                for word in label_match.words
            ]
            required.append(group_of("OR", [group_of("AND", each_word), *self._added(label_match, field)]))
        return group_of("AND", required)

    def _translations(
        self, label_matches: list[LabelMatch], field: str | None
    ) -> dict[str, list[ExportedClause | None]]:
        """The dictionary's terms for each word that no thesaurus translates."""
        texts = [word for label_match in label_matches for word in label_match.words]
        translated = [
            label_match
            for label_match in label_matches
            if any(self._lexicon.is_translated(e.uri) for e in label_match.entries)
        ]
        covered = {word for label_match in translated for word in label_match.words}
        found: dict[str, list[ExportedClause | None]] = {}
        for span in self._translator.translate(texts) if self._translator else ():
            parts = [self._any_translation(part, field) for part in span.parts]
            for word in span.text.split():
                if word not in covered and all(parts):
                    found.setdefault(word, []).append(group_of("AND", parts))
        return found

    def _any_translation(
        self, translations: Sequence[ChosenTranslation], field: str | None
    ) -> ExportedClause | None:
        kept = [each for each in translations if self._choices.keeps_term(each.form)]
        leaves = [
            ExportedTerm(each.form.text, field, round(weights.TRANSLATION * each.confidence, 2))
            for each in kept
        ]
        return group_of("OR", leaves)

    def _added(self, label_match: LabelMatch, field: str | None) -> list[ExportedClause | None]:
        readings = self._readings(label_match)
        typed = exact_key(label_match.text)
        added: list[ExportedClause | None] = []
        added += [term for term in self._terms(readings, field) if exact_key(term.text) != typed]
        for reading in readings:
            for combination in reading.combinations:
                parts = [group_of("OR", self._terms([part], field)) for part in combination]
                added.append(group_of("AND", parts))
        return added

    def _is_exported(self, form: LabelForm) -> bool:
        """Acronyms are left out, since another engine cannot tell "GAP" from "gap"."""
        is_everyday_word = form.text.lower() in EVERYDAY_WORDS
        return form.kind != "hidden" and not is_everyday_word and not self._lexicon.is_one_way(form)

    def _terms(self, readings: list[Reading], field: str | None) -> list[ExportedTerm]:
        leaves: dict[str, ExportedTerm] = {}
        for term in best_terms(self._choices.terms(readings)):
            if self._is_exported(term.form):
                leaves.setdefault(
                    exact_key(term.form.text), ExportedTerm(term.form.text, field, round(term.weight, 2))
                )
        return list(leaves.values())[:MAX_TERMS]


def _is_typed(form: LabelForm, typed_key: str) -> bool:
    return form.kind != "hidden" and exact_key(form.text) == typed_key
