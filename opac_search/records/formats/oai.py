"""OAI-PMH responses, fresh from a server or saved, and OAI records that were saved without them."""

import re
from collections.abc import Iterator
from io import BufferedReader, BytesIO
from typing import NamedTuple

from lxml import etree
from msgspec import Struct
from msgspec.structs import replace

from opac_search.errors import InputError
from opac_search.records.formats.dublin_core.record import record_of
from opac_search.records.formats.dublin_core.statements import description_in
from opac_search.records.formats.splitting.xml_sections import (
    XmlSection,
    breaks_off,
    local_name,
    parse_mended,
    sections,
)
from opac_search.records.formats.splitting.xml_text import PREFIX, broken_off, xml_chunks
from opac_search.records.model import Deleted, Read, ReadResult, Rejected
from opac_search.records.values import UnusableRecordError

_RECORD_START = rb"<%brecord(?:\s[^<>]*)?>\s*(?:<!--[^<>]*-->\s*)*<%bheader[\s>]" % (PREFIX, PREFIX)
_RESPONSE_START = re.compile(rb"<%bOAI-PMH[\s>]" % PREFIX)
_RESPONSE_END = re.compile(rb"</%bOAI-PMH\s*>" % PREFIX)
_LIST_END = re.compile(rb"<%bresumptionToken[\s/>]|</%b(?:ListRecords|GetRecord)" % (PREFIX, PREFIX))
_IDENTIFIER = re.compile(rb"<%bidentifier[^<>]*>([^<]*)<" % PREFIX)


class OaiRecord(Struct):
    """One OAI record. Its metadata may hold several entries, such as a title and its holdings."""

    identifier: str
    deleted: bool
    entries: list[ReadResult]


class BrokenPageError(Exception):
    """What came is no whole OAI-PMH response."""


class OaiPage(NamedTuple):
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
    return head.startswith(b"<") and bool(_RESPONSE_START.search(head) or re.search(_RECORD_START, head))


def read(stream: BufferedReader, name: str) -> Iterator[ReadResult]:
    first = None
    for section in sections(xml_chunks(stream, name), _RECORD_START, name):
        first = first or section
        if section.raw:
            item = _item(section, name)
            yield from [Deleted(item.identifier)] if item.deleted else item.entries
    if first and breaks_off(first, section):
        yield broken_off(name, section.line)
    elif first and not section.raw:
        _check_recordless(OaiPage(_envelope(first.after), []), name)


def _check_recordless(page: OaiPage, name: str) -> None:
    if page.error not in (None, "noRecordsMatch"):
        raise InputError(f"{name} holds no records but an OAI-PMH error: {page.problem}. Fetch it again.")
    if not page.error and page.envelope.find("{*}ListRecords") is None:
        raise InputError(f"{name} is an OAI-PMH response without records. Save the answer to ListRecords.")


def parse_page(data: bytes, name: str, verb: str) -> OaiPage:
    """A server's answer to `verb`. A broken record is rejected, and the others and the token survive."""
    try:
        chunks = xml_chunks(BufferedReader(BytesIO(data)), name)
    except InputError as error:
        raise BrokenPageError("the answer is in an unknown encoding") from error
    parts = list(sections(chunks, _RECORD_START, name))
    if not parts or not _RESPONSE_START.search(parts[0].after):
        kind = "an HTML page" if re.search(rb"(?i)<html|<!doctype html", data[:2000]) else "something else"
        raise BrokenPageError(f"it sent {kind if data.strip() else 'nothing'} instead of OAI-PMH")
    ending = parts[-1].raw + parts[-1].after
    if not _RESPONSE_END.search(ending):
        raise BrokenPageError("the page was cut off")
    list_end = _LIST_END.search(ending) if parts[-1].raw else None
    envelope = _envelope(parts[0].after + (ending[list_end.start() :] if list_end else b""))
    page = OaiPage(envelope, [_item(part, name) for part in parts if part.raw])
    if not page.error and envelope.find(f"{{*}}{verb}") is None:
        raise BrokenPageError(f"the page is no answer to {verb}")
    if envelope.find("{*}ListRecords/{*}record") is not None:
        raise BrokenPageError("the page has records without a header")
    return page


def _envelope(data: bytes) -> etree._Element:
    """Servers print their own warnings before the response."""
    start = _RESPONSE_START.search(data)
    return parse_mended(data[start.start() if start else 0 :])[0]


def _item(section: XmlSection, name: str) -> OaiRecord:
    match = _IDENTIFIER.search(section.raw)
    identifier = match[1].decode(errors="replace").strip() if match else ""
    try:
        record = section.parsed()
        header = record[0]
        if not (identifier := header.findtext("{*}identifier", "").strip()):
            raise UnusableRecordError("the OAI header has no identifier")
        if header.get("status", "").strip().lower() == "deleted":
            return OaiRecord(identifier, True, [])
        entries = _entries(record.find("{*}metadata"), identifier)
    except UnusableRecordError as error:
        entries = [Rejected(name, "", str(error))]
    position = identifier or f"line {section.line}"
    for number, entry in enumerate(entries):
        if isinstance(entry, Rejected):
            entries[number] = replace(entry, file=name, position=position, raw=section.standalone())
    return OaiRecord(identifier, False, entries)


def _entries(metadata: etree._Element | None, identifier: str) -> list[ReadResult]:
    from opac_search.records.formats import read_bytes  # its table of formats imports this module

    if metadata is None or not len(metadata):
        raise UnusableRecordError("the OAI record has no metadata")
    if (description := description_in(metadata)) is not None:
        return [Read(record_of(description, identifier))]
    try:
        entries = list(
            read_bytes(etree.tostring(metadata, encoding="utf-8", with_tail=False), "its metadata")
        )
    except InputError as error:
        raise UnusableRecordError(f"<{local_name(metadata[0])}> in {str(error).rstrip('.')}") from error
    if not entries:
        raise UnusableRecordError("the OAI record's metadata is empty")
    return entries
