"""Maps a MARC 21 record to a `Record`."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

from opac_search.records.formats.marc.fields import (
    MarcField,
    MarcRecord,
    without_punctuation,
    without_separators,
)
from opac_search.records.formats.marc.subjects import notations_of, subjects_of
from opac_search.records.formats.marc.titles import titles_of
from opac_search.records.formats.marc.types import type_of
from opac_search.records.model import Deleted, Read, Record, Skipped
from opac_search.records.values import UnusableRecordError, WrongFormatError, checked_id, year_in
from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import language_code

_NO_TITLE_RECORD = {
    **dict.fromkeys("uvxy", "a holdings record"),
    "z": "an authority record",
    "w": "a classification record",
    "q": "a community information record",
}
_NAME_SUBFIELDS = {"100": "abc", "110": "ab", "111": "a", "700": "abc", "710": "ab", "711": "a"}
_ISBN = re.compile(r"[0-9][0-9 -]{7,15}[0-9Xx](?![0-9A-Za-z])")
_DOI_ADDRESS = re.compile(r"https?://(?:dx\.)?doi\.org/(10\..+)")
_ABOUT_THE_WORK = re.compile(
    r"inhalt|cover|contents|verlag|rezension|klappentext|description|review", re.IGNORECASE
)


def to_result(marc: MarcRecord) -> Read | Deleted | Skipped:
    """The record, its deletion, or the reason to skip it. Raises UnusableRecordError."""
    if any(marc.fields("200")) and not any(marc.fields("245")) and "008" not in marc.control:
        raise WrongFormatError("this is UNIMARC, which cannot be read; export or convert it to MARC 21")
    if reason := _NO_TITLE_RECORD.get(marc.leader[6]):
        return Skipped(reason)
    identifier = clean(marc.control.get("001", "")) or marc.first("999", "c") or marc.first("035", "a")
    if not identifier:
        raise UnusableRecordError("the record has no id (field 001)")
    checked_id(identifier)
    if marc.leader[5] == "d":
        return Deleted(identifier)
    return Read(_record(identifier, marc), field_values=marc.field_values)


def _record(identifier: str, marc: MarcRecord) -> Record:
    title, sort_title, other_titles = titles_of(marc)
    if not title:
        raise UnusableRecordError(f"record {identifier} has no title (field 245)")
    imprints = _imprints(marc)
    isbns = _distinct(match[0] for value in marc.values("020", "a") if (match := _ISBN.match(value)))
    return Record(
        id=identifier,
        title=title,
        sort_title=sort_title,
        other_titles=other_titles,
        authors=_authors(marc),
        abstract=" ".join(_distinct(marc.values("520", "ab"))) or None,
        year=_year(marc, imprints),
        language=_language(marc),
        type=type_of(marc),
        edition=without_separators(marc.first("250", "a")) or None,
        place=_first(without_punctuation(field.first("a")) for field in imprints),
        publisher=_first(without_punctuation(field.first("b")) for field in imprints),
        published_in=_first(_numbered(field, "t", "g") for field in marc.fields("773")),
        series=_first(_numbered(field, "anp", "v") for field in marc.fields("490", "440", "830")),
        extent=without_separators(marc.first("300", "a")) or None,
        isbn=_first(isbns),
        other_isbns=isbns[1:],
        issn=without_punctuation(marc.first("022", "a")) or None,
        doi=_doi(marc),
        url=_url(marc),
        subjects=subjects_of(marc),
        notations=notations_of(marc),
    )


def _first(values: Iterable[str | None]) -> str | None:
    return next(filter(None, values), None)


def _distinct(values: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, values)))


def _authors(marc: MarcRecord) -> tuple[str, ...]:
    # A name with a title belongs to a related work.
    names = (field for field in marc.fields(*_NAME_SUBFIELDS) if field.tag < "700" or not field.first("t"))
    return _distinct(field.phrase(_NAME_SUBFIELDS[field.tag]) for field in names)


def _imprints(marc: MarcRecord) -> list[MarcField]:
    """The imprint fields: the current publisher first; printers, distributors and copyright dates last."""
    return sorted(
        marc.fields("264", "260"),
        key=lambda field: (
            field.tag == "264" and field.indicators[1] not in "1 ",
            field.indicators[0] != "3",
        ),
    )


def _year(marc: MarcRecord, imprints: list[MarcField]) -> int | None:
    coded = [] if marc.fixed(6, 7) == "b" else [marc.fixed(7, 11)]  # b: before the Common Era
    statements = [*coded, *(date for field in imprints for date in field.values("c"))]
    return next((year for year in map(year_in, statements) if year and year != 9999), None)


def _language(marc: MarcRecord) -> str | None:
    # Older records run several codes together: "gereng".
    stated = [marc.fixed(35, 38), *(value[:3] for value in marc.values("041", "ad"))]
    codes = [code for text in stated if text.isalpha() and (code := language_code(text))]
    return _first(sorted(codes, key=lambda code: code == "mul"))


def _numbered(field: MarcField, title_codes: str, number_code: str) -> str | None:
    title = field.phrase(title_codes).removeprefix("In: ")
    # K10plus and the DNB repeat the numbering in machine form, as "volume:12".
    number = _first(value for value in field.values(number_code) if not re.match(r"[a-z]+:", value))
    return f"{title} ; {without_punctuation(number)}" if title and number else title


def _doi(marc: MarcRecord) -> str | None:
    stated = [field.first("a") for field in marc.fields("024") if field.first("2").lower() == "doi"]
    addresses = [*stated, *(field.first("u") for field in _links(marc))]
    linked = [clean(unquote(match[1])) for text in addresses if (match := _DOI_ADDRESS.fullmatch(text))]
    return _first([*(text for text in stated if text.startswith("10.")), *linked])


def _url(marc: MarcRecord) -> str | None:
    return _first(field.first("u") for field in _links(marc))


def _links(marc: MarcRecord) -> list[MarcField]:
    """Links to the work itself, without those to its cover or table of contents."""
    return [
        field
        for field in marc.fields("856")
        if field.indicators[1] == "0"
        or (field.indicators[1] != "2" and not _ABOUT_THE_WORK.search(field.first("3")))
    ]
