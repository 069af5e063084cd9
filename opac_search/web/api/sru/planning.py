"""Combines the clauses of a CQL query, and plans their words so that they cross the language."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from cql.parser import CQLSearchClause

from opac_search.engines.plan import AllOf, AnyOf, Clause
from opac_search.errors import ParameterError
from opac_search.search.planning.best_planner import BestPlan, plan_best
from opac_search.search.planning.planner import MAX_CLAUSES, MAX_WORDS, Leaf, check_limits, word_count
from opac_search.search.planning.text_clauses import size
from opac_search.search.query.parser import MAX_DEPTH
from opac_search.search.query.syntax import And, ParsedQuery, Phrase, Truncated, Words
from opac_search.search.query.understanding import UnderstoodQuery, understand
from opac_search.search.request import SearchRequest
from opac_search.search.searcher import Searcher
from opac_search.web.api.sru.conditions import Condition, Group, condition_of
from opac_search.web.api.sru.cql_syntax import CqlNode, prefixes_in, read_clause
from opac_search.web.api.sru.diagnostics import Diagnostic, SruError
from opac_search.web.api.sru.indexes import Prefixes
from opac_search.web.pages.search.query_text import plain_query

# SRU cannot tell a client that its query was changed, so no step that loosens a query runs.
_LOOSENING = frozenset({"spelling", "ignoring", "partial", "feedback"})


def plan_cql(root: CqlNode, searcher: Searcher) -> tuple[UnderstoodQuery, BestPlan]:
    condition = _condition(root, {}, searcher)
    tree = And(tuple(_leaves(condition)))
    _check_limits(tree)
    # Plain words alone are planned as in the search box, which ranks a matching title first.
    is_plain = isinstance(condition, Words) and not condition.field and "*" not in condition.text
    text = plain_query(" ".join(leaf.text for leaf in _leaves(condition)))
    request = SearchRequest(text, match="best", skip=_LOOSENING)
    if is_plain:
        query = understand(request, searcher.resources)
        return query, plan_best(query, request, searcher.resources)
    # All leaves are planned at once, so that they share the engine's clause limit.
    query = UnderstoodQuery(ParsedQuery(text, tree), strict=tree.parts)
    together = plan_best(query, request, searcher.resources).query
    planned = together.required if isinstance(together, AllOf) else ()
    clause = _clause(condition, dict(zip(_leaves(condition), planned, strict=True)))
    if size(clause) > MAX_CLAUSES:
        raise SruError(Diagnostic.QUERY_TOO_LONG, "the query has too many words")
    return query, BestPlan(clause)


def _condition(node: CqlNode, outer: Prefixes, searcher: Searcher) -> Condition:
    """CQL's booleans all bind alike, from left to right. A run of one boolean becomes one group."""
    prefixes = prefixes_in(node, outer)
    if isinstance(node, CQLSearchClause):
        return condition_of(read_clause(node, prefixes), searcher)
    boolean = node.operator.value.lower()
    if boolean == "prox":
        raise SruError(Diagnostic.PROXIMITY)
    if node.operator.modifiers:
        raise SruError(Diagnostic.BOOLEAN_MODIFIER, node.operator.modifiers[0].name)
    is_any = boolean == "or"
    left = _as_group(_condition(node.left, prefixes, searcher), is_any)
    right = _condition(node.right, prefixes, searcher)
    if boolean == "not":
        return replace(left, excluded=(*left.excluded, right))
    right = _as_group(right, is_any)
    return Group(left.parts + right.parts, is_any, left.excluded + right.excluded)


def _as_group(condition: Condition, is_any: bool) -> Group:
    if isinstance(condition, Group) and condition.is_any == is_any:
        return condition
    return Group((condition,), is_any)


def _leaves(condition: Condition, depth: int = 0) -> Iterator[Leaf]:
    if depth > MAX_DEPTH:
        raise SruError(Diagnostic.PARENTHESES, f"booleans are nested at most {MAX_DEPTH} deep")
    if isinstance(condition, Group):
        for part in (*condition.parts, *condition.excluded):
            yield from _leaves(part, depth + 1)
    elif isinstance(condition, Words | Phrase | Truncated):
        yield condition


def _check_limits(tree: And) -> None:
    try:
        check_limits(tree)
    except ParameterError as error:
        diagnostic = Diagnostic.QUERY_TOO_LONG if word_count(tree) > MAX_WORDS else Diagnostic.TOO_MANY_MASKS
        raise SruError(diagnostic, error.problem) from error


def _clause(condition: Condition, planned: Mapping[Leaf, Clause]) -> Clause:
    if isinstance(condition, Words | Phrase | Truncated):
        return planned[condition]
    if not isinstance(condition, Group):
        return condition
    parts = tuple(_clause(part, planned) for part in condition.parts)
    excluded = tuple(_clause(part, planned) for part in condition.excluded)
    return AnyOf(parts) if condition.is_any else AllOf(parts, excluded=excluded)
