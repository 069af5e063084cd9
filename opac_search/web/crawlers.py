"""robots.txt and the sitemaps, which lead crawlers to records and concepts and keep them off searches."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any
from xml.sax.saxutils import escape

from flask import Blueprint, Response, url_for
from flask.blueprints import BlueprintSetupState

from opac_search.catalogue.service import SearchService
from opac_search.errors import NotFoundError
from opac_search.storage.database import SqliteFile
from opac_search.thesaurus.releases.vocabulary import Vocabulary
from opac_search.web.mount import Mount
from opac_search.web.record_address import record_address

# The protocol allows 50,000 addresses and 50 MB in a file. Fewer keep each answer quick.
URLS_IN_A_SITEMAP = 5000
_MAX_URL_LENGTH = 2047
_NAMESPACE = "http://www.sitemaps.org/schemas/sitemap/0.9"
_CACHE_SECONDS = 3600
# The longest matching rule counts (RFC 9309). The order is for older crawlers, which take the first.
_RULES = (
    ("Disallow", "records*hit="),  # a record as a hit of a search, which runs that search
    ("Disallow", "concept?*format="),
    ("Disallow", "thesauri*?"),
    ("Disallow", "thesauri/*/"),
    ("Allow", "$"),
    ("Allow", "records"),
    ("Allow", "concept?"),
    ("Allow", "thesauri"),
    ("Allow", "sitemap"),
    ("Allow", "static/"),
    ("Allow", "site/"),
    ("Disallow", ""),
)


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    def robots() -> Response:
        root = url_for(".search")
        rules = [f"{verb}: {root}{path}" for verb, path in _RULES]
        lines = ["User-agent: *", *rules, "", f"Sitemap: {_url('sitemap_index')}", ""]
        return _cached(Response("\n".join(lines), mimetype="text/plain"))

    def sitemap_index() -> Response:
        return _xml("sitemapindex", "sitemap", (_url("sitemap", name=name) for name in _sitemaps(service)))

    def sitemap(name: str) -> Response:
        urls = _sitemaps(service).get(name)
        if not urls:
            raise NotFoundError(f"There is no sitemap {name}.")
        return _xml("urlset", "url", urls())

    @blueprint.record
    def add_unless_the_host_owns_them(state: BlueprintSetupState) -> None:
        if Mount(state).owns_its_paths:
            state.add_url_rule("/robots.txt", view_func=robots)
            state.add_url_rule("/sitemap.xml", view_func=sitemap_index)
            state.add_url_rule("/sitemap-<name>.xml", view_func=sitemap)


def _sitemaps(service: SearchService) -> dict[str, Callable[[], Iterable[str]]]:
    """Each sitemap's name, and the function that lists its addresses."""
    store, vocabularies = service.stores().database, service.lexicon().vocabularies
    sitemaps: dict[str, Callable[[], Iterable[str]]] = {"pages": partial(_page_urls, vocabularies)}
    for part in _parts(store, "records"):
        sitemaps[f"records-{part}"] = partial(_record_urls, store, part)
    for id, vocabulary in vocabularies.items():
        for part in _parts(vocabulary.file, "concepts"):
            sitemaps[f"concepts-{id}-{part}"] = partial(_concept_urls, vocabulary, part)
    return sitemaps


def _parts(file: SqliteFile, table: str) -> Iterator[int]:
    """The ranges of row numbers that hold a row. Each takes one look-up, and no table is scanned."""
    statement = f"SELECT min(rowid) FROM {table} WHERE rowid > ?"
    part = 0
    while first := file.value(statement, part * URLS_IN_A_SITEMAP):
        part = (first - 1) // URLS_IN_A_SITEMAP + 1
        yield part


def _rows(file: SqliteFile, table: str, columns: str, part: int) -> list[Any]:
    last = part * URLS_IN_A_SITEMAP
    statement = f"SELECT {columns} FROM {table} WHERE rowid > ? AND rowid <= ?"
    return file.rows(statement, last - URLS_IN_A_SITEMAP, last)


def _page_urls(thesauri: Iterable[str]) -> list[str]:
    return [_url("search"), _url("thesauri"), *(_url("thesaurus", id=id) for id in thesauri)]


def _record_urls(store: SqliteFile, part: int) -> Iterator[str]:
    """The addresses of public records. Suppressed ones are in another table."""
    for source, id in _rows(store, "records", "source, id", part):
        yield _url("record", **record_address(source, id))


def _concept_urls(vocabulary: Vocabulary, part: int) -> Iterator[str]:
    """The addresses of concepts. A retired one has a page too, which names its successors."""
    for (uri,) in _rows(vocabulary.file, "concepts", "uri", part):
        yield _url("concept", uri=uri)


def _url(endpoint: str, **values: Any) -> str:
    return url_for(f".{endpoint}", _external=True, **values)


def _xml(root: str, entry: str, urls: Iterable[str]) -> Response:
    entries = (f"<{entry}><loc>{escape(url)}</loc></{entry}>" for url in urls if len(url) <= _MAX_URL_LENGTH)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<{root} xmlns="{_NAMESPACE}">',
        *entries,
        f"</{root}>",
    ]
    return _cached(Response("\n".join(lines), mimetype="application/xml"))


def _cached(response: Response) -> Response:
    response.cache_control.max_age = _CACHE_SECONDS
    return response
