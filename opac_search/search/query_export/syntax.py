"""A query of words and phrases alone, and how it is written for Lucene and for Elasticsearch."""

import re
from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct

from opac_search.search.query.syntax import Years

Dsl = dict[str, Any]


class ExportedTerm(Struct, frozen=True):
    """A word or phrase, with its field and weight."""

    text: str
    field: str | None
    weight: float = 1.0
    truncated: bool = False


class ExportedGroup(Struct, frozen=True):
    """Clauses joined by a boolean operator."""

    operator: Literal["AND", "OR", "NOT"]
    parts: tuple["ExportedClause", ...]


ExportedClause = ExportedTerm | ExportedGroup | Years


def group_of(
    operator: Literal["AND", "OR", "NOT"], parts: Sequence[ExportedClause | None]
) -> ExportedClause | None:
    present = tuple(filter(None, parts))
    if not present:
        return None
    return present[0] if len(present) == 1 and operator != "NOT" else ExportedGroup(operator, present)


def as_boolean(part: ExportedClause, outermost: bool = False) -> str:
    """The clause in Lucene's query syntax. A group of nothing but exclusions starts with `*:*`."""
    if isinstance(part, Years):
        return f"year:[{'*' if part.low is None else part.low} TO {'*' if part.high is None else part.high}]"
    if isinstance(part, ExportedTerm):
        quoted = '"' + re.sub(r'(["\\])', r"\\\1", part.text) + '"'
        text = re.sub(r"(\W)", r"\\\1", part.text) + "*" if part.truncated else quoted
        return f"{part.field}:{text}" if part.field else text
    if part.operator == "OR":
        text = " OR ".join(map(as_boolean, part.parts))
    else:
        required, excluded = _sides(part)
        wanted = [as_boolean(inner) for inner in required] or ["*:*"]
        unwanted = [f"NOT {as_boolean(inner)}" for inner in excluded]
        text = " AND ".join(wanted + unwanted)
    return text if outermost else f"({text})"


def as_dsl(part: ExportedClause, fields: Sequence[str]) -> Dsl:
    """The clause in Elasticsearch's query DSL."""
    if isinstance(part, Years):
        return {"range": {"year": {"gte": part.low, "lte": part.high}}}
    if isinstance(part, ExportedTerm):
        searched = [f"{part.field}*"] if part.field else list(fields)
        kind = "bool_prefix" if part.truncated else "phrase"
        match = {"query": part.text, "type": kind, "boost": part.weight, "lenient": True}
        return {"multi_match": match | ({"fields": searched} if searched else {})}
    if part.operator == "OR":
        return {"dis_max": {"queries": [as_dsl(inner, fields) for inner in part.parts], "tie_breaker": 0.3}}
    required, excluded = _sides(part)
    clauses = {"must": [as_dsl(inner, fields) for inner in required]}
    if excluded:
        clauses["must_not"] = [as_dsl(inner, fields) for inner in excluded]
    return {"bool": clauses}


def _sides(group: ExportedGroup) -> tuple[list[ExportedClause], list[ExportedClause]]:
    """What is required and what is excluded."""
    parts = [group] if group.operator == "NOT" else group.parts
    negated = [part for part in parts if isinstance(part, ExportedGroup) and part.operator == "NOT"]
    return [part for part in parts if part not in negated], [part.parts[0] for part in negated]
