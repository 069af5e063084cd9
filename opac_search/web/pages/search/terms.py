"""What was added to the query, and the tables in which the reader switches each term."""

from collections.abc import Collection
from hashlib import blake2s
from typing import get_args

from msgspec import Struct

from opac_search.search.request import MAX_CHOICES, SearchRequest
from opac_search.search.results import Ambiguity, Choice, Meaning, Relation, Results, SpottedConcept, Term
from opac_search.text.words import LANGUAGES, exact_key
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.web.pages.search.links import SearchLinks

Boxes = dict[str, Choice]  # by the value that the ticked box sends


class TermTable(Struct):
    concept: SpottedConcept
    languages: list[str]
    rows: dict[Relation, list[Boxes]]  # one cell for each language
    subject: Boxes
    typed: dict[str, str]  # by language: the main term that has no box, since the reader typed it


def added_terms(results: Results, query: str) -> list[Term]:
    """Each term once, without those that were typed. Concepts take turns, so that each shows early."""
    seen = {query.casefold(), *(concept.matched.casefold() for concept in results.concepts)}
    ranked = [(rank, term) for concept in results.concepts for rank, term in enumerate(concept.terms)]
    terms = []
    for _, term in sorted(ranked, key=lambda pair: pair[0]):
        if term.text.casefold() not in seen:
            seen.add(term.text.casefold())
            terms.append(term)
    return terms


def term_tables(concepts: list[SpottedConcept], lexicon: Lexicon, language: str) -> list[TermTable]:
    """Each switch has one box, since two could contradict each other."""
    tables: list[TermTable] = []
    shown: set[str] = set()
    for concept in concepts:
        boxes: Boxes = {}
        for choice in concept.choices or []:
            if (key := _key(choice)) not in shown:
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


def reading_url(asked: SearchRequest, links: SearchLinks, ambiguity: Ambiguity, meaning: Meaning) -> str:
    of_other_words = asked.reading - {reading.uri for reading in ambiguity.readings}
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
    rows = {
        relation: [
            {key: term for key, term in terms.items() if (term.relation, term.language) == (relation, code)}
            for code in languages
        ]
        for relation in get_args(Relation)
    }
    filled = {name: cells for name, cells in rows.items() if any(cells) or (name == "preferred" and typed)}
    return TermTable(concept, languages, filled, subject, typed)


def _key(choice: Choice) -> str:
    """Short, as a form with hundreds of ticked boxes must fit into a request line."""
    return blake2s(f"{choice.parameter}={choice.value}".encode(), digest_size=4).hexdigest()
