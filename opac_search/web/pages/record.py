"""The page of one record."""

import re
from functools import partial
from urllib.parse import quote

from flask import Blueprint, Response

from opac_search.catalogue import Catalogue
from opac_search.web.record_address import add_record_route
from opac_search.web.rendering import Page


def add_routes(blueprint: Blueprint, catalogue: Catalogue) -> None:
    def record(source: str, record_id: str) -> Response:
        page = Page()
        details = catalogue.details(source, record_id, page.language)
        return page.render(
            "record/page.html",
            details=details,
            record=details.record,
            label=partial(catalogue.label, lang=page.language),
            online_url=_web_address(details.record.url),
            doi_url=_doi_address(details.record.doi),
        )

    add_record_route(blueprint, "/records", record)


def _web_address(url: str | None) -> str | None:
    """Any other scheme, such as `javascript:`, stays text."""
    return url if url and url.lower().startswith(("http://", "https://")) else None


def _doi_address(doi: str | None) -> str | None:
    match = re.search(r"\b10\.[0-9.]+/\S+", doi or "")
    return f"https://doi.org/{quote(match[0])}" if match else None
