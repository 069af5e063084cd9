"""Rewrites a query in the other language, for the "Also search for" links of a library's own OPAC."""

from msgspec.structs import replace

from opac_search.search.planning.planner import MAX_WORDS
from opac_search.search.query.label_matching import LabelMatch, match_labels, required_matches
from opac_search.search.query.parser import parse
from opac_search.search.query.syntax import Phrase, Words
from opac_search.search.query_export.exporter import QueryExporter
from opac_search.search.request import SearchRequest
from opac_search.search.results import Term
from opac_search.text.words import exact_key, words
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon

MAX_TRANSLATIONS = 5


def translate_query(request: SearchRequest, lexicon: Lexicon, graph: ConceptGraph) -> list[Term]:
    """Queries with each concept in the other language, best first. Only plain words or a phrase have any."""
    node = parse(request.q)
    if not isinstance(node, Words | Phrase) or node.field or len(words(node.text)) > MAX_WORDS:
        return []
    matches = required_matches(match_labels(words(node.text), lexicon, request.lang))
    typed_language = _language_of(matches)
    choices = []
    for match in matches:
        exporter = QueryExporter(replace(request, q=match.text), lexicon, graph)
        choices.append(_translations(match, exporter, typed_language))
    language = next((term.language for terms in choices for term in terms if term.language), None)
    if not language:
        return []
    best = [terms[0].text for terms in choices]
    queries = [best]
    for position, terms in enumerate(choices):
        queries += [[*best[:position], term.text, *best[position + 1 :]] for term in terms[1:]]
    quote = '"' if isinstance(node, Phrase) else ""
    seen = {exact_key(node.text)}
    translations = []
    for text in map(" ".join, queries):
        if exact_key(text) not in seen:
            seen.add(exact_key(text))
            translations.append(Term(f"{quote}{text}{quote}", language))
    return translations[:MAX_TRANSLATIONS]


def _language_of(matches: list[LabelMatch]) -> str:
    """The language in which most of the typed labels exist."""
    languages: list[str] = []
    for match in matches:
        languages += dict.fromkeys(entry.form.language for entry in match.entries if entry.form.language)
    return max(languages, key=languages.count, default="")


def _translations(match: LabelMatch, exporter: QueryExporter, typed_language: str) -> list[Term]:
    """The terms in the other language, with each reading's best one first, or else the typed words."""
    best, further = [], []
    for concept in exporter.synonyms().concepts:
        terms = [term for term in concept.terms if term.language not in (typed_language, "")]
        best += terms[:1]
        further += terms[1:]
    return best + further or [Term(match.text, "")]
