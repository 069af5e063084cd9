"""The search page: the start page, and the results with their facets."""

from functools import partial

from flask import Blueprint, Response, request
from msgspec.structs import replace

from opac_search.catalogue import Catalogue
from opac_search.search.request import read_request
from opac_search.search.results import Results, Term
from opac_search.web.pages.search_facets import active_filters, facet_boxes
from opac_search.web.pages.search_links import SearchLinks
from opac_search.web.pages.search_paging import paging
from opac_search.web.rendering import Page


def add_routes(blueprint: Blueprint, catalogue: Catalogue) -> None:
    @blueprint.get("/")
    def search() -> Response:
        page = Page()
        parameters = request.args.to_dict(flat=False)
        asked = replace(read_request(parameters), lang=page.language)
        results = catalogue.answer(asked)
        links = SearchLinks(page.url("search").partition("?")[0], parameters)
        label = partial(catalogue.label, lang=page.language)
        return page.render(
            "search/page.html",
            asked=asked,
            results=results,
            links=links,
            label=label,
            added_terms=_added_terms(results, asked.q),
            facets=facet_boxes(asked, results, links),
            filters=active_filters(asked, label, links),
            paging=paging(asked, results.total, links),
        )


def _added_terms(results: Results, query: str) -> list[Term]:
    """Each term once, without those that were typed. Concepts take turns, so that each shows early."""
    seen = {query.casefold(), *(concept.matched.casefold() for concept in results.concepts)}
    ranked = [(rank, term) for concept in results.concepts for rank, term in enumerate(concept.terms)]
    terms = []
    for _, term in sorted(ranked, key=lambda pair: pair[0]):
        if term.text.casefold() not in seen:
            seen.add(term.text.casefold())
            terms.append(term)
    return terms
