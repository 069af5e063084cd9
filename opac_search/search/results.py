"""The answer to a search. As JSON, it is the answer of `/api/search`."""

from msgspec import Struct


class Term(Struct, frozen=True):
    text: str
    language: str


class SpottedConcept(Struct):
    """A concept that was recognised in the query, and the terms that it added."""

    uri: str
    matched: str
    label: str
    terms: list[Term]


class Hit(Struct):
    id: str
    source: str
    title: str
    score: float
    groups: list[str]
    authors: list[str]
    year: int | None
    language: str | None
    type: str | None


class FacetValue(Struct):
    value: str
    label: str
    count: int


class Results(Struct):
    total: int
    hits: list[Hit]
    concepts: list[SpottedConcept]
    facets: dict[str, list[FacetValue]]
    cut: bool = False  # the expansion was too large, and only its best part was searched
