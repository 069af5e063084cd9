"""The page of one record, and the page of its formatted references."""

from functools import partial
from typing import Any
from urllib.parse import quote, urlsplit

from flask import Blueprint, Response, current_app
from msgspec import Struct

from opac_search.catalogue.service import SearchService
from opac_search.errors import EngineError
from opac_search.records.exports import FORMATS
from opac_search.records.exports.citation import bare_doi, citation_of
from opac_search.records.exports.coins import context_object
from opac_search.records.exports.formatted import STYLES, Span, formatted_reference
from opac_search.records.model import Contributor, Link, Record
from opac_search.records.roles import role_label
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


class ShownLink(Struct, frozen=True):
    """A record's link with the name of the site that it leads to."""

    url: str
    kind: str
    label: str | None
    site: str


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    def record(source: str, record_id: str) -> Response:
        page, searcher = Page(), service.searcher()
        details = service.details(source, record_id, page.language)
        if details.record.id != record_id:
            return _moved(page.record_url(source, details.record.id))
        links = _links(details.record)
        doi = bare_doi(details.record)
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
            links=links,
            full_texts=[link for link in links if link.kind == "fulltext"],
            contributors=_contributors(details.record),
            role_names=partial(_role_names, language=page.language),
            exports=_exports(page, source, record_id),
            coins=context_object(details.record),
            similar=_similar(searcher, source, record_id),
        )

    def cite_record(source: str, record_id: str) -> Response:
        page = Page()
        details = service.details(source, record_id, page.language)
        response = page.render(
            "record/cite.html",
            details=details,
            record=details.record,
            references=_references(details.record, page.language),
            exports=_exports(page, source, details.record.id),
        )
        response.headers["X-Robots-Tag"] = "noindex"
        return response

    add_record_route(blueprint, "/records", record)
    add_record_route(blueprint, "/cite/records", cite_record)


def _moved(url: str) -> Response:
    return Response(status=301, headers={"Location": url})


def _exports(page: Page, source: str, record_id: str) -> dict[str, str]:
    address = record_address(source, record_id)
    return {each.label: page.url("export_record", format=name, **address) for name, each in FORMATS.items()}


def _references(record: Record, language: str) -> dict[str, list[Span]]:
    """The record in each style. A style that fails on it is left out, so that the others are still shown."""
    citation, references = citation_of(record), {}
    for style in STYLES:
        try:
            references[style] = formatted_reference(citation, style, language)
        except Exception:  # citeproc-py has no error class of its own
            current_app.logger.exception("The record %r cannot be cited in %s.", record.id, style)
    return references


def _contributors(record: Record) -> list[Contributor]:
    """Everyone with their roles, and any author that the record gives no role."""
    known = {contributor.name for contributor in record.contributors}
    return [*(Contributor(name) for name in record.authors if name not in known), *record.contributors]


def _role_names(contributor: Contributor, language: str) -> str:
    """The roles in words. That of a mere author goes without saying."""
    if set(contributor.roles) <= {"aut", "cre"}:
        return ""
    return ", ".join(dict.fromkeys(role_label(role, language) for role in contributor.roles))


def _links(record: Record) -> list[ShownLink]:
    """The record's web links, each once, the full texts first."""
    links = list(record.links)
    if record.url and all(link.url != record.url for link in links):
        links.insert(0, Link(record.url, "fulltext"))
    shown: dict[str, ShownLink] = {}
    for link in sorted(links, key=lambda link: link.kind != "fulltext"):
        if site := _site(link.url):
            shown.setdefault(link.url, ShownLink(link.url, link.kind, link.label, site))
    return list(shown.values())


def _site(url: str) -> str | None:
    try:
        return urlsplit(url).hostname if _web_address(url) else None
    except ValueError:
        return None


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
