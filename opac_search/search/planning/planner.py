"""Builds the query plan for `match=all`, and for the strict parts of any query."""

import re
from collections.abc import Iterator

from msgspec import Struct

from opac_search.engines.plan import EVERYTHING, NOTHING, AllOf, AnyOf, Between, Clause, Keys, Text
from opac_search.errors import ParameterError
from opac_search.records.identifiers import identifier_key
from opac_search.search.planning import weights
from opac_search.search.planning.expansion import Expander, Expansion
from opac_search.search.planning.filters import notation_clause, subject_clause
from opac_search.search.planning.text_clauses import SCOPES, evidence, typed_prefix, typed_text
from opac_search.search.query.label_matching import LONGEST_LABEL, LabelMatch, match_labels
from opac_search.search.query.parser import parse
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
from opac_search.search.request import SearchRequest
from opac_search.text.words import LANGUAGES, words
from opac_search.thesaurus.lookup.concept_graph import ConceptGraph
from opac_search.thesaurus.lookup.lexicon import Lexicon

MAX_WORDS = 64
# So few letters start so many words that each such wildcard costs as much as several searches.
SHORT_WILDCARD = 3
MAX_SHORT_WILDCARDS = 16
# The smallest limit that an Elasticsearch node sets is 1,024; the rest is for the filters.
MAX_CLAUSES = 980
# Beside its word, a wildcard takes as many clauses as so many more words.
_WORDS_FOR_A_WILDCARD = 2

_URI = re.compile(r"https?://\S+")
_QUALIFIED = re.compile(r"\w[\w .,-]* \(\w[\w .,-]*\)")

Leaf = Words | Phrase | Truncated


class Plan(Struct):
    """The query for the engine, and what was added to the typed words."""

    query: Clause
    expansions: list[Expansion] = []
    cut: bool = False
    words: list[str] = []  # the typed ones that are looked for in the text


def plan_query(request: SearchRequest, lexicon: Lexicon, graph: ConceptGraph) -> Plan:
    """Parses and plans in one, for callers that need no other stage of a search."""
    tree = query_tree(request, lexicon)
    check_limits(tree)
    return plan_tree(tree, request, lexicon, graph)


def plan_tree(
    tree: QueryNode | None,
    request: SearchRequest,
    lexicon: Lexicon,
    graph: ConceptGraph,
    with_publication_data: bool = False,
) -> Plan:
    """Every word must match, optionally also as a year, place, edition or record number."""
    if tree is None:
        return Plan(EVERYTHING)
    planner = Planner(tree, request, lexicon, graph, with_publication_data)
    query = planner.clause(tree, expand=request.expand != "off") or NOTHING
    return Plan(query, planner.expander.expansions, planner.expander.cut, planner.words)


def query_tree(request: SearchRequest, lexicon: Lexicon) -> QueryNode | None:
    return Words(request.q) if is_qualified_label(request, lexicon) else parse(request.q)


def is_qualified_label(request: SearchRequest, lexicon: Lexicon) -> bool:
    """Whether the query is a label with a qualifier, such as "Irish (People)": no syntax then."""
    typed = words(request.q)
    if not _QUALIFIED.fullmatch(request.q) or len(typed) > LONGEST_LABEL:
        return False
    return len(match_labels(typed, lexicon, request.lang)) == 1


def check_limits(tree: QueryNode | None) -> None:
    if tree is None:
        return
    if word_count(tree) > MAX_WORDS:
        raise ParameterError("q", f"a query has at most {MAX_WORDS} words")
    if sum(map(_is_short_wildcard, _leaves(tree))) > MAX_SHORT_WILDCARDS:
        most = f"{MAX_SHORT_WILDCARDS} wildcards after {SHORT_WILDCARD} letters or fewer"
        raise ParameterError("q", f"a query has at most {most}")


