"""The citation of a record. Every export format and citation style is written from it."""

import re

from msgspec import Struct

from opac_search.records.exports.names import Name, cited_names, parse_name
from opac_search.records.exports.numbering import bare_number, parse_host, parse_series
from opac_search.records.model import Host, Record, Series, Thesis

_SCHOOL = re.compile(r"univ|hochsch|college|school|école|institut|\b(?:TU|TH|FH|ETH)\b", re.IGNORECASE)
_PRESS = re.compile(r"press|verl", re.IGNORECASE)
_PAGE_RANGE = re.compile(r"(\w+) ?[-–]+ ?(\w+)")


class Citation(Struct, frozen=True, kw_only=True):
    """What a citation says of a record, in no particular format."""

    kind: str  # the record's type, or `paper` for a contribution to proceedings
    title: str
    authors: list[Name]
    editors: list[Name]  # for a chapter or paper, those of its book
    translators: list[Name]
    illustrators: list[Name]
    year: int | None
    host_title: str | None
    volume: str | None
    issue: str | None
    pages: str | None  # "45-67"
    series: str | None
    series_number: str | None
    edition: str | None
    publisher: str | None
    place: str | None
    degree: str | None
    school: str | None
    isbns: list[str]  # its own, or else its host's
    issn: str | None
    doi: str | None
    url: str | None
    language: str | None
    abstract: str | None
    keywords: list[str]

    @property
    def page_bounds(self) -> tuple[str | None, str | None]:
        """The first and last page. Pages that are no simple range all count as the first."""
        bounds = _PAGE_RANGE.fullmatch(self.pages or "")
        return (bounds[1], bounds[2]) if bounds else (self.pages, None)


def citation_of(record: Record) -> Citation:
    names, host, series = cited_names(record), _host(record), _series(record)
    kind = _kind(record, host)
    school = _school(record) if kind == "thesis" else None
    host_editors = [parse_name(editor) for editor in host.editors] if kind != "article" else []
    return Citation(
        kind=kind,
        title=record.title,
        authors=names.authors,
        editors=host_editors or names.editors,
        translators=names.translators,
        illustrators=names.illustrators,
        year=record.year or (record.thesis.year if record.thesis else None),
        host_title=host.title or None,
        volume=bare_number(host.volume or record.volume),
        issue=bare_number(host.issue),
        pages=_PAGE_RANGE.sub(r"\1-\2", host.pages) if host.pages else None,
        series=series.title or None,
        series_number=bare_number(series.number),
        edition=record.edition,
        publisher=None if record.publisher == school else record.publisher,
        place=record.place,
        degree=record.thesis.degree if record.thesis and kind == "thesis" else None,
        school=school,
        isbns=isbns(record) or _host_numbers(record, "isbn"),
        issn=record.issn or next(iter(_host_numbers(record, "issn")), None),
        doi=bare_doi(record),
        url=record.url or next((link.url for link in record.links if link.kind == "fulltext"), None),
        language=record.language,
        abstract=record.abstract,
        keywords=keywords(record),
    )


def bare_doi(record: Record) -> str | None:
    """The DOI without `doi:` or a resolver's address."""
    match = re.search(r"\b10\.[0-9.]{1,30}/\S+", record.doi or "")
    return match[0] if match else None


def isbns(record: Record) -> list[str]:
    return [isbn for isbn in (record.isbn, *record.other_isbns) if isbn]


def keywords(record: Record) -> list[str]:
    return list({subject.label: None for subject in record.subjects if subject.label})


def _host(record: Record) -> Host:
    return record.host or parse_host(record.published_in or "")


def _series(record: Record) -> Series:
    return record.all_series[0] if record.all_series else parse_series(record.series or "")


def _host_numbers(record: Record, scheme: str) -> list[str]:
    return [each.value for each in record.identifiers if (each.scheme, each.relation) == (scheme, "host")]


def _kind(record: Record, host: Host) -> str:
    """The record's type, with `chapter` for an article in a book, and a guess where it has none."""
    guess = "thesis" if record.thesis else "article" if host.title else "book"
    kind = (record.type or guess).lower()
    has_isbn = record.isbn or _host_numbers(record, "isbn")
    has_issn = record.issn or _host_numbers(record, "issn")
    if kind == "article" and has_isbn and not has_issn:
        return "chapter"
    return "paper" if kind == "conference" and host.title else kind


def _school(record: Record) -> str | None:
    """The institution that granted the degree. The publisher stands in only if it is a university."""
    if institution := (record.thesis or Thesis()).institution:
        return institution
    for contributor in record.contributors:
        if "dgg" in contributor.roles:
            return contributor.name
    publisher = record.publisher or ""
    return publisher if _SCHOOL.search(publisher) and not _PRESS.search(publisher) else None
