"""The explain operation: a ZeeRex record that describes the server, its indexes and its limits."""

from flask import request, url_for
from lxml import etree

from opac_search.records.exports.description import add, add_text
from opac_search.search.request import MAX_LIMIT
from opac_search.web.api.sru.cql_syntax import RELATION_MODIFIERS, RELATIONS
from opac_search.web.api.sru.indexes import CONTEXT_SETS, INDEXES
from opac_search.web.api.sru.protocol import SruRequest, add_record
from opac_search.web.api.sru.scan import DEFAULT_TERMS, MAX_TERMS
from opac_search.web.api.sru.search_retrieve import DEFAULT_RECORDS, SCHEMAS
from opac_search.web.appearance import mounted_appearance
from opac_search.web.language import LANGUAGES, translator
from opac_search.web.rendering import DEFAULT_NAME

_ZEEREX = "http://explain.z3950.org/dtd/2.0/"


def add_description(response: etree._Element, sru: SruRequest) -> None:
    sru.escaping()
    root = etree.Element(f"{{{_ZEEREX}}}explain", nsmap={None: _ZEEREX})  # type: ignore[dict-item]
    _add_server(root, sru.version)
    _add_database(add(root, "databaseInfo"))
    _add_indexes(add(root, "indexInfo"))
    schemas = add(root, "schemaInfo")
    for schema in SCHEMAS:
        element = add(schemas, "schema", identifier=schema.identifier, name=schema.name, retrieve="true")
        add_text(element, "title", schema.title, lang="en")
    _add_configuration(add(root, "configInfo"))
    add_record(response, sru, _ZEEREX, root)


def _add_server(root: etree._Element, version: str) -> None:
    host, _, port = request.host.rpartition(":")
    if not port.isdecimal() or not host:
        host, port = request.host, "443" if request.is_secure else "80"
    server = add(root, "serverInfo", protocol="SRU", version=version, transport=request.scheme)
    server.set("method", "GET POST SOAP")
    add_text(server, "host", host)
    add_text(server, "port", port)
    add_text(server, "database", url_for(".sru").lstrip("/"))


def _add_database(database: etree._Element) -> None:
    appearance = mounted_appearance(request.blueprint or DEFAULT_NAME)
    for language in LANGUAGES:
        name = appearance.name(language) or translator(language).gettext("Library catalogue")
        add_text(database, "title", name, lang=language)


def _add_indexes(info: etree._Element) -> None:
    for name, identifiers in CONTEXT_SETS.items():
        add(info, "set", name=name, identifier=identifiers[0])
    for index in INDEXES:
        can_scan, can_sort = str(index.can_scan).lower(), str(index.can_sort).lower()
        element = add(info, "index", search="true", scan=can_scan, sort=can_sort)
        add_text(element, "title", index.title, lang="en")
        for name in index.names.split():
            context_set, _, bare = name.partition(".")
            add_text(add(element, "map"), "name", bare, set=context_set)


def _add_configuration(info: etree._Element) -> None:
    add_text(info, "default", DEFAULT_RECORDS, type="numberOfRecords")
    add_text(info, "default", DEFAULT_TERMS, type="numberOfTerms")
    add_text(info, "default", SCHEMAS[0].name, type="retrieveSchema")
    add_text(info, "default", "dc", type="contextSet")
    add_text(info, "setting", MAX_LIMIT, type="maximumRecords")
    add_text(info, "setting", MAX_TERMS, type="maximumTerms")
    for relation in RELATIONS:
        add_text(info, "supports", relation, type="relation")
    for modifier in RELATION_MODIFIERS:
        add_text(info, "supports", modifier, type="relationModifier")
    add_text(info, "supports", "*", type="maskingCharacter")
    add(info, "supports", type="sort")