class Planner:
    """Translates a syntax tree into clauses, dividing the clause limit among its concepts."""

    def __init__(
        self,
        tree: QueryNode,
        request: SearchRequest,
        lexicon: Lexicon,
        graph: ConceptGraph,
        with_publication_data: bool = False,
    ) -> None:
        self._graph = graph
        self.words: list[str] = []
        leaves = _leaves(tree)
        self._label_matches = {
            leaf: match_labels(words(leaf.text), lexicon, request.lang)
            for leaf in leaves
            if leaf.field == "subject" or (request.expand != "off" and leaf.field in (None, "title"))
        }
        label_matches = [label_match for leaf in leaves for label_match in self._label_matches.get(leaf, ())]
        wildcards = sum(isinstance(leaf, Truncated) for leaf in leaves)
        allowance = self._allowance(
            word_count(tree) + wildcards * _WORDS_FOR_A_WILDCARD, len(leaves), label_matches
        )
        self.expander = Expander(lexicon, graph, request, allowance, with_publication_data)

    def _allowance(self, word_count: int, leaves: int, label_matches: list[LabelMatch]) -> int:
        """The number of clauses that each concept may add."""
        concepts = [label_match for label_match in label_matches if label_match.entries]
        phrases = leaves + sum(len(label_match.parts) for label_match in concepts) // 2
        spare = MAX_CLAUSES - (word_count + phrases) * (len(SCOPES[None]) + 4)
        return spare // max(len(concepts), 1)

    def clause(self, node: QueryNode, expand: bool) -> Clause | None:
        """The clause for a node, or None if the node is all punctuation."""
        match node:
            case And():
                return self._all(node.parts, expand)
            case Not():
                return self._all((node,), expand)
            case Or():
                clauses = tuple(filter(None, (self.clause(part, expand) for part in node.parts)))
                return AnyOf(clauses) if clauses else None
            case Years():
                return Between("year", node.low, node.high)
            case Identifier():
                # A record number may look like an ISBN.
                by_number = Keys("id", tuple(dict.fromkeys([node.text, node.text.upper()])), weights.TITLE)
                return AnyOf((Keys("identifiers", (node.key,), weights.TITLE), by_number))
        return self._leaf(node, expand) if words(node.text) else None

    def _all(self, parts: tuple[QueryNode, ...], expand: bool) -> Clause | None:
        required = [self.clause(part, expand) for part in parts if not isinstance(part, Not)]
        # Only the typed words exclude, so that expansion never loses a hit.
        wanted = self.words.copy()
        excluded = [self.clause(part.part, False) for part in parts if isinstance(part, Not)]
        self.words = wanted
        clause = AllOf(tuple(filter(None, required)), (), tuple(filter(None, excluded)))
        return None if clause == EVERYTHING else clause

    def _leaf(self, leaf: Leaf, expand: bool) -> Clause:
        if leaf.field == "notation":
            return notation_clause([leaf.text])
        if leaf.field == "subject" and _URI.fullmatch(leaf.text):
            return subject_clause([leaf.text], self._graph)
        identifier = identifier_key(leaf.text)
        by_identifier = Keys("identifiers", (identifier,), weights.TITLE) if identifier else NOTHING
        if leaf.field == "isbn":
            return by_identifier
        text = self._text(leaf, self._label_matches.get(leaf) if expand else None)
        if leaf.field == "subject" and not expand and not isinstance(leaf, Truncated):
            return AnyOf((text, self.expander.subjects(self._label_matches[leaf])), others=0.0)
        return AnyOf((by_identifier, text)) if identifier and leaf.field is None else text

    def _text(self, leaf: Leaf, label_matches: list[LabelMatch] | None) -> Clause:
        typed, scope = words(leaf.text), leaf.field
        self.words += typed
        if isinstance(leaf, Truncated):
            whole = [evidence(typed_text(word, scope)) for word in typed[:-1]]
            return AllOf((*whole, evidence([*typed_prefix(typed[-1], scope), *typed_text(typed[-1], scope)])))
        if isinstance(leaf, Phrase):
            label_match = (
                label_matches[0] if label_matches and len(label_matches) == 1 else LabelMatch(tuple(typed))
            )
            phrase = self.expander.phrase(label_match, leaf.text, scope)
            if scope in (None, "author") and len(typed) > 1:  # Catalogues put the surname first.
                return AnyOf((phrase, Text("authors", " ".join([typed[-1], *typed[:-1]]), weights.AUTHOR)))
            return phrase
        label_matches = label_matches or [LabelMatch((word,)) for word in typed]
        clause = self.expander.words(label_matches, scope)
        if len(label_matches) > 1 and scope in (None, "title"):
            in_title = (
                Text(f"title_{language}", leaf.text, weights.TITLE_PHRASE * len(label_matches))
                for language in LANGUAGES
            )
            return AllOf(clause.required, (AnyOf(tuple(in_title), others=0.0),))
        return clause


def _leaves(tree: QueryNode) -> list[Leaf]:
    return [node for node in _terminals(tree) if not isinstance(node, Identifier | Years)]


def word_count(tree: QueryNode) -> int:
    return sum(1 if isinstance(n, Identifier | Years) else len(words(n.text)) for n in _terminals(tree))


def _terminals(node: QueryNode) -> Iterator[Leaf | Identifier | Years]:
    match node:
        case And() | Or():
            for part in node.parts:
                yield from _terminals(part)
        case Not():
            yield from _terminals(node.part)
        case _:
            yield node


def _is_short_wildcard(leaf: Leaf) -> bool:
    if not isinstance(leaf, Truncated) or leaf.field in ("notation", "isbn"):
        return False
    return len(words(leaf.text)[-1]) <= SHORT_WILDCARD
