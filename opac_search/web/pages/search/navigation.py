"""Leads from a record's page back to the results, to the previous and next hit, and to other editions.

The link to a hit carries the search and the hit's position, so no session is needed.
"""

from urllib.parse import parse_qs, quote_plus

from flask import current_app, request
from msgspec import Struct
from msgspec.structs import replace

from opac_search.catalogue.service import SearchService
from opac_search.engines.base import MAX_WINDOW
from opac_search.errors import EngineError, OpacError
from opac_search.search.presenting.record_details import RecordDetails
from opac_search.search.results import Hit
from opac_search.search.searcher import Searcher
from opac_search.web.pages.search.links import SearchLinks, entry_count, page_request
from opac_search.web.record_address import address_below
from opac_search.web.rendering import Page

# Encoded once more, a longer search might not fit into a request line.
_MAX_SEARCH_LENGTH = 2000


class ResultNavigation(Struct):
    """A record's place in a result list, and the links to its neighbours."""

    position: int  # from 1
    count: int
    results_url: str
    previous_url: str | None
    next_url: str | None
    edition_urls: dict[tuple[str, str], str]  # by source and id: the records that share this position


class RelatedRecords:
    """Looks up a record's neighbours and editions for the templates of one page, and only when they ask."""

    def __init__(self, service: SearchService, searcher: Searcher | None = None) -> None:
        self._service = service
        self._searcher = searcher
        self._navigations: dict[tuple[str, str], ResultNavigation | None] = {}

    def navigation(self, page: Page, details: RecordDetails) -> ResultNavigation | None:
        key = details.source, details.record.id
        if key not in self._navigations:
            self._navigations[key] = _navigation(self._service, page, details)
        return self._navigations[key]

    def editions(self, details: RecordDetails) -> list[Hit]:
        """The work's other editions; none if the engine is down, so that the page still works."""
        try:
            return self._service.other_editions(details.source, details.record.id)
        except EngineError as error:
            current_app.logger.error("%s", error)
            return []

    def edition_url(self, page: Page, details: RecordDetails, edition: Hit) -> str:
        """The address of another edition, which keeps the place in the results if the search found it too."""
        navigation = self.navigation(page, details)
        urls = navigation.edition_urls if navigation else {}
        return urls.get((edition.source, edition.id)) or page.record_url(edition.source, edition.id)

    def label(self, page: Page, facet: str, value: str) -> str:
        self._searcher = self._searcher or self._service.searcher()
        return self._searcher.facet_labels.label(facet, value, page.language)


class HitLinks:
    """Makes the addresses of records' pages as hits of one search."""

    def __init__(self, page: Page, links: SearchLinks) -> None:
        self._page = page
        search = links.query_string("lang")
        self._is_too_long = len(search) > _MAX_SEARCH_LENGTH
        self._search = f"search={quote_plus(search, safe=':/,')}&" if search else ""
        self._language = f"&lang={page.chosen_language}" if page.chosen_language else ""
        self._records_path = page.path("record")

    def url(self, hit: Hit, position: int) -> str:
        if self._is_too_long:
            return self._page.record_url(hit.source, hit.id)
        query = f"{self._search}hit={position}{self._language}"
        return address_below(self._records_path, hit.source, hit.id, query)


def _navigation(service: SearchService, page: Page, details: RecordDetails) -> ResultNavigation | None:
    """The navigation that the URL asks for; None if its search fails or has another record at that place."""
    position = request.args.get("hit", 0, type=int)
    if not 1 <= position <= MAX_WINDOW:
        return None
    parameters = parse_qs(request.args.get("search", ""))
    parameters["lang"] = [page.chosen_language or ""]
    first, last = max(position - 1, 1), min(position + 1, MAX_WINDOW)
    try:
        asked = page_request(parameters, page.language)
        results = service.search(replace(asked, offset=first - 1, limit=last - first + 1, facets=(), more=()))
    except OpacError:
        return None
    hits = dict(enumerate(results.hits, first))
    if position not in hits or not asked.limit:
        return None
    links = SearchLinks(page.path("search"), parameters)
    hit_url = HitLinks(page, links).url
    editions = [hits[position], *hits[position].editions]
    edition_urls = {(hit.source, hit.id): hit_url(hit, position) for hit in editions}
    if (details.source, details.record.id) not in edition_urls:
        return None
    urls = {place: hit_url(hit, place) for place, hit in hits.items()}
    offset = min((position - 1) // asked.limit * asked.limit, MAX_WINDOW - asked.limit)
    return ResultNavigation(
        position,
        entry_count(results),
        results_url=f"{links.changed(offset=offset or None)}#hit-{position}",
        previous_url=urls.get(position - 1),
        next_url=urls.get(position + 1),
        edition_urls=edition_urls,
    )
