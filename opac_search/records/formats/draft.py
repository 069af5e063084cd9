"""Collects a record's values one by one, for the formats that have neither MARC's nor PICA's structure."""

import hashlib
import re
from collections.abc import Iterable
from typing import TypeVar
from urllib.parse import unquote

from msgspec.structs import replace

from opac_search.records.links import is_web_address, link_kind
from opac_search.records.model import (
    Contributor,
    Holding,
    Link,
    LinkKind,
    Notation,
    Record,
    Series,
    StandardNumber,
    Subject,
)
from opac_search.records.privacy import looks_private
from opac_search.records.roles import authors_of, is_private_role, role_code
from opac_search.records.values import (
    UnusableRecordError,
    abstract_and_paragraph_starts,
    checked_id,
    title_and_sort_title,
)
from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import language_code

_T = TypeVar("_T")

_NUMBER_FORMS = {
    "isbn": re.compile(r"(?<![\d-])(?:97[89][ -]?)?(?:\d[ -]?){9}[\dX](?![\d-])", re.IGNORECASE),
    "issn": re.compile(r"(?<![\d-])\d{4}-?\d{3}[\dX](?![\d-])", re.IGNORECASE),
    "doi": re.compile(r"10\.\d{4,9}/\S+"),
}
_PAGE_DASH = re.compile(r"\s*[-‐‑–—]+\s*")


class RecordDraft:
    """A record in the making. Single values are set on `record`; `finished` adds the repeated ones."""

    def __init__(self, id: str | None = None) -> None:
        self.record = Record(id or "", "")
        self.titles: list[str] = []  # the main title first, with any non-filing marks
        self.abstracts: list[str] = []
        self.notes: list[str] = []
        self.series: list[Series] = []
        self.holdings: list[Holding] = []
        self.subjects: list[Subject | Notation] = []
        self._languages: list[str] = []
        self._contributors: dict[str, Contributor] = {}
        self._numbers: list[StandardNumber] = []
        self._links: dict[str, Link] = {}

    def add_title(self, title: str | None, subtitle: str | None = None) -> None:
        if title and clean(title):
            self.titles.append(f"{title} : {subtitle}" if subtitle else title)

    def add_contributor(
        self, name: str | None, roles: Iterable[str], is_body: bool = False, uri: str | None = None
    ) -> None:
        """A name that comes again gains the roles. Former owners, donors and the like are left out."""
        codes = [role_code(role) for role in roles if role]
        public = [code for code in codes if code and not is_private_role(code)]
        if not name or (codes and not public):
            return
        known = self._contributors.get(name, Contributor(name, (), is_body, uri))
        self._contributors[name] = replace(known, roles=distinct([*known.roles, *public]))

    def add_language(self, text: str | None) -> None:
        code = language_code((text or "").rpartition("/")[2].replace("_", "-"))
        if code and code != "other":
            self._languages.append(code)

    def add_keywords(self, keywords: Iterable[str]) -> None:
        self.subjects += [Subject(label=label) for label in map(clean, keywords) if label]

    def add_series(self, title: str | None, number: str | None = None) -> None:
        if title:
            self.series.append(Series(title, number or None))

    def add_number(self, scheme: str, text: str | None, relation: str = "own") -> None:
        """Of an ISBN, ISSN or DOI, each one in the text counts, without what stands around it."""
        if not text:
            return
        if scheme == "doi" and is_web_address(text):
            text = unquote(text)
        form = _NUMBER_FORMS.get(scheme)
        for value in form.findall(text) if form else [text]:
            self._numbers.append(StandardNumber(scheme, value, relation))  # type: ignore[arg-type]

    def add_link(self, url: str | None, label: str | None = None, kind: LinkKind | None = None) -> None:
        """Without `kind`, it is the full text, unless the label or the address says otherwise."""
        if url and is_web_address(url):
            self._links.setdefault(url, Link(url, kind or link_kind(label, url) or "fulltext", label))

    @property
    def is_part(self) -> bool:
        """Whether the work is an article or a chapter, so that an ISBN or ISSN is its host's."""
        return self.record.type in ("article", "chapter")

    def finished(self) -> Record:
        """The record, with an id made from its content if it has none. Raises UnusableRecordError."""
        titles = [pair for pair in distinct(map(title_and_sort_title, self.titles)) if pair[0]]
        if not titles:
            name = f"record {self.record.id[:100]}" if self.record.id else "the record"
            raise UnusableRecordError(f"{name} has no title")
        record = replace(self.record, title=titles[0][0], sort_title=titles[0][1])
        record.other_titles = distinct(title for title, _ in titles[1:] if title != record.title)
        record.contributors = tuple(self._contributors.values())
        record.authors = record.authors or authors_of(record.contributors)
        record.abstract, record.paragraph_starts = abstract_and_paragraph_starts(distinct(self.abstracts))
        record.notes = distinct(note for note in map(clean, self.notes) if not looks_private("", note))
        languages = distinct(self._languages)
        record.language, record.languages = first(languages), languages if len(languages) > 1 else ()
        record.subjects = distinct(part for part in self.subjects if isinstance(part, Subject))
        record.notations = distinct(part for part in self.subjects if isinstance(part, Notation))
        record.holdings = distinct(holding for holding in self.holdings if holding != Holding())
        record.links = tuple(self._links.values())
        record.url = first(link.url for link in record.links if link.kind == "fulltext")
        record.all_series = distinct(self.series)
        if series := first(self.series):
            record.series = " ; ".join(filter(None, (series.title, series.number)))
        record.published_in = record.published_in or _host_statement(record)
        self._set_numbers(record)
        record.id = checked_id(record.id or _id_from_content(record))
        return record

    def _set_numbers(self, record: Record) -> None:
        own = distinct(number for number in self._numbers if number.relation == "own")
        isbns = [number.value for number in own if number.scheme == "isbn"]
        record.isbn, record.other_isbns = first(isbns), tuple(isbns[1:])
        record.issn = first(number.value for number in own if number.scheme == "issn")
        record.doi = first(number.value for number in own if number.scheme == "doi")
        placed = {record.issn, record.doi, *isbns}
        record.identifiers = distinct(number for number in self._numbers if number.value not in placed)


def distinct(values: Iterable[_T | None]) -> tuple[_T, ...]:
    return tuple(dict.fromkeys(filter(None, values)))


def first(values: Iterable[_T | None]) -> _T | None:
    return next(filter(None, values), None)


def inverted_name(family: str | None, given: str | None) -> str | None:
    return ", ".join(filter(None, (family, given))) or None


def page_range(*pages: str | None) -> str | None:
    """A range such as 45-67, from the first and the last page or from a range with any dash."""
    return _PAGE_DASH.sub("-", "-".join(distinct(pages))) or None


def _host_statement(record: Record) -> str | None:
    if not (host := record.host):
        return None
    volume = f"{host.volume} ({record.year})" if host.volume and record.year else host.volume
    position = ", ".join(filter(None, (volume, host.issue, host.pages)))
    return f"{host.title} ; {position}" if position else host.title


def _id_from_content(record: Record) -> str:
    """Stored records are found by this id, so what goes into it must never change."""
    if record.doi and record.type != "chapter":  # chapters often carry the DOI of their book
        return record.doi
    parts = [record.title, first(record.authors), record.year, record.edition, record.volume, record.isbn]
    if host := record.host:
        parts += [host.title, host.volume, host.issue, host.pages]
    text = "\n".join(str(part or "") for part in parts).casefold()
    return hashlib.sha256(text.encode()).hexdigest()[:16]
