"""What was added to the query, and the tables in which the reader switches each term."""

from collections.abc import Collection, Iterator
from hashlib import blake2s
from typing import get_args

from msgspec import Struct
from msgspec.structs import replace

from opac_search.search.request import MAX_CHOICES, SearchRequest
from opac_search.search.results import Ambiguity, Choice, Meaning, Relation, Results, SpottedConcept, Term
from opac_search.search.searcher import Searcher
from opac_search.text.words import LANGUAGES, exact_key
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.web.pages.search.links import SearchLinks

Boxes = dict[str, Choice]  # by the value that the ticked box sends


class TermTable(Struct):
    """The check boxes for one concept's terms, by relation and language."""

    concept: SpottedConcept
    languages: list[str]
    rows: dict[Relation, list[Boxes]]  # one cell for each language
    subject: Boxes
    typed: dict[str, str]  # by language: the main term that has no box, since the reader typed it


class TermTables:
    """The tables of a page. They are folded away at first, so they are made only if a template reads them."""

    def __init__(self, results: Results, asked: SearchRequest, searcher: Searcher, language: str) -> None:
        self._concepts = results.concepts
        self._asked = asked
        self._searcher = searcher
        self._language = language
        self._tables: list[TermTable] | None = None

    def __iter__(self) -> Iterator[TermTable]:
        return iter(self._made())

    def __len__(self) -> int:
        return len(self._made())

    def _made(self) -> list[TermTable]:
        if self._tables is None:
            concepts = self._concepts
            if any(concept.choices is None for concept in concepts):
                concepts = concepts_with_choices(self._asked, self._searcher)
            self._tables = _term_tables(concepts, self._searcher.lexicon, self._language)
        return self._tables


def concepts_with_choices(asked: SearchRequest, searcher: Searcher) -> list[SpottedConcept]:
    return searcher.search(replace(asked, limit=0, facets=(), choices=True)).concepts


def added_terms(results: Results, query: str) -> list[Term]:
    """The terms added to the query, each once: every concept's first term, then every second, and so on."""
    seen = {query.casefold(), *(concept.matched.casefold() for concept in results.concepts)}
    ranked = [(rank, term) for concept in results.concepts for rank, term in enumerate(concept.terms)]
    terms = []
    for _, term in sorted(ranked, key=lambda pair: pair[0]):
        if term.text.casefold() not in seen:
            seen.add(term.text.casefold())
            terms.append(term)
    return terms


def _term_tables(concepts: list[SpottedConcept], lexicon: Lexicon, language: str) -> list[TermTable]:
    """One table for each concept. A term that several share gets one box, since two could disagree."""
    tables: list[TermTable] = []
    shown: set[str] = set()
    for concept in concepts:
        boxes: Boxes = {}
        for choice in concept.choices or []:
            key = _key(choice)
            if key not in shown:
                shown.add(key)
                boxes[key] = choice
        if boxes:
            tables.append(_table(concept, boxes, _typed_main_terms(concept, lexicon), language))
    return tables


def switched_terms(concepts: list[SpottedConcept], ticked: Collection[str]) -> dict[str, list[str]]:
    """The values of `drop` and `add` that make exactly the ticked terms count."""
    choices = {_key(choice): choice for concept in concepts for choice in concept.choices or []}
    return {
        "drop": [c.value for key, c in choices.items() if c.parameter == "drop" and key not in ticked],
        "add": [c.value for key, c in choices.items() if c.parameter == "add" and key in ticked],
    }


def reading_url(
    search_request: SearchRequest, links: SearchLinks, ambiguity: Ambiguity, meaning: Meaning
) -> str:
    of_other_words = search_request.reading - {reading.uri for reading in ambiguity.readings}
    return links.changed(reading=[*sorted(of_other_words), meaning.uri][-MAX_CHOICES:])


def _typed_main_terms(concept: SpottedConcept, lexicon: Lexicon) -> dict[str, str]:
    return {
        label.language: label.text
        for label in lexicon.concept(concept.uri).labels
        if label.kind == "preferred"
        and label.language in (*LANGUAGES, "")
        and exact_key(label.text) == exact_key(concept.matched)
    }


def _table(concept: SpottedConcept, boxes: Boxes, typed: dict[str, str], own_language: str) -> TermTable:
    subject = {key: choice for key, choice in boxes.items() if choice.relation == "subject"}
    terms = {key: choice for key, choice in boxes.items() if key not in subject}
    languages = sorted(
        {*typed, *(term.language for term in terms.values())}, key=lambda code: (code != own_language, code)
    )
    rows = {}
    for relation in get_args(Relation):
        cells = [_cell(terms, relation, code) for code in languages]
        if any(cells) or (relation == "preferred" and typed):
            rows[relation] = cells
    return TermTable(concept, languages, rows, subject, typed)


def _cell(terms: Boxes, relation: Relation, language: str) -> Boxes:
    return {
        key: term for key, term in terms.items() if (term.relation, term.language) == (relation, language)
    }


def _key(choice: Choice) -> str:
    """A check box's value: a short hash, as hundreds of them must fit into a URL."""
    return blake2s(f"{choice.parameter}={choice.value}".encode(), digest_size=4).hexdigest()
