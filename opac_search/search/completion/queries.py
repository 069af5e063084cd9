"""Takes the end off a query for completing, and writes the query that finds the chosen concept."""

import re
from collections.abc import Iterator, Sequence

from opac_search.search.query.label_matching import LONGEST_LABEL, match_labels
from opac_search.search.query.parser import parse
from opac_search.search.query.syntax import And, Not, Or, QueryNode, Words
from opac_search.text.uris import KEYWORD
from opac_search.text.words import exact_key, words
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon

_MAX_WORDS = 6
_SHORTEST_START = 2
_BY_URI = "subject:"
_QUOTES = re.compile('["„“”‟«»]')
_WORD_START = re.compile(r'(?:^|[\s(:"„“«»])-?(?=[^\W_])')
_FINISHED = re.compile(r'[*)"“”«»]$')
_SEARCHABLE_URI = re.compile(r'https?://[^\s()"]+')


def unfinished_ends(query: str) -> Iterator[tuple[str, str]]:
    """The ways to cut the query into what stays and what may start a name, longest end first."""
    if _FINISHED.search(query) or not _ends_in_topic(parse(query)):
        return
    for match in list(_WORD_START.finditer(query))[-_MAX_WORDS:]:
        head, end = query[: match.end()], query[match.end() :]
        if len(exact_key(end)) >= _SHORTEST_START:
            yield head, end


def _ends_in_topic(node: QueryNode | None) -> bool:
    """Whether the query ends in words of a topic, and not in an author's name, a year or a code."""
    match node:
        case And() | Or():
            return _ends_in_topic(node.parts[-1])
        case Not():
            return _ends_in_topic(node.part)
    return isinstance(node, Words) and node.field in (None, "title", "subject")


def joined(head: str, query: str) -> str | None:
    """Appends a completion to the query's start. None if a field or an open quotation mark forbids it."""
    in_quotes = len(_QUOTES.findall(head)) % 2
    if query.startswith(_BY_URI) and (in_quotes or head.endswith(":")):
        return None
    if in_quotes:
        return f'{head}{query}"'
    # A field or a minus binds one word only.
    return f'{head}"{query}"' if " " in query and head.endswith((":", "-")) else head + query


def query_for(
    uri: str, texts: Sequence[str], lexicon: Lexicon, graph: ConceptGraph, language: str | None
) -> str | None:
    """The first of the texts that a search reads as this concept, or else the concept's URI."""
    for text in map(_without_syntax, texts):
        if uri.startswith(KEYWORD) or _is_read_as(uri, text, lexicon, graph, language):
            return text
    return _BY_URI + uri if _SEARCHABLE_URI.fullmatch(uri) else None


def _without_syntax(text: str) -> str:
    if parse(text) == Words(text) and not re.search("[()]", text) and not _QUOTES.search(text):
        return text
    return " ".join(word.lower() if _is_operator(word) else word for word in words(text))


def _is_operator(word: str) -> bool:
    return not isinstance(parse(f"a {word} b"), Words)


def _is_read_as(uri: str, text: str, lexicon: Lexicon, graph: ConceptGraph, language: str | None) -> bool:
    if len(typed := words(text)) > LONGEST_LABEL:
        return False
    matches = match_labels(typed, lexicon, language)
    return len(matches) == 1 and any(graph.representative(entry.uri) == uri for entry in matches[0].entries)
