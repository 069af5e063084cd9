"""The links that set and remove filters, and the list of the filters in use."""

from collections.abc import Callable, Collection

from msgspec import Struct
from msgspec.structs import replace

from opac_search.index.facets import EXCLUDING, FACETS
from opac_search.search.request import MAX_FILTER_VALUES, SearchRequest
from opac_search.search.results import Results
from opac_search.search.searcher import Searcher
from opac_search.web.pages.search.links import SearchLinks


class ActiveFilter(Struct):
    """A filter value that is in use, as it is listed above the hits."""

    facet: str
    label: str
    url: str  # the search without it
    excluded: bool = False


class FilterToRemove(Struct):
    """A filter without which the search would have hits."""

    facet: str
    hits: int  # without it
    url: str


class FilterLinks:
    """Builds the links that choose, exclude or release the values of one facet."""

    def __init__(self, name: str, asked: SearchRequest, links: SearchLinks) -> None:
        self._name = name
        self._links = links
        self.chosen = asked.filters.get(name, ())
        self.excluded = asked.excluded.get(name, ())

    def choosing(self, value: str, above: Collection[str], below: Collection[str]) -> str:
        # Values mean "any of", so a class would change nothing beside one above it.
        chosen = [*_other_than(self.chosen, (*above, *below)), value]
        return self._url(chosen, _other_than(self.excluded, above))

    def excluding(self, value: str, below: Collection[str]) -> str:
        return self._url(_other_than(self.chosen, (value, *below)), [*self.excluded, value])

    def without(self, value: str) -> str:
        return self._url(_other_than(self.chosen, [value]), _other_than(self.excluded, [value]))

    def _url(self, chosen: list[str], excluded: list[str]) -> str:
        changes = {
            self._name: chosen[-MAX_FILTER_VALUES:],
            EXCLUDING + self._name: excluded[-MAX_FILTER_VALUES:],
        }
        return self._links.changed(**changes)


def active_filters(
    asked: SearchRequest, label: Callable[[str, str], str], links: SearchLinks
) -> list[ActiveFilter]:
    filters = []
    for excluded, by_facet in ((False, asked.filters), (True, asked.excluded)):
        for name, values in by_facet.items():
            filter_links = FilterLinks(name, asked, links)
            for value in values:
                filters.append(ActiveFilter(name, label(name, value), filter_links.without(value), excluded))
    years = ["" if year is None else str(year) for year in (asked.year_from, asked.year_to)]
    if any(years):
        url = links.changed(year_from=None, year_to=None)
        filters.append(ActiveFilter("year", "–".join(dict.fromkeys(years)), url))
    return filters


def filters_to_remove(
    searcher: Searcher, asked: SearchRequest, results: Results, links: SearchLinks
) -> list[FilterToRemove]:
    """Where no record within the filters has all words: the facets without whose filter some record has."""
    if results.total > results.partial_total:
        return []
    found = []
    for facet in FACETS:
        without = replace(
            asked,
            filters={name: values for name, values in asked.filters.items() if name != facet},
            excluded={name: values for name, values in asked.excluded.items() if name != facet},
        )
        parameters = (facet, EXCLUDING + facet)
        if facet == "year":
            without, parameters = replace(asked, year_from=None, year_to=None), ("year_from", "year_to")
        if without != asked:
            wider = searcher.search(replace(without, limit=0, offset=0, facets=(), choices=False))
            if wider.total > (wider.partial_total if results.total else 0):
                found.append(FilterToRemove(facet, wider.total, links.changed(**dict.fromkeys(parameters))))
    return found


def _other_than(values: tuple[str, ...], unwanted: Collection[str]) -> list[str]:
    return [value for value in values if value not in unwanted]
