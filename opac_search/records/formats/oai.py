"""OAI-PMH responses, fresh from a server or saved, and OAI records that were saved without them."""

import re
from collections.abc import Iterator
from functools import partial
from io import BufferedReader, BytesIO
from typing import NamedTuple

from lxml import etree
from msgspec import Struct
from msgspec.structs import replace

from opac_search.errors import InputError
from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.dublin_core.record import record_of
from opac_search.records.formats.dublin_core.statements import description_in
from opac_search.records.formats.registry import FORMATS, split_streams
from opac_search.records.formats.splitting.xml_records import RecordElement, XmlSection, XmlSplitter
from opac_search.records.formats.splitting.xml_text import PREFIX, local_name, parse_repaired, xml_chunks
from opac_search.records.model import (
    Deleted,
    Piece,
    Read,
    ReadResult,
    Rejected,
    Unparsed,
    parsed,
    with_original,
)
from opac_search.records.values import UnusableRecordError, checked_id
from opac_search.storage.files import open_bytes

_RECORD = RecordElement("record", first_child="header", repair=True)
_RESPONSE_START = re.compile(rb"<%bOAI-PMH[\s>]" % PREFIX)
_RESPONSE_END = re.compile(rb"</%bOAI-PMH\s*>" % PREFIX)
_LIST_END = re.compile(rb"<%bresumptionToken[\s/>]|</%b(?:ListRecords|GetRecord)" % (PREFIX, PREFIX))
_IDENTIFIER = re.compile(rb"<%bidentifier[^<>]*>([^<]*)<" % PREFIX)


class OaiRecord(Struct):
    """One OAI-PMH record. Its metadata may hold several records, such as a title and its holdings."""

    identifier: str
    deleted: bool
    entries: list[ReadResult]


class BrokenPageError(Exception):
    """A server's answer is not a complete OAI-PMH response."""


class OaiPage(NamedTuple):
    """One OAI-PMH response: its records, and the envelope with the resumption token or the error."""

    envelope: etree._Element  # the response without its records
    items: list[OaiRecord]

    def text(self, name: str) -> str:
        return self.envelope.findtext(f".//{{*}}{name}", "").strip()

    @property
    def token(self) -> str:
        return self.text("resumptionToken")

    @property
    def complete_list_size(self) -> int | None:
        token = self.envelope.find(".//{*}resumptionToken")
        size = "" if token is None else token.get("completeListSize", "")
        return int(size) if re.fullmatch("[0-9]{1,12}", size) else None

    @property
    def error(self) -> str | None:
        error = self.envelope.find("{*}error")
        return None if error is None else error.get("code") or "error"

    @property
    def problem(self) -> str:
        detail = " ".join(self.text("error").split())[:300].rstrip(".")
        return f"{self.error} ({detail})" if detail else str(self.error)


def recognises(head: bytes) -> bool:
    return head.startswith(b"<") and bool(
        _RESPONSE_START.search(head) or _RECORD.start_pattern().search(head)
    )


def read(stream: BufferedReader, name: str) -> Iterator[Piece]:
    splitter = XmlSplitter(_RECORD, name)
    has_records, opening = False, b""
    for section in splitter.sections(xml_chunks(stream, name)):
        if section.raw:
            has_records = True
            yield Unparsed(partial(_results, section, name), section.size)
        else:
            opening = section.after
    if truncation := splitter.truncation():
        yield truncation
    elif not has_records:
        _check_empty_response(OaiPage(_envelope(opening), []), name)


def _results(section: XmlSection, name: str) -> list[ReadResult]:
    item = _oai_record(section, name)
    return [Deleted(item.identifier)] if item.deleted else item.entries


def _check_empty_response(page: OaiPage, name: str) -> None:
    if page.error not in (None, "noRecordsMatch"):
        raise InputError(f"{name} holds no records but an OAI-PMH error: {page.problem}. Fetch it again.")
    if not page.error and page.envelope.find("{*}ListRecords") is None:
        raise InputError(f"{name} is an OAI-PMH response without records. Save the answer to ListRecords.")


def parse_page(data: bytes, name: str, verb: str) -> OaiPage:
    """Parses a server's answer to `verb`. A broken record is rejected; the others and the token are kept."""
    try:
        chunks = xml_chunks(BufferedReader(BytesIO(data)), name)
    except InputError as error:
        raise BrokenPageError("the answer is in an unknown encoding") from error
    parts = list(XmlSplitter(_RECORD, name).sections(chunks))
    if not parts or not _RESPONSE_START.search(parts[0].after):
        kind = "an HTML page" if re.search(rb"(?i)<html|<!doctype html", data[:2000]) else "something else"
        raise BrokenPageError(f"it sent {kind if data.strip() else 'nothing'} instead of OAI-PMH")
    ending = parts[-1].raw + parts[-1].after
    if not _RESPONSE_END.search(ending):
        raise BrokenPageError("the page was cut off")
    list_end = _LIST_END.search(ending) if parts[-1].raw else None
    envelope = _envelope(parts[0].after + (ending[list_end.start() :] if list_end else b""))
    page = OaiPage(envelope, [_oai_record(part, name) for part in parts if part.raw])
    if not page.error and envelope.find(f"{{*}}{verb}") is None:
        raise BrokenPageError(f"the page is no answer to {verb}")
    if envelope.find("{*}ListRecords/{*}record") is not None:
        raise BrokenPageError("the page has records without a header")
    return page


def _envelope(data: bytes) -> etree._Element:
    """Parses the response, skipping any warnings that the server printed before it."""
    start = _RESPONSE_START.search(data)
    return parse_repaired(data[start.start() if start else 0 :])[0]


def _oai_record(section: XmlSection, name: str) -> OaiRecord:
    match = _IDENTIFIER.search(section.raw)
    identifier = match[1].decode(errors="replace").strip() if match else ""
    try:
        record = section.parsed()
        header = record[0]
        if not (identifier := header.findtext("{*}identifier", "").strip()):
            raise UnusableRecordError("the OAI header has no identifier")
        if header.get("status", "").strip().lower() == "deleted":
            return OaiRecord(identifier, True, [])
        entries = _read_metadata(record.find("{*}metadata"), identifier)
    except UnusableRecordError as error:
        entries = [Rejected(name, "", str(error))]
    position = identifier or f"line {section.line}"
    for number, result in enumerate(entries):
        if isinstance(result, Rejected):
            entries[number] = replace(result, file=name, position=position, raw=section.standalone())
        else:
            with_original(result, section.standalone())
    return OaiRecord(identifier, False, entries)


def _read_metadata(metadata: etree._Element | None, identifier: str) -> list[ReadResult]:
    if metadata is None or not len(metadata):
        raise UnusableRecordError("the OAI record has no metadata")
    content = etree.tostring(metadata, encoding="utf-8", with_tail=False)
    takes_identifier = any(one.recognises(content) for one in FORMATS if one.takes_oai_identifier)
    if not takes_identifier and (description := description_in(metadata)) is not None:
        return [Read(record_of(description, identifier))]
    try:
        entries = list(parsed(split_streams(open_bytes(content, "its metadata"), FORMATS)))
    except InputError as error:
        raise UnusableRecordError(f"<{local_name(metadata[0])}> in {str(error).rstrip('.')}") from error
    if not entries:
        raise UnusableRecordError("the OAI record's metadata is empty")
    if takes_identifier:
        del entries[1:]  # METS describes the work first, and then its chapters
        if isinstance(entries[0], Read):
            entries[0].record.id = checked_id(identifier)
    return entries


FORMAT = RecordFormat("OAI-PMH responses", recognises, read)
