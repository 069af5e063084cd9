"""The search page: the start page, and the results with their facets."""

from collections.abc import Iterator
from functools import partial

from flask import Blueprint, Response, redirect, request
from msgspec.structs import replace
from werkzeug.wrappers import Response as Redirect

from opac_search.catalogue.service import SearchService
from opac_search.index.facets import FACETS
from opac_search.search.query_counts import count_query
from opac_search.search.request import SearchRequest
from opac_search.search.results import Highlight
from opac_search.web.metrics import MeteredSearch
from opac_search.web.pages.search.facets import active_filters, facet_boxes, filters_to_remove
from opac_search.web.pages.search.links import SearchLinks, entry_count, page_request, paging
from opac_search.web.pages.search.navigation import hit_url
from opac_search.web.pages.search.start import StartPages
from opac_search.web.pages.search.terms import added_terms, reading_url, switched_terms, term_tables
from opac_search.web.pages.search.years import histogram
from opac_search.web.rendering import Page


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    start_pages = StartPages(service)
    metered_search = MeteredSearch(service, "page")

    @blueprint.get("/")
    def search() -> Response:
        page = Page()
        search_request, links = _current_search(page)
        is_start = not (search_request.offset or links.fields("lang"))
        start = start_pages.in_language(page.language) if is_start else None
        results = start.results if start else metered_search(search_request)
        count_query(service.home, search_request)
        label = partial(service.label, lang=page.language)
        return page.render(
            "search/page.html",
            canonical_url=page.url("search") if is_start else None,
            noindex=not is_start,
            asked=search_request,
            results=results,
            links=links,
            hit_url=partial(hit_url, page, links),
            label=label,
            start=start if results.total else None,
            added_terms=added_terms(results, search_request.q),
            term_tables=term_tables(results.concepts, service.lexicon(), page.language),
            reading_url=partial(reading_url, search_request, links),
            pieces=marked_pieces,
            facet_names={name: page.gettext(facet.title) for name, facet in FACETS.items()},
            facets=facet_boxes(search_request, results, links),
            histogram=histogram(results.facets.get("year", []), search_request, links),
            filters=active_filters(search_request, label, links),
            filters_to_remove=filters_to_remove(service, search_request, results, links),
            paging=paging(search_request, entry_count(results), links),
        )

    @blueprint.get("/terms")
    def choose_terms() -> Redirect:
        """Turns the form's ticked boxes into a search URL, which names only the changes from the default."""
        search_request, links = _current_search(Page())
        concepts = service.search(replace(search_request, limit=0, facets=())).concepts
        switched = switched_terms(concepts, set(request.args.getlist("on")))
        offered = {choice.value for concept in concepts for choice in concept.choices or []}
        switched["drop"] += sorted(search_request.drop - offered)  # those of the dictionary and of feedback
        return redirect(links.changed(**switched), 303)


def _current_search(page: Page) -> tuple[SearchRequest, SearchLinks]:
    parameters = request.args.to_dict(flat=False)
    search_request = replace(page_request(parameters, page.language), choices=True, trees=True)
    return search_request, SearchLinks(page.path("search"), parameters)


def marked_pieces(highlight: Highlight) -> Iterator[tuple[str, bool]]:
    """The whole text in order, each piece with whether it matched."""
    done = 0
    for start, end in sorted(highlight.marks):
        if end > done:
            start = max(start, done)
            yield highlight.text[done:start], False
            yield highlight.text[start:end], True
            done = end
    yield highlight.text[done:], False
