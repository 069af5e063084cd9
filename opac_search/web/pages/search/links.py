"""Links from one search to its neighbours. The URL holds all of a search's state."""

from collections.abc import Sequence
from urllib.parse import urlencode

from opac_search.search.request import EXCLUDING, FILTERS, MAX_CHOICES, PARAMETERS, Match, Parameters
from opac_search.text.cleaning import clean

PAGE_MATCH: Match = "best"
# These belong to the words of one query, and mean nothing for the next.
_OF_THE_QUERY = ("q", "expand", "drop", "add", "reading", "more", "skip")
_NARROWING = (*FILTERS, *(EXCLUDING + name for name in FILTERS), "year_from", "year_to")


class SearchLinks:
    def __init__(self, path: str, parameters: Parameters) -> None:
        self.path = path
        self._pairs = [
            (name, value)
            for name, values in parameters.items()
            if name in PARAMETERS and name != "offset"
            for value in dict.fromkeys(map(clean, values))
            if value
        ]

    def fields(self, *without: str) -> list[tuple[str, str]]:
        """The parameters that a form passes on."""
        return [(name, value) for name, value in self._pairs if name not in without]

    def changed(self, **changes: str | int | Sequence[str] | None) -> str:
        """This search with some parameters replaced or, by None, removed. It starts at the first hit."""
        pairs = [*self.fields(*changes), *(pair for pair in changes.items() if pair[1] is not None)]
        query = urlencode(pairs, doseq=True, safe=":/,")
        return f"{self.path}?{query}" if query else self.path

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
        pairs = self.fields("lang", "limit", "more", "facets", "choices", "trees")
        names = {name for name, _ in pairs}
        if "q" in names and "match" not in names:  # Its default there is another.
            pairs.append(("match", PAGE_MATCH))
        query = urlencode(pairs)
        return f"{url}{'&' if '?' in url else '?'}{query}" if query else url
