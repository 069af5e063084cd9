"""The Atom feed of a search, and the OpenSearch description."""

from collections.abc import Iterator
from textwrap import shorten
from typing import Any
from urllib.parse import quote, urlencode

from flask import Blueprint, Response, request, url_for
from lxml import etree
from lxml.builder import ElementMaker  # type: ignore[import-not-found]
from msgspec.structs import replace

from opac_search.catalogue.service import SearchService
from opac_search.engines.base import MAX_WINDOW
from opac_search.records.exports.citation import citation_of
from opac_search.records.store import StoredRecord
from opac_search.search.request import PARAMETERS, SearchRequest
from opac_search.text.cleaning import clean
from opac_search.web.language import LANGUAGES, translator
from opac_search.web.pages.search.links import PAGE_MATCH
from opac_search.web.record_address import record_address
from opac_search.web.rendering import Page

_ATOM_TYPE = "application/atom+xml"
_DESCRIPTION_TYPE = "application/opensearchdescription+xml"
_ATOM_URI = "http://www.w3.org/2005/Atom"
_OPENSEARCH_URI = "http://a9.com/-/spec/opensearch/1.1/"
_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_SHORT_NAME_LENGTH = 16

_atom = ElementMaker(namespace=_ATOM_URI, nsmap={None: _ATOM_URI, "opensearch": _OPENSEARCH_URI})
_opensearch = ElementMaker(namespace=_OPENSEARCH_URI, nsmap={None: _OPENSEARCH_URI})


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    @blueprint.get("/feed")
    def feed() -> Response:
        page = Page()
        parameters = request.args.to_dict(flat=False)
        parameters["sort"] = ["newest", *parameters.get("sort", ())]
        search_request = replace(
            service.read_request(parameters), lang=page.language, facets=(), choices=False
        )
        results = service.search(search_request)
        store = service.searcher().records
        found = (store.find(hit.source, hit.id) for hit in results.hits)
        records = [stored for stored in found if stored]
        return _xml(_feed(page, search_request, results.total, records), _ATOM_TYPE)

    @blueprint.get("/opensearch.xml")
    def opensearch() -> Response:
        return _xml(_description(Page()), _DESCRIPTION_TYPE)


def _feed(page: Page, search_request: SearchRequest, total: int, records: list[StoredRecord]) -> Any:
    name = clean(page.site_name)
    match = search_request.match if search_request.q and search_request.match != PAGE_MATCH else None
    return _atom.feed(
        {_XML_LANG: page.language},
        _atom.id(_same_search("feed", offset=None, limit=None)),
        _atom.title(f"{search_request.q} · {name}" if search_request.q else name),
        _atom.updated(_timestamp(max((stored.record.year or 0 for stored in records), default=None))),
        _atom.author(_atom.name(name)),
        _atom.link(rel="self", type=_ATOM_TYPE, href=_same_search("feed")),
        _atom.link(
            rel="alternate",
            type="text/html",
            href=_same_search("search", sort=search_request.sort, match=match),
        ),
        _atom.link(rel="search", type=_DESCRIPTION_TYPE, href=page.url("opensearch", _external=True)),
        *_paging_links(search_request, total),
        _opensearch.totalResults(str(total)),
        _opensearch.startIndex(str(search_request.offset)),
        _opensearch.itemsPerPage(str(search_request.limit)),
        _opensearch.Query(role="request", searchTerms=quote(search_request.q, safe="")),
        *(_entry(page, stored) for stored in records),
    )


def _paging_links(search_request: SearchRequest, total: int) -> Iterator[Any]:
    size, offset = search_request.limit, search_request.offset
    if size and offset:
        previous = _same_search("feed", offset=max(0, offset - size))
        yield _atom.link(rel="previous", type=_ATOM_TYPE, href=previous)
    if size and offset + size < min(total, MAX_WINDOW):
        following = _same_search("feed", offset=offset + size, limit=min(size, MAX_WINDOW - offset - size))
        yield _atom.link(rel="next", type=_ATOM_TYPE, href=following)


def _entry(page: Page, stored: StoredRecord) -> Any:
    record, citation = stored.record, citation_of(stored.record)
    others = (*citation.editors, *citation.translators, *citation.illustrators)
    address: dict[str, Any] = {**record_address(stored.source, record.id), "_external": True}
    imprint = filter(None, (record.published_in, record.publisher, record.year))
    summary = " — ".join(filter(None, (", ".join(map(str, imprint)), record.abstract)))
    return _atom.entry(
        _atom.id(url_for(".record", **address)),
        _atom.title(clean(" ; ".join(filter(None, (record.title, record.volume))))),
        _atom.updated(_timestamp(record.year)),
        _atom.link(rel="alternate", type="text/html", href=page.url("record", **address)),
        *(_atom.author(_atom.name(clean(name.text))) for name in citation.authors),
        *(_atom.contributor(_atom.name(clean(name.text))) for name in others),
        *(_atom.category(term=clean(keyword)) for keyword in citation.keywords),
        _atom.summary(clean(summary or record.title)),
    )


def _timestamp(year: int | None) -> str:
    """An Atom date from the year of publication, since the store does not know when a record was added."""
    return f"{year or 1970:04}-01-01T00:00:00Z"


def _same_search(endpoint: str, **changes: str | int | None) -> str:
    """This search's URL at another endpoint, with sorted parameters so that a feed's id is stable."""
    kept = PARAMETERS - changes.keys()
    pairs = [(name, value) for name, value in request.args.items(multi=True) if name in kept and value]
    pairs += [(name, str(value)) for name, value in changes.items() if value]
    query = urlencode(sorted(pairs, key=lambda pair: pair[0]))
    return url_for(f".{endpoint}", _external=True) + (f"?{query}" if query else "")


def _description(page: Page) -> Any:
    _ = translator(page.language).gettext
    name = clean(page.site_name)
    short_name = shorten(name, _SHORT_NAME_LENGTH, placeholder="") or name[:_SHORT_NAME_LENGTH]
    paged = "q={searchTerms}&offset={startIndex?}&limit={count?}"
    own_address = page.url("opensearch", _external=True)
    return _opensearch.OpenSearchDescription(
        _opensearch.ShortName(short_name),
        _opensearch.Description(_("%(name)s: search in German or English", name=name)),
        _opensearch.Url(type="text/html", template=_template(page, "search", "q={searchTerms}")),
        _opensearch.Url(type=_ATOM_TYPE, indexOffset="0", template=_template(page, "feed", paged)),
        _opensearch.Url(type=_DESCRIPTION_TYPE, rel="self", template=own_address),
        *map(_opensearch.Language, LANGUAGES),
        _opensearch.InputEncoding("UTF-8"),
        _opensearch.OutputEncoding("UTF-8"),
    )


def _template(page: Page, endpoint: str, query: str) -> str:
    address = page.url(endpoint, _external=True)
    return f"{address}{'&' if '?' in address else '?'}{query}"


def _xml(root: etree._Element, media_type: str) -> Response:
    body = etree.tostring(root, encoding="utf-8", xml_declaration=True, pretty_print=True)
    response = Response(body, content_type=f"{media_type}; charset=utf-8")
    response.vary.add("Accept-Language")
    response.add_etag()
    response.make_conditional(request)
    return response
