"""The search page: the start page, and the results with their facets."""

from functools import partial

from flask import Blueprint, Response, redirect, request
from msgspec.structs import replace
from werkzeug.wrappers import Response as Redirect

from opac_search.catalogue.service import SearchService
from opac_search.index.facets import FACETS
from opac_search.search.query_counts import count_query
from opac_search.search.request import SearchRequest
from opac_search.web.metrics import MeteredSearch
from opac_search.web.pages.search import folding
from opac_search.web.pages.search.facets import Sidebar
from opac_search.web.pages.search.filters import active_filters, filters_to_remove
from opac_search.web.pages.search.hits import listed_hits, marked_pieces
from opac_search.web.pages.search.links import SearchLinks, entry_count, page_request, paging
from opac_search.web.pages.search.navigation import HitLinks, RelatedRecords
from opac_search.web.pages.search.start import StartPages
from opac_search.web.pages.search.terms import (
    TermTables,
    added_terms,
    concepts_with_choices,
    reading_url,
    switched_terms,
)
from opac_search.web.pages.search.years import histogram
from opac_search.web.rendering import Page
from opac_search.web.turns import taking_turns


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    start_pages = StartPages()
    metered_search = MeteredSearch(service, "page")

    @blueprint.get("/")
    @taking_turns(service)
    def search() -> Response:
        page = Page()
        asked, links = _current_search(page)
        folds = folding.Folds(request.args.get(folding.PARAMETER, ""), links, asked.offset)
        sidebar, terms_fold = Sidebar(asked, links, folds), folds.fold("terms")
        unfolded = replace(asked, facets=sidebar.open_facets(), choices=not terms_fold.url)
        is_start = not (asked.offset or links.fields("lang"))
        searcher = service.searcher()
        start = start_pages.in_language(searcher, page.language) if is_start else None
        results = start.results if start else metered_search(unfolded, searcher)
        if not folds.opened:
            count_query(service.home, asked)
        label = partial(searcher.facet_labels.label, language=page.language)
        hit_links = HitLinks(page, links)
        return page.render(
            "search/page.html",
            canonical_url=page.url("search") if is_start and not folds.opened else None,
            noindex=not is_start or bool(folds.opened),
            asked=asked,
            results=results,
            links=links,
            listed_hits=list(listed_hits(results.hits, asked, hit_links, label)),
            hit_url=hit_links.url,
            label=label,
            related_records=RelatedRecords(service, searcher),
            start=start if results.total else None,
            added_terms=added_terms(results, asked.q),
            terms_fold=terms_fold,
            term_tables=TermTables(results, asked, searcher, page.language),
            reading_url=partial(reading_url, asked, links),
            pieces=marked_pieces,  # for libraries' copies of the released hits.html
            facet_names={name: page.gettext(facet.title) for name, facet in FACETS.items()},
            facets=sidebar.boxes(results, searcher),
            is_facet_opened=folds.opened_within("facet"),
            histogram=histogram(results.facets.get("year", []), asked, links),
            filters=active_filters(asked, label, links),
            filters_to_remove=filters_to_remove(searcher, asked, results, links),
            paging=paging(asked, entry_count(results), links),
        )

    @blueprint.get("/terms")
    def choose_terms() -> Redirect:
        """Turns the form's ticked boxes into a search URL, which names only the changes from the default."""
        search_request, links = _current_search(Page())
        concepts = concepts_with_choices(search_request, service.searcher())
        switched = switched_terms(concepts, set(request.args.getlist("on")))
        offered = {choice.value for concept in concepts for choice in concept.choices or []}
        switched["drop"] += sorted(search_request.drop - offered)  # those of the dictionary and of feedback
        return redirect(links.changed(**switched), 303)


def _current_search(page: Page) -> tuple[SearchRequest, SearchLinks]:
    parameters = request.args.to_dict(flat=False)
    search_request = replace(page_request(parameters, page.language), trees=True)
    return search_request, SearchLinks(page.path("search"), parameters)
