"""Maps a PICA+ record to a `Record`."""

import re
from urllib.parse import unquote

from opac_search.records.formats.pica.fields import PicaField, PicaRecord
from opac_search.records.formats.pica.names import authors_of
from opac_search.records.formats.pica.subjects import notations_of, subjects_of
from opac_search.records.formats.pica.titles import host_of, series_of, titles_of
from opac_search.records.formats.pica.types import type_of
from opac_search.records.model import Deleted, Read, Record, Skipped
from opac_search.records.values import UnusableRecordError, checked_id, year_in
from opac_search.text.cleaning import clean
from opac_search.text.languages.codes import language_code

_WITHDRAWN = {"d", "u", "zd", "zu"}  # deleted, or merged into another record
_STATUS_DATE = re.compile(r"[0-9]{2}-[0-9]{2}-[0-9]{2}")
_ISBN = re.compile(r"[0-9][0-9-]{8,15}[0-9Xx]")
_DOI = re.compile(r"(?:^|doi\.org/)(10\.[0-9]+/.+)")
_FULL_TEXT = re.compile(r"|volltext.*|3[0-9]", re.IGNORECASE)  # 009P and 009Q hold ONIX codes
_COVER = re.compile(r"\.(?:jpe?g|gif|png)$", re.IGNORECASE)


def to_result(pica: PicaRecord) -> Read | Deleted | Skipped:
    """The record, its deletion, or the reason to skip it. Raises UnusableRecordError."""
    identifiers = set(pica.values("003@", "0"))
    if len(identifiers) > 1:
        raise UnusableRecordError("several records run together (field 003@ is repeated); separate them")
    if pica.kind().startswith("T"):
        return Skipped("an authority record")
    if pica.has_holdings and not pica.has_title_level():
        return Skipped("a holdings record")
    if not identifiers:
        raise UnusableRecordError("the record has no id (field 003@)")
    identifier = checked_id(identifiers.pop())
    if _is_withdrawn(pica):
        return Deleted(identifier)
    return Read(_record(identifier, pica), field_values=pica.field_values)


def _is_withdrawn(pica: PicaRecord) -> bool:
    # Without a date, 009@ is K10plus's free selection code.
    dated = [field.first("b") for field in pica.fields("009@") if _STATUS_DATE.fullmatch(field.first("a"))]
    return not _WITHDRAWN.isdisjoint([*pica.values("008@", "a"), *dated])


def _record(identifier: str, pica: PicaRecord) -> Record:
    title, sort_title, other_titles = titles_of(pica)
    if not title:
        raise UnusableRecordError(f"record {identifier} has no title (field 021A)")
    isbns, links = _isbns(pica), _links(pica)
    dates = [*pica.values("011@", "an"), *pica.values("031A", "j")]
    languages = [code for text in pica.values("010@", "a") if (code := language_code(text))]
    return Record(
        id=identifier,
        title=title,
        sort_title=sort_title,
        other_titles=other_titles,
        authors=authors_of(pica),
        abstract=" ".join(dict.fromkeys([*pica.values("047I", "a"), *pica.values("020F", "a")])) or None,
        year=next(filter(None, map(year_in, dates)), None),
        language=min(languages, key=lambda code: code == "mul", default=None),
        type=type_of(pica),
        edition=pica.first("032@", "a") or None,
        place=pica.first("033A", "p") or None,
        publisher=pica.first("033A", "n") or None,
        published_in=host_of(pica),
        series=series_of(pica),
        extent=pica.first("034D", "a") or None,
        isbn=isbns[0] if isbns else None,
        other_isbns=isbns[1:],
        issn=pica.first("005A", "0") or pica.first("005I", "0") or None,
        doi=_doi(pica, links),
        url=links[0] if links else None,
        subjects=subjects_of(pica),
        notations=notations_of(pica),
    )


def _isbns(pica: PicaRecord) -> tuple[str, ...]:
    stated = [*pica.values("004A", "0A"), *pica.values("004J", "0A")]
    return tuple(dict.fromkeys(match[0] for value in stated if (match := _ISBN.match(value))))


def _doi(pica: PicaRecord, links: list[str]) -> str | None:
    candidates = [*pica.values("004V", "0"), *(clean(unquote(link)) for link in links)]
    return next((match[1] for text in candidates if (match := _DOI.search(text))), None)


def _links(pica: PicaRecord) -> list[str]:
    """Links to the work itself, without those to its cover or table of contents."""
    fields = pica.fields("017C", "017D", "009P", "009Q")
    links = [_address(field) for field in fields if _FULL_TEXT.fullmatch(field.first("3"))]
    return [link for link in links if link and not _COVER.search(link)]


def _address(field: PicaField) -> str:
    # An address is no text: "@" in it is no filing mark.
    return next((clean(raw) for code, raw in field.subfields if code in ("u", "a") and "://" in raw), "")
