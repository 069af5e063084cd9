"""The parameters of a search, checked once for the pages, the API, the terminal and Python callers."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, TypeVar, get_args

from msgspec import Struct

from opac_search.engines.base import MAX_WINDOW
from opac_search.errors import ParameterError
from opac_search.index.facets import EXCLUDING, FACETS, FILTERS
from opac_search.text.cleaning import clean
from opac_search.text.words import LANGUAGES

ExpandMode = Literal["off", "synonyms", "full"]
Sort = Literal["relevance", "newest", "oldest", "title", "added"]
EditionsMode = Literal["together", "apart"]
MatchMode = Literal["all", "best"]
# What `match=best` does beyond `all`. The reader can switch each off.
SkippableStep = Literal["spelling", "ignoring", "partial", "dictionary", "feedback"]
Parameters = Mapping[str, Sequence[str]]

MAX_QUERY_LENGTH = 1000
MAX_LIMIT = 100
MAX_FILTER_VALUES = 50
MAX_CHOICES = 200
MAX_YEAR = 9999

_Choice = TypeVar("_Choice", bound=str)


class SearchRequest(Struct, frozen=True):
    """The checked parameters of `/api/search`. `filters` and `excluded` are by facet name."""

    q: str = ""
    expand: ExpandMode = "full"
    lang: str | None = None
    filters: Mapping[str, tuple[str, ...]] = {}
    excluded: Mapping[str, tuple[str, ...]] = {}
    year_from: int | None = None
    year_to: int | None = None
    sort: Sort = "relevance"
    limit: int = 20
    offset: int = 0
    drop: frozenset[str] = frozenset()
    add: frozenset[str] = frozenset()
    reading: frozenset[str] = frozenset()
    choices: bool = False
    trees: bool = False
    suggested: bool = True
    facets: tuple[str, ...] = tuple(FACETS)
    more: tuple[str, ...] = ()
    match: MatchMode = "all"
    skip: frozenset[str] = frozenset()
    editions: EditionsMode = "apart"


PARAMETERS = frozenset(
    {*SearchRequest.__struct_fields__, *FILTERS, *(EXCLUDING + name for name in FILTERS)}
    - {"filters", "excluded"}
)


def read_request(parameters: Parameters, default_match: MatchMode = "all") -> SearchRequest:
    """Checks the parameters. Unknown names are ignored, and so are empty values, which forms send."""
    given = {name: list(filter(None, map(clean, values))) for name, values in parameters.items()}
    limit = _number(given, "limit", MAX_LIMIT)
    request = SearchRequest(
        q=_query(given),
        expand=_choice(given, "expand", get_args(ExpandMode)) or "full",
        lang=read_language(given),
        filters={name: _filter_values(given, name) for name in FILTERS if given.get(name)},
        excluded={
            name: _filter_values(given, EXCLUDING + name) for name in FILTERS if given.get(EXCLUDING + name)
        },
        year_from=_number(given, "year_from", MAX_YEAR),
        year_to=_number(given, "year_to", MAX_YEAR),
        sort=_choice(given, "sort", get_args(Sort)) or "relevance",
        limit=20 if limit is None else limit,
        offset=_number(given, "offset", MAX_WINDOW) or 0,
        drop=frozenset(_values(given, "drop", MAX_CHOICES)),
        add=frozenset(_values(given, "add", MAX_CHOICES)),
        reading=frozenset(_values(given, "reading", MAX_CHOICES)),
        choices=read_flag(given, "choices"),
        trees=read_flag(given, "trees"),
        suggested=read_flag(given, "suggested", default=True),
        facets=_facet_names(given, "facets") if given.get("facets") else tuple(FACETS),
        more=_facet_names(given, "more"),
        match=_choice(given, "match", get_args(MatchMode)) or default_match,
        skip=_steps(given),
        editions=_choice(given, "editions", get_args(EditionsMode)) or "apart",
    )
    if request.offset + request.limit > MAX_WINDOW:
        raise ParameterError("offset", f"paging ends at hit {MAX_WINDOW}; narrow the search to see the rest")
    return request


def read_flag(given: Parameters, name: str, default: bool = False) -> bool:
    value = _choice(given, name, ("true", "false"))
    return default if value is None else value == "true"


def _last(given: Parameters, name: str) -> str | None:
    return next(filter(None, reversed(given.get(name, ()))), None)


def _query(given: Parameters) -> str:
    query = _last(given, "q") or ""
    if len(query) > MAX_QUERY_LENGTH:
        raise ParameterError("q", f"a query has at most {MAX_QUERY_LENGTH} characters")
    return query


def _choice(given: Parameters, name: str, choices: Sequence[_Choice]) -> _Choice | None:
    if (value := _last(given, name)) is None:
        return None
    for choice in choices:
        if choice == value:
            return choice
    raise ParameterError(name, f"must be one of {', '.join(choices)}")


def read_language(given: Parameters) -> str | None:
    if (value := _last(given, "lang")) is None:
        return None
    tag = re.fullmatch(r"([a-z]+)(?:[-_]\w+)*", value.lower())
    if tag and tag[1] in LANGUAGES:
        return tag[1]
    raise ParameterError("lang", f"must be {' or '.join(LANGUAGES)}")


def _number(given: Parameters, name: str, highest: int) -> int | None:
    if (value := _last(given, name)) is None:
        return None
    if not re.fullmatch(r"[0-9]{1,9}", value) or int(value) > highest:
        raise ParameterError(name, f"must be a whole number from 0 to {highest}")
    return int(value)


def _values(given: Parameters, name: str, most: int) -> tuple[str, ...]:
    values = tuple(dict.fromkeys(given.get(name, ())))
    if len(values) > most:
        raise ParameterError(name, f"takes at most {most} values")
    return values


def _facet_names(given: Parameters, name: str) -> tuple[str, ...]:
    names = given.get(name, ())
    if not {*FACETS, "none"}.issuperset(names):
        raise ParameterError(name, f"must be one of {', '.join(FACETS)} or none")
    return tuple(facet for facet in FACETS if facet in names)


def _steps(given: Parameters) -> frozenset[str]:
    steps = frozenset(given.get("skip", ()))
    if not steps.issubset(get_args(SkippableStep)):
        raise ParameterError("skip", f"must be one of {', '.join(get_args(SkippableStep))}")
    return steps


def _filter_values(given: Parameters, name: str) -> tuple[str, ...]:
    values = _values(given, name, MAX_FILTER_VALUES)
    if name.endswith("notation") and not all(re.fullmatch(r"[^:]+:.+", value) for value in values):
        raise ParameterError(name, "must have the form scheme:notation, such as ddc:331.2")
    return values
