"""The search page: the start page, and the results with their facets."""

from collections.abc import Iterator
from functools import partial

from flask import Blueprint, Response, redirect, request
from msgspec.structs import replace
from werkzeug.wrappers import Response as Redirect

from opac_search.catalogue.service import SearchService
from opac_search.search.query_counts import count_query
from opac_search.search.request import SearchRequest, read_request
from opac_search.search.results import Highlight
from opac_search.web.pages.search.facets import active_filters, facet_boxes, filters_to_remove
from opac_search.web.pages.search.links import PAGE_MATCH, SearchLinks, paging
from opac_search.web.pages.search.start import StartPages
from opac_search.web.pages.search.terms import added_terms, reading_url, switched_terms, term_tables
from opac_search.web.pages.search.years import histogram
from opac_search.web.rendering import Page


def add_routes(blueprint: Blueprint, catalogue: SearchService) -> None:
    start_pages = StartPages(catalogue)

    @blueprint.get("/")
    def search() -> Response:
        page = Page()
        asked, links = _current_search(page)
        is_start = not (asked.offset or links.fields("lang"))
        start = start_pages.in_language(page.language) if is_start else None
        results = start.results if start else catalogue.answer(asked)
        count_query(catalogue.home, asked)
        label = partial(catalogue.label, lang=page.language)
        return page.render(
            "search/page.html",
            asked=asked,
            results=results,
            links=links,
            label=label,
            start=start if results.total else None,
            added_terms=added_terms(results, asked.q),
            term_tables=term_tables(results.concepts, catalogue.lexicon(), page.language),
            reading_url=partial(reading_url, asked, links),
            pieces=marked_pieces,
            facets=facet_boxes(asked, results, links),
            histogram=histogram(results.facets.get("year", []), asked, links),
            filters=active_filters(asked, label, links),
            filters_to_remove=filters_to_remove(catalogue, asked, results, links),
            paging=paging(asked, results.total, links),
        )

    @blueprint.get("/terms")
    def choose_terms() -> Redirect:
        """A form sends its ticked boxes, while a search's URL names what differs from the default."""
        asked, links = _current_search(Page())
        concepts = catalogue.answer(replace(asked, limit=0, facets=())).concepts
        switched = switched_terms(concepts, set(request.args.getlist("on")))
        offered = {choice.value for concept in concepts for choice in concept.choices or []}
        switched["drop"] += sorted(asked.drop - offered)  # those of the dictionary and of feedback
        return redirect(links.changed(**switched), 303)


def _current_search(page: Page) -> tuple[SearchRequest, SearchLinks]:
    parameters = request.args.to_dict(flat=False)
    asked = replace(read_request(parameters, PAGE_MATCH), lang=page.language, choices=True, trees=True)
    return asked, SearchLinks(page.url("search").partition("?")[0], parameters)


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
