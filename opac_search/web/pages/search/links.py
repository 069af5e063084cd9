"""Builds the links that change or page a search. The URL holds all of a search's state."""

from collections.abc import Sequence
from functools import cached_property
from urllib.parse import quote_plus, urlencode

from msgspec import Struct
from msgspec.structs import replace

from opac_search.engines.base import MAX_WINDOW
from opac_search.index.facets import EXCLUDING, FILTERS
from opac_search.search.request import (
    MAX_CHOICES,
    PARAMETERS,
    MatchMode,
    Parameters,
    SearchRequest,
    read_request,
)
from opac_search.search.results import Results
from opac_search.text.cleaning import clean

PAGE_MATCH: MatchMode = "best"
# These belong to the words of one query, and mean nothing for the next.
_OF_THE_QUERY = ("q", "expand", "drop", "add", "reading", "more", "skip")
_NARROWING = (*FILTERS, *(EXCLUDING + name for name in FILTERS), "year_from", "year_to")


def page_request(parameters: Parameters, language: str) -> SearchRequest:
    """Reads a search with the pages' defaults: editions together, and new arrivals first without a query."""
    asked = read_request(parameters, PAGE_MATCH)
    given = {name for name, values in parameters.items() if any(map(clean, values))}
    return replace(
        asked,
        lang=language,
        sort=asked.sort if asked.q or "sort" in given else "added",
        editions=asked.editions if "editions" in given else "together",
    )


def entry_count(results: Results) -> int:
    """The length of the result list: its works if editions are listed together, otherwise its records."""
    return results.total if results.works is None else results.works


class SearchLinks:
    """The current search's parameters, from which the URLs of changed searches are made."""

    def __init__(self, path: str, parameters: Parameters) -> None:
        self.path = path
        self._pairs: list[tuple[str, str]] = []
        for name, values in parameters.items():
            if name in PARAMETERS and name != "offset":
                distinct = dict.fromkeys(map(clean, values))
                self._pairs += [(name, value) for value in distinct if value]
        self._encoded = [(name, _encoded(name, value)) for name, value in self._pairs]

    def fields(self, *without: str) -> list[tuple[str, str]]:
        """The parameters that a form passes on."""
        return [(name, value) for name, value in self._pairs if name not in without]

    def query_string(self, *without: str) -> str:
        return "&".join([pair for name, pair in self._encoded if name not in without])

    def changed(self, **changes: str | int | Sequence[str] | None) -> str:
        """This search with some parameters replaced or, by None, removed. It starts at the first hit."""
        pairs = [pair for name, pair in self._encoded if name not in changes]
        for name, change in changes.items():
            if isinstance(change, int):
                pairs.append(f"{name}={change}")
            elif isinstance(change, str):
                pairs.append(_encoded(name, change))
            elif change:
                pairs += [_encoded(name, value) for value in change]
        return f"{self.path}?{'&'.join(pairs)}" if pairs else self.path

    def also(self, name: str, value: str) -> str:
        """This search with one more value of a parameter."""
        values = [other for key, other in self._pairs if key == name and other != value]
        return self.changed(**{name: [*values, value][-MAX_CHOICES:]})

    def fields_for_new_query(self) -> list[tuple[str, str]]:
        return self.fields(*_OF_THE_QUERY)

    def with_query(self, query: str) -> str:
        return self.changed(**{**dict.fromkeys(_OF_THE_QUERY), "q": query})

    def without_filters(self) -> str:
        return self.changed(**dict.fromkeys(_NARROWING))

    def at(self, url: str) -> str:
        """All hits of this search at another address, such as that of its feed."""
        query = self._query_for_all_hits
        return f"{url}{'&' if '?' in url else '?'}{query}" if query else url

    @cached_property
    def _query_for_all_hits(self) -> str:
        pairs = self.fields("lang", "limit", "more", "facets", "choices", "trees", "editions")
        names = {name for name, _ in pairs}
        if "q" in names and "match" not in names:  # Feeds and exports have another default.
            pairs.append(("match", PAGE_MATCH))
        return urlencode(pairs)


def _encoded(name: str, value: str) -> str:
    return f"{name}={quote_plus(value, safe=':/,')}"


class Paging(Struct):
    """The page links below a list of hits."""

    current: int
    pages: list[tuple[int, str]]  # the first, the last and those around the current one, with their URLs
    previous: str | None = None
    next: str | None = None
    window_ends: bool = False  # there are more hits, but paging cannot reach them


def paging(search_request: SearchRequest, total: int, links: SearchLinks) -> Paging:
    size, offset = search_request.limit, search_request.offset
    if not size or not total:
        return Paging(1, [])

    def starting_at(start: int) -> str:
        return links.changed(offset=min(start, MAX_WINDOW - size) if start > 0 else None)

    reachable = min(total, MAX_WINDOW)
    last = -(-reachable // size)
    current = -(-offset // size) + 1
    numbers = sorted(n for n in {1, current - 1, current, current + 1, last} if 1 <= n <= last)
    has_next = offset + size < reachable
    return Paging(
        current,
        pages=[(number, starting_at((number - 1) * size)) for number in numbers],
        previous=starting_at(min(offset - size, (last - 1) * size)) if offset else None,
        next=starting_at(offset + size) if has_next else None,
        window_ends=not has_next and total > reachable,
    )
