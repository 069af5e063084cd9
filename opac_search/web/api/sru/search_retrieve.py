"""The searchRetrieve operation: one page of a CQL query's hits, as records in the schema asked for."""

from collections.abc import Callable
from typing import NamedTuple

from cql.parser import CQLSearchClause
from lxml import etree
from msgspec.structs import replace

from opac_search.catalogue.service import SearchService
from opac_search.engines.base import MAX_WINDOW, EngineQuery
from opac_search.records.exports import dublin_core, marcxml, mods
from opac_search.records.exports.description import add, add_text
from opac_search.records.model import Record, Subject
from opac_search.records.privacy import public_record
from opac_search.search.ranking.best_matches import BestMatchSearch
from opac_search.search.request import MAX_LIMIT
from opac_search.search.searcher import Searcher
from opac_search.text.uris import canonical_uri
from opac_search.thesaurus.lookup.lexicon import Lexicon
from opac_search.web.api.sru.cql_syntax import CqlNode, parse_cql
from opac_search.web.api.sru.diagnostics import Diagnostic, SruError
from opac_search.web.api.sru.planning import plan_cql
from opac_search.web.api.sru.protocol import SruRequest, add_record, diagnostic_element
from opac_search.web.api.sru.sorting import MAX_SORTED_RECORDS, engine_order, sort_keys, sorted_numbers
from opac_search.web.metrics import MeteredSearch

DEFAULT_RECORDS = 10
_DIAGNOSTIC_SCHEMA = "info:srw/schema/1/diagnostics-v1.1"


class RecordSchema(NamedTuple):
    """A format in which records can be retrieved."""

    name: str
    identifier: str
    title: str
    write: Callable[[Record], etree._Element]
    aliases: tuple[str, ...]


# The first is the default.
SCHEMAS = (
    RecordSchema(
        "marcxml",
        "info:srw/schema/1/marcxml-v1.1",
        "MARC 21 in MARCXML",
        marcxml.to_xml,
        ("marc21", "marc21-xml", "marc", "usmarc", marcxml.NAMESPACE),
    ),
    RecordSchema(
        "dc",
        "info:srw/schema/1/dc-v1.1",
        "Dublin Core",
        dublin_core.to_xml,
        ("dublincore", dublin_core.NAMESPACE, "http://purl.org/dc/elements/1.1/"),
    ),
    RecordSchema(
        "mods",
        "info:srw/schema/1/mods-v3.7",
        "MODS 3.7",
        mods.to_xml,
        ("mods3", mods.NAMESPACE, *(f"info:srw/schema/1/mods-v3.{minor}" for minor in range(9))),
    ),
)


def add_hits(
    response: etree._Element, sru: SruRequest, service: SearchService, metered: MeteredSearch
) -> None:
    query = _query(sru)
    start = sru.number("startRecord", default=1, lowest=1)
    wanted = sru.number("maximumRecords", default=DEFAULT_RECORDS, lowest=0)
    schema = _schema(sru.parameters.get("recordSchema", SCHEMAS[0].name))
    sru.escaping()
    if "recordXPath" in sru.parameters:
        raise SruError(Diagnostic.XPATH)

    searcher = service.searcher()
    offset = min(start - 1, MAX_WINDOW)
    limit = min(wanted, MAX_LIMIT, MAX_WINDOW - offset)
    total, numbers = metered.run(
        lambda: _hits(query, sru, searcher, offset if limit else 0, limit), total=lambda found: found[0]
    )
    add_text(response, "numberOfRecords", total)
    if wanted and start > MAX_WINDOW and total > MAX_WINDOW:
        raise SruError(Diagnostic.START_RECORD, f"paging ends at record {MAX_WINDOW}")
    if wanted and start > max(total, 1):
        raise SruError(Diagnostic.START_RECORD, start)
    if not numbers:
        return

    _add_records(add(response, "records"), sru, schema, dict(enumerate(numbers, start)), service)
    # It is given at the paging limit too, so that a client learns that the list was cut.
    if start + len(numbers) <= total:
        add_text(response, "nextRecordPosition", start + len(numbers))


def _query(sru: SruRequest) -> CqlNode:
    text, kind = sru.required("query"), sru.parameters.get("queryType", "cql")
    if kind == "searchTerms":
        return CQLSearchClause("".join(f"\\{letter}" if letter in "\\*?^" else letter for letter in text))
    if kind != "cql":
        raise SruError(Diagnostic.PARAMETER_VALUE, "queryType")
    return parse_cql(text)


def _schema(name: str) -> RecordSchema:
    for schema in SCHEMAS:
        if name.lower() in map(str.lower, (schema.name, schema.identifier, *schema.aliases)):
            return schema
    raise SruError(Diagnostic.SCHEMA, name)


def _hits(
    root: CqlNode, sru: SruRequest, searcher: Searcher, offset: int, limit: int
) -> tuple[int, list[int]]:
    """The number of hits, and the record numbers of one page."""
    keys = sort_keys(root, sru.parameters.get("sortKeys"))
    query, plan = plan_cql(root, searcher)
    order = engine_order(keys) if limit else "relevance"
    if order:
        page = EngineQuery(plan.query, order=order, limit=limit, offset=offset)
        search = BestMatchSearch(searcher.resources, query, plan, page)
        result = search.run(loosen=False, doubt_words=False).result
        return result.total, [number for number, _ in result.hits]
    result = searcher.engine.search(EngineQuery(plan.query, limit=MAX_SORTED_RECORDS))
    if result.total > MAX_SORTED_RECORDS:
        raise SruError(Diagnostic.TOO_MANY_TO_SORT, MAX_SORTED_RECORDS)
    ranks = {number: rank for rank, (number, _) in enumerate(result.hits)}
    by_relevance = sorted(searcher.records.each(list(ranks)), key=lambda stored: ranks[stored.number])
    return result.total, sorted_numbers(by_relevance, keys)[offset : offset + limit]


def _add_records(
    records: etree._Element,
    sru: SruRequest,
    schema: RecordSchema,
    numbers_by_position: dict[int, int],
    service: SearchService,
) -> None:
    searcher, settings = service.searcher(), service.home.configuration().records
    found = searcher.records.by_number(list(numbers_by_position.values()))
    for position, number in numbers_by_position.items():
        if stored := found.get(number):
            record = _with_labels(public_record(stored.record, settings), searcher.lexicon)
            element = add_record(records, sru, schema.identifier, schema.write(record))
            if sru.version != "1.1":
                add_text(element, "recordIdentifier", f"{stored.source}/{record.id}")
        else:  # It was deleted a moment ago, and is still in the index.
            gone = diagnostic_element(sru, SruError(Diagnostic.NO_RECORD))
            element = add_record(records, sru, _DIAGNOSTIC_SCHEMA, gone)
        add_text(element, "recordPosition", position)


def _with_labels(record: Record, lexicon: Lexicon) -> Record:
    """Gives the subjects that are only a URI a label from the thesaurus, in the record's language."""

    def labelled(subject: Subject) -> Subject:
        if subject.label or not subject.uri:
            return subject
        concept = lexicon.concept(canonical_uri(subject.uri))
        return Subject(subject.uri, concept.label(record.language)) if concept.labels else subject

    subjects, automatic = map(labelled, record.subjects), map(labelled, record.automatic_subjects)
    return replace(record, subjects=tuple(subjects), automatic_subjects=tuple(automatic))
