"""The sidebar facets and the list of active filters, with their links."""

from collections.abc import Callable, Collection, Iterator

from msgspec import Struct
from msgspec.structs import replace

from opac_search.catalogue.service import SearchService
from opac_search.index.facets import EXCLUDING, FACETS
from opac_search.search.request import MAX_FILTER_VALUES, SearchRequest
from opac_search.search.results import FacetValue, Results
from opac_search.web.pages.search.links import SearchLinks

SHORT_LIST = 6
SHORT_TREE = 10


class Option(Struct):
    """One value in a sidebar facet."""

    label: str
    count: int
    chosen: bool
    excluded: bool
    url: str  # chooses it, or takes the choice or the exclusion back
    exclude_url: str
    children: list["Option"]
    in_use: bool  # it or a class below it is chosen or excluded


class FacetBox(Struct):
    """One sidebar facet. `rest` is folded away."""

    first: list[Option]
    rest: list[Option]
    is_tree: bool
    is_open: bool
    is_long: bool
    longer_url: str | None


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


class _FacetLinks:
    """Builds the links that choose, exclude or release the values of one facet."""

    def __init__(self, name: str, asked: SearchRequest, links: SearchLinks) -> None:
        self._name = name
        self._links = links
        self.chosen = asked.filters.get(name, ())
        self.excluded = asked.excluded.get(name, ())

    def options(self, values: list[FacetValue], above: tuple[str, ...] = ()) -> list[Option]:
        return [self._option(value, above) for value in values]

    def without(self, value: str) -> str:
        return self._url(_other_than(self.chosen, [value]), _other_than(self.excluded, [value]))

    def _option(self, value: FacetValue, above: tuple[str, ...]) -> Option:
        key, branch = value.value, set(_branch(value))
        chosen, excluded = key in self.chosen, key in self.excluded
        in_use = not branch.isdisjoint((*self.chosen, *self.excluded))
        # Values mean "any of", so a class would change nothing beside one above it.
        choosing = [*_other_than(self.chosen, {*above, *branch}), key], _other_than(self.excluded, above)
        return Option(
            value.label,
            value.count,
            chosen,
            excluded,
            url=self.without(key) if chosen or excluded else self._url(*choosing),
            exclude_url=self._url(_other_than(self.chosen, branch), [*self.excluded, key]),
            # A whole tree would be most of the page. Deeper levels come once their class is chosen.
            children=self.options(value.children, (*above, key)) if in_use or not above else [],
            in_use=in_use,
        )

    def _url(self, chosen: list[str], excluded: list[str]) -> str:
        changes = {self._name: chosen, EXCLUDING + self._name: excluded}
        return self._links.changed(**{name: values[-MAX_FILTER_VALUES:] for name, values in changes.items()})


def facet_boxes(asked: SearchRequest, results: Results, links: SearchLinks) -> dict[str, FacetBox]:
    """The facets that are worth showing. That of the year has a histogram in place of options."""
    boxes = {}
    for name, facet in FACETS.items():
        values = results.trees.get(name, results.facets.get(name, []))
        if name == "notation":
            values = _by_notation(values)
        if len(values) > (1 if facet.hides_single_value else 0):
            boxes[name] = _box(name, [] if name == "year" else values, asked, results, links)
    return boxes


def active_filters(
    asked: SearchRequest, label: Callable[[str, str], str], links: SearchLinks
) -> list[ActiveFilter]:
    filters = []
    for excluded, by_facet in ((False, asked.filters), (True, asked.excluded)):
        for name, values in by_facet.items():
            facet_links = _FacetLinks(name, asked, links)
            for value in values:
                filters.append(ActiveFilter(name, label(name, value), facet_links.without(value), excluded))
    years = ["" if year is None else str(year) for year in (asked.year_from, asked.year_to)]
    if any(years):
        url = links.changed(year_from=None, year_to=None)
        filters.append(ActiveFilter("year", "–".join(dict.fromkeys(years)), url))
    return filters


def filters_to_remove(
    service: SearchService, asked: SearchRequest, results: Results, links: SearchLinks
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
            wider = service.search(replace(without, limit=0, offset=0, facets=(), choices=False))
            if wider.total > (wider.partial_total if results.total else 0):
                found.append(FilterToRemove(facet, wider.total, links.changed(**dict.fromkeys(parameters))))
    return found


def _box(
    name: str, values: list[FacetValue], asked: SearchRequest, results: Results, links: SearchLinks
) -> FacetBox:
    options = sorted(_FacetLinks(name, asked, links).options(values), key=lambda option: not option.in_use)
    in_use = sum(option.in_use for option in options)
    is_tree = name in results.trees
    is_long = name in asked.more
    shown = max(in_use, SHORT_TREE if is_tree else SHORT_LIST)
    if len(options) == shown + 1:
        shown += 1
    can_grow = name in results.longer_facets and not is_long and not is_tree
    return FacetBox(
        options[:shown],
        options[shown:],
        is_tree,
        is_open=bool(in_use) or is_long or not FACETS[name].is_folded,
        is_long=is_long,
        longer_url=links.changed(more=name, offset=asked.offset or None) if can_grow else None,
    )


def _by_notation(values: list[FacetValue]) -> list[FacetValue]:
    """The schemes keep their order, the most used first. Within each, the classes stand as on the shelf."""
    schemes = list(dict.fromkeys(value.value.partition(":")[0] for value in values))
    ordered = sorted(values, key=lambda value: (schemes.index(value.value.partition(":")[0]), value.value))
    return [replace(value, children=_by_notation(value.children)) for value in ordered]


def _branch(value: FacetValue) -> Iterator[str]:
    yield value.value
    for child in value.children:
        yield from _branch(child)


def _other_than(values: tuple[str, ...], unwanted: Collection[str]) -> list[str]:
    return [value for value in values if value not in unwanted]
