"""The ISBNs, ISSNs, DOIs and other standard numbers of a MARC record."""

import re
from collections.abc import Iterable, Iterator
from typing import Literal
from urllib.parse import unquote

from opac_search.records.formats.marc.fields import MarcField, MarcRecord, distinct, without_punctuation
from opac_search.records.model import StandardNumber
from opac_search.text.cleaning import clean

_Relation = Literal["own", "invalid", "other_form", "series", "host"]

_ISBN = re.compile(r"[0-9][0-9 -]{7,15}[0-9Xx](?![0-9A-Za-z])")
_ISSN = re.compile(r"[0-9]{4}-?[0-9]{3}[0-9Xx]")
_DOI_ADDRESS = re.compile(r"https?://(?:dx\.)?doi\.org/(10\..+)")
_OCLC_NUMBER = re.compile(r"\(OCoLC\)[a-z]*0*([0-9]+)")
_SCHEME_OF_024 = {"0": "isrc", "1": "upc", "2": "ismn", "3": "ean", "4": "sici"}
_SCHEME_OF_TAG = {"010": "lccn", "027": "report", "028": "publisher", "088": "report"}
# The tags, their subfields with ISBNs and with ISSNs, and what those numbers are to the record.
_ISBNS_AND_ISSNS: tuple[tuple[tuple[str, ...], str, str, _Relation], ...] = (
    (("022",), "", "al", "own"),
    (("023",), "", "a", "own"),
    (("776",), "z", "x", "other_form"),
    (("020",), "z", "", "invalid"),
    (("022",), "", "myz", "invalid"),
    (("490", "440", "800", "810", "811", "830"), "", "x", "series"),
    (("773",), "z", "x", "host"),
)


def isbns_of(marc: MarcRecord) -> tuple[str, ...]:
    return distinct(match[0] for value in marc.values("020", "a") if (match := _ISBN.match(value)))


def doi_of(marc: MarcRecord, full_texts: list[str]) -> str | None:
    """From field 024, or from the address of a full text."""
    stated = [field.first("a") for field in marc.fields("024") if field.first("2").lower() == "doi"]
    for text in stated:
        if text.startswith("10."):
            return text
    matches = filter(None, map(_DOI_ADDRESS.fullmatch, stated + full_texts))
    return next((clean(unquote(match[1])) for match in matches), None)


def identifiers_of(marc: MarcRecord, known: Iterable[str | None]) -> tuple[StandardNumber, ...]:
    """The numbers beyond the known ones, each once."""
    seen = {value.replace("-", "") for value in known if value}
    numbers = []
    for number in (*_isbns_and_issns(marc), *_other_numbers(marc)):
        if (key := number.value.replace("-", "")) and key not in seen:
            seen.add(key)
            numbers.append(number)
    return tuple(numbers)


def _isbns_and_issns(marc: MarcRecord) -> Iterator[StandardNumber]:
    for tags, isbn_codes, issn_codes, relation in _ISBNS_AND_ISSNS:
        for field in marc.fields(*tags):
            for match in filter(None, map(_ISBN.search, field.values(isbn_codes))):
                yield StandardNumber("isbn", match[0], relation)
            for match in filter(None, map(_ISSN.search, field.values(issn_codes))):
                yield StandardNumber("issn", match[0], relation)


def _other_numbers(marc: MarcRecord) -> Iterator[StandardNumber]:
    for field in marc.fields("024", "016", *_SCHEME_OF_TAG):
        if scheme := _scheme_of(field):
            value = without_punctuation(field.first("a"))
            address = _DOI_ADDRESS.fullmatch(value)
            yield StandardNumber(scheme, clean(unquote(address[1])) if address else value)
            yield StandardNumber(scheme, field.first("z"), "invalid")
    for match in filter(None, map(_OCLC_NUMBER.fullmatch, marc.values("035", "a"))):
        yield StandardNumber("oclc", match[1])


def _scheme_of(field: MarcField) -> str | None:
    source = field.first("2").lower()
    if field.tag == "016":
        return "zdb" if source == "de-600" else None
    if field.tag == "024":
        return "handle" if source == "hdl" else source or _SCHEME_OF_024.get(field.indicators[0])
    return _SCHEME_OF_TAG[field.tag]
