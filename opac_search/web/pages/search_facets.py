"""Facet values and active filters, each with the link that switches it."""

from collections.abc import Callable

from msgspec import Struct

from opac_search.search.request import MAX_FILTER_VALUES, SearchRequest
from opac_search.search.results import FacetValue, Results
from opac_search.web.pages.search_links import SearchLinks

FACET_ORDER = ("language", "group", "subject", "year", "type", "notation", "author", "source")


class Choice(Struct):
    label: str
    count: int
    chosen: bool
    url: str


class ActiveFilter(Struct):
    facet: str
    label: str
    url: str  # the search without it


def facet_boxes(asked: SearchRequest, results: Results, links: SearchLinks) -> dict[str, list[Choice]]:
    """The facets that are worth showing, chosen values first."""
    boxes = {}
    for name in FACET_ORDER:
        values = results.facets.get(name, [])
        if name == "year":
            choices = [_year_choice(value, asked, links) for value in values]
        else:
            choices = [_choice(name, value, asked, links) for value in values]
        if len(choices) > (1 if name == "source" else 0):
            boxes[name] = sorted(choices, key=lambda choice: not choice.chosen)
    return boxes


def active_filters(
    asked: SearchRequest, label: Callable[[str, str], str], links: SearchLinks
) -> list[ActiveFilter]:
    filters = [
        ActiveFilter(name, label(name, value), _toggled(name, value, asked, links))
        for name, values in asked.filters.items()
        for value in values
    ]
    years = ["" if year is None else str(year) for year in (asked.year_from, asked.year_to)]
    if any(years):
        url = links.changed(year_from=None, year_to=None)
        filters.append(ActiveFilter("year", "–".join(dict.fromkeys(years)), url))
    return filters


def _choice(name: str, value: FacetValue, asked: SearchRequest, links: SearchLinks) -> Choice:
    chosen = value.value in asked.filters.get(name, ())
    return Choice(value.label, value.count, chosen, _toggled(name, value.value, asked, links))


def _year_choice(value: FacetValue, asked: SearchRequest, links: SearchLinks) -> Choice:
    chosen = asked.year_from == asked.year_to == int(value.value)
    year = None if chosen else value.value
    return Choice(value.label, value.count, chosen, links.changed(year_from=year, year_to=year))


def _toggled(name: str, value: str, asked: SearchRequest, links: SearchLinks) -> str:
    chosen = asked.filters.get(name, ())
    values = [other for other in chosen if other != value] if value in chosen else [*chosen, value]
    return links.changed(**{name: values[-MAX_FILTER_VALUES:]})
