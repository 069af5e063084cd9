"""The page of one record."""

from functools import partial
from typing import Any
from urllib.parse import quote

from flask import Blueprint, Response, current_app

from opac_search.catalogue.service import SearchService
from opac_search.errors import EngineError
from opac_search.records.exports import FORMATS
from opac_search.records.exports.citation import bare_doi
from opac_search.records.exports.coins import context_object
from opac_search.records.store import StoredRecord
from opac_search.search.classification import SuggestedGroup, is_dnb_group
from opac_search.search.ranking.similar_records import similar_records
from opac_search.search.searcher import Searcher
from opac_search.text.cleaning import clean
from opac_search.web.pages.search.query_text import plain_query
from opac_search.web.record_address import add_record_route, record_address
from opac_search.web.rendering import Page

_SIMILAR_RECORDS = 6
_PLAUSIBLE = 0.2


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    def record(source: str, record_id: str) -> Response:
        page, searcher = Page(), service.searcher()
        details = searcher.details(source, record_id, page.language)
        address, doi = record_address(source, record_id), bare_doi(details.record)
        return page.render(
            "record/page.html",
            details=details,
            record=details.record,
            label=partial(service.label, lang=page.language),
            concepts={link.value for link in details.subjects if searcher.lexicon.locate(link.value)},
            suggested_groups=_worth_showing(details.suggested_groups, page.language),
            as_query=plain_query,
            extras={name: _as_text(value) for name, value in details.record.extra.items()},
            online_url=_web_address(details.record.url),
            doi_url=doi and f"https://doi.org/{quote(doi)}",
            exports={f.label: page.url("export_record", format=n, **address) for n, f in FORMATS.items()},
            coins=context_object(details.record),
            similar=_similar(searcher, source, record_id),
        )

    add_record_route(blueprint, "/records", record)


def _worth_showing(groups: list[SuggestedGroup], language: str) -> list[SuggestedGroup]:
    """The best suggested group, and the next two if they score well; the page shows no scores."""
    linkable = [group for group in groups if is_dnb_group(group, language)]
    return linkable[:1] + [group for group in linkable[1:3] if group.score >= _PLAUSIBLE]


def _similar(searcher: Searcher, source: str, record_id: str) -> list[StoredRecord]:
    """Similar records, or none if the engine is down, so that the page still works."""
    stored = searcher.records.find(source, record_id)
    try:
        return similar_records(searcher, stored, _SIMILAR_RECORDS) if stored else []
    except EngineError as error:
        current_app.logger.error("%s", error)
        return []


def _web_address(url: str | None) -> str | None:
    """The URL if it is http or https. Other schemes, such as `javascript:`, are not linked."""
    return url if url and url.lower().startswith(("http://", "https://")) else None


def _as_text(value: Any) -> str:
    """Any JSON value as readable text."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case list():
            return "; ".join(filter(None, map(_as_text, value)))
        case dict():
            texts = {name: _as_text(item) for name, item in value.items()}
            return ", ".join(f"{name}: {text}" for name, text in texts.items() if text)
    return clean(str(value))
