"""Records and result lists in the formats of other programs."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from flask import Blueprint, Response, request
from msgspec.structs import replace

from opac_search.catalogue.service import SearchService
from opac_search.errors import ParameterError
from opac_search.records.exports import FORMATS, ExportFormat
from opac_search.records.exports.bibtex import citation_key
from opac_search.records.exports.citation import citation_of
from opac_search.records.model import Subject
from opac_search.records.store import StoredRecord
from opac_search.text.words import exact_key
from opac_search.web.record_address import add_record_route
from opac_search.web.rendering import Page

_RECORDS_IN_A_CHUNK = 200


def add_routes(blueprint: Blueprint, service: SearchService) -> None:
    def export_record(source: str, record_id: str) -> Response:
        language, chosen = Page().language, export_format(request.args.get("format", ""))
        record = service.details(source, record_id, language).record
        records = labelled([StoredRecord(0, source, record)], service, language)
        return download("".join(chosen.write(records)), chosen, citation_key(citation_of(record)))

    add_record_route(blueprint, "/export/records", export_record)

    @blueprint.get("/export/<format>")
    def export_results(format: str) -> Response:
        language, chosen = Page().language, export_format(format)
        search_request = replace(service.read_request(request.args.to_dict(flat=False)), lang=language)
        pieces = chosen.write(labelled(service.matching_records(search_request), service, language))
        # The first chunk is made now, so that a failing search gets an error page and not half a file.
        chunks = iter(lambda: "".join(islice(pieces, _RECORDS_IN_A_CHUNK)), "")
        return download(chain([next(chunks, "")], chunks), chosen, _file_stem(search_request.q))


def export_format(name: str) -> ExportFormat:
    if name not in FORMATS:
        raise ParameterError("format", f"must be one of {', '.join(FORMATS)}")
    return FORMATS[name]


def labelled(
    records: Iterable[StoredRecord], service: SearchService, language: str
) -> Iterator[StoredRecord]:
    """Adds the thesaurus's label to each subject that a record names by its URI alone."""
    for stored in records:
        subjects = tuple(
            Subject(each.uri, service.label("subject", each.uri, language))
            if each.uri and not each.label
            else each
            for each in stored.record.subjects
        )
        yield replace(stored, record=replace(stored.record, subjects=subjects))


def _file_stem(query: str) -> str:
    plain = exact_key(query).encode("ascii", "ignore").decode()
    return "-".join(plain[:60].split()) or "records"


def download(content: str | Iterable[str], chosen: ExportFormat, stem: str) -> Response:
    response = Response(content, content_type=f"{chosen.media_type}; charset=utf-8")
    response.headers.set("Content-Disposition", "attachment", filename=stem + chosen.suffix)
    response.headers["X-Robots-Tag"] = "noindex"
    response.vary.add("Accept-Language")
    return response
