"""The advanced search form. It writes a query and filters, and hands them to the search page."""

import re
from collections.abc import Mapping

from flask import Blueprint, Response, redirect, request
from werkzeug.wrappers import Response as Redirect

from opac_search.catalogue.service import SearchService
from opac_search.search.request import SearchRequest, read_request
from opac_search.web.pages.search.links import SearchLinks
from opac_search.web.pages.search.query_text import phrase, plain_words
from opac_search.web.rendering import Page

_DEFAULTS = {"expand": ["full"], "sort": ["relevance"]}


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    @blueprint.get("/advanced")
    def advanced() -> Response:
        page = Page()
        everything = SearchRequest(
            trees=True,
            lang=page.language,
            limit=0,
            facets=("language", "type", "location", "online", "group"),
        )
        return page.render("advanced/page.html", results=service.search(everything))

    @blueprint.get("/advanced/search")
    def advanced_search() -> Redirect:
        given = request.args.to_dict(flat=False)
        parameters = {"q": [written_query(request.args)]} | {
            name: values for name, values in given.items() if name != "q" and values != _DEFAULTS.get(name)
        }
        read_request(parameters)
        return redirect(SearchLinks(Page().path("search"), parameters).changed(), 303)


def written_query(form: Mapping[str, str]) -> str:
    """Builds a query from the form. Its boxes are named `in_author` and so on, since `author` is a filter."""

    def words(box: str) -> list[str]:
        return plain_words(form.get(box, ""))

    parts = [
        *words("all_words"),
        phrase(form.get("phrase", "")),
        _group(words("any_words"), " OR "),
        *(_in_field(field, _group(words(f"in_{field}"), " ")) for field in ("title", "author", "subject")),
        *(_in_field(field, _code(form.get(f"in_{field}", ""))) for field in ("notation", "isbn")),
        *(f"NOT {word}" for word in words("no_words")),
    ]
    return " ".join(filter(None, parts))


def _group(words: list[str], joint: str) -> str:
    return f"({joint.join(words)})" if len(words) > 1 else "".join(words)


def _code(text: str) -> str:
    """A notation or ISBN for a query, quoted only if needed, as quotes switch truncation off."""
    quoted = phrase(text)
    return quoted[1:-1] if re.fullmatch(r'"\w[\w.:-]*\*?"', quoted) else quoted


def _in_field(field: str, operand: str) -> str:
    return f"{field}:{operand}" if operand else ""
