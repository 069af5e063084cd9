"""Parses CQL, and reads a search clause's index, relation and term."""

import re
import threading
from dataclasses import dataclass
from functools import cache
from typing import Any

from cql.lexer import CQLLexer
from cql.parser import CQLParser12, CQLSearchClause, CQLTriple

from opac_search.web.api.sru.diagnostics import Diagnostic, SruError
from opac_search.web.api.sru.indexes import Index, Prefixes, bare_name, find_index

MAX_QUERY_LENGTH = 5000
MAX_BOOLEANS = 100
RELATIONS = ("=", "==", "<>", "<", "<=", ">", ">=", "adj", "all", "any", "within")
# Those that ask for nothing beyond what every search does, and the two that `read_clause` applies.
RELATION_MODIFIERS = (
    *("ignoreCase", "relevant", "stem", "word", "masked", "isoDate", "number", "uri"),
    *("unmasked", "string"),
)
# Stands in a term for a `*` that truncates. Cleaned text never holds this character.
MASK = "\x00"

CqlNode = CQLTriple | CQLSearchClause

_OLD_RELATIONS = {"scr": "=", "exact": "=="}  # of CQL 1.1
_SPECIAL = re.compile(r"\\.?|[*?^]")
_parsing = threading.Lock()


@dataclass(frozen=True)
class SearchClause:
    """An index, a relation, and a term whose escapes are still in it."""

    index: Index
    relation: str
    term: str
    is_masked: bool = True

    def text(self) -> str:
        """The term without escapes, and with `MASK` for each `*` that truncates."""
        if not self.is_masked:
            return re.sub(r'\\(["\\])', r"\1", self.term)
        return _SPECIAL.sub(self._unescaped, self.term).strip()

    def _unescaped(self, special: re.Match[str]) -> str:
        if special[0] == "*":
            return MASK
        if special[0] == "?":
            raise SruError(Diagnostic.MASKING, "?")
        if special[0] == "^":
            raise SruError(Diagnostic.ANCHOR_POSITION, self.term)
        if special[0][1:] not in ("*", "?", "^", '"', "\\"):
            raise SruError(Diagnostic.ESCAPE, special[0])
        return special[0][1]


class _Lexer(CQLLexer):
    """Keeps a string's escapes. The library's own rule fails on one that ends in an escaped backslash."""

    def t_CHAR_STRING2(self, tok: Any) -> Any:
        r'''"(?:\\.|[^"\\])*"'''
        tok.value = tok.value[1:-1]
        return tok

    def t_error(self, tok: Any) -> None:
        raise SruError(Diagnostic.SYNTAX, f"the quote at character {tok.lexpos + 1} is not closed")


class _Parser(CQLParser12):
    """Reports a syntax error to the client. The library's own handler writes the query to the log."""

    def p_error(self, p: Any) -> None:
        details = f"unexpected {p.value} at character {p.lexpos + 1}" if p else "the query ends too early"
        raise SruError(Diagnostic.SYNTAX, details)


@cache
def _parser() -> _Parser:
    lexer, parser = _Lexer(), _Parser()
    lexer.build()
    parser.build(lexer)  # type: ignore[arg-type]
    return parser


def parse_cql(query: str) -> CqlNode:
    if len(query) > MAX_QUERY_LENGTH:
        raise SruError(Diagnostic.QUERY_TOO_LONG, MAX_QUERY_LENGTH)
    with _parsing:
        root = _parser().parse(query).root
    pending, booleans = [root], 0
    while pending:
        node = pending.pop()
        if isinstance(node, CQLTriple):
            pending += node.left, node.right
            booleans += 1
    if booleans > MAX_BOOLEANS:
        raise SruError(Diagnostic.TOO_MANY_BOOLEANS, MAX_BOOLEANS)
    return root


def prefixes_in(node: CqlNode, outer: Prefixes) -> Prefixes:
    """The prefix assignments that hold in a node. The parser lists those in inner brackets first."""
    own = {(assignment.prefix or "").lower(): assignment.uri for assignment in reversed(node.prefixes)}
    return {**outer, **own}


def read_clause(node: CQLSearchClause, prefixes: Prefixes) -> SearchClause:
    if node.index is None or node.relation is None:
        return SearchClause(find_index("cql.serverChoice", {}), "=", node.term)
    index = find_index(str(node.index), prefixes)
    relation = bare_name(str(node.relation.comparitor), prefixes)
    relation = _OLD_RELATIONS.get(relation, relation)
    if relation not in RELATIONS:
        raise SruError(Diagnostic.RELATION, node.relation.comparitor)
    modifiers = set()
    for modifier in node.relation.modifiers or ():
        name = bare_name(str(modifier.name), prefixes)
        if name not in map(str.lower, RELATION_MODIFIERS):
            raise SruError(Diagnostic.RELATION_MODIFIER, modifier.name)
        modifiers.add(name)
    if "unmasked" not in modifiers and relation in ("=", "==", "adj"):
        whole_field = re.fullmatch(r"\^(.*[^\\])\^", node.term)
        if whole_field:
            return SearchClause(index, "==", whole_field[1])
    if "string" in modifiers and relation == "=":
        relation = "=="
    return SearchClause(index, relation, node.term, is_masked="unmasked" not in modifiers)
