"""Reads a row's roles, copies, host, thesis, links and visibility into its record."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from opac_search.records.formats.table.cells import numbering_in
from opac_search.records.links import is_web_address, link_kind
from opac_search.records.model import Contributor, Holding, Host, Link, Record, Series, StandardNumber, Thesis
from opac_search.records.privacy import is_local_path
from opac_search.records.roles import authors_of, is_private_role, role_code

Values = dict[str, list[str]]  # by the meaning of their columns

_YES = {"1", "1.0", "x", "j", "ja", "y", "yes", "true", "wahr"}
_NO = {"0", "0.0", "n", "nein", "no", "false", "falsch"}
_HIDDEN = re.compile(
    r"suppress(?:ed)?|hidden|private?|internal|not public|staff only|withdraw|expunge|unterdrückt|verborgen"
    r"|versteckt|gesperrt|intern|vertraulich|nicht[ -]?(?:öffentlich|sichtbar|anzeigen)"
)
_ROLE_BEHIND_NAME = re.compile(
    r"(.+?) ?[(\[]((?:Hrsg|Hg|Eds?|Übers|Ill|Bearb|Mitarb)\.?)[)\]]", re.IGNORECASE
)
_NO_DEGREE = {"thesis", "hochschulschrift"}


def contributors_in(names: list[str], role: str, is_body: bool) -> Iterator[Contributor]:
    """The names of one column. A mark such as "(Hrsg.)" behind a name overrides the column's role."""
    for name in names:
        if match := _ROLE_BEHIND_NAME.fullmatch(name):
            yield Contributor(match[1], (role_code(match[2]),), is_body)
        else:
            yield Contributor(name, (role,), is_body)


def add_details(record: Record, values: Values, people: list[Contributor]) -> None:
    _add_host(record, values, people)
    editors_of_host = record.host.editors if record.host else ()
    _add_contributors(record, [one for one in people if one.roles != ("edt",) or not editors_of_host])
    _add_links(record, values)
    record.holdings = _holdings(values)
    record.suppressed = _is_suppressed(values)
    record.notes = tuple(values["public_note"])
    record.contents = tuple(entry for entry in values["table_of_contents"] if not is_web_address(entry))
    record.identifiers = tuple(StandardNumber("issn", issn) for issn in values["issn"] if issn != record.issn)
    if record.series and (number := _number(values, "series_number")):
        record.all_series = (Series(record.series, number),)
    if record.type == "thesis":
        degrees = [text for text in values["degree"] if text.lower() not in _NO_DEGREE]
        institution = _first(values, "university") or _first(values, "institution")
        if degrees or institution:
            record.thesis = Thesis(degrees[0] if degrees else None, institution, record.year)


def _first(values: Values, meaning: str) -> str | None:
    return next(iter(values[meaning]), None)


def _number(values: Values, meaning: str) -> str | None:
    return numbering_in(_first(values, meaning) or "")


def _add_host(record: Record, values: Values, people: list[Contributor]) -> None:
    """The volume of an article is its journal's, and the editors of a chapter are its book's."""
    volume = _number(values, "volume") or _number(values, "journal_volume")
    if not record.published_in:
        record.volume = _number(values, "volume")
        return
    ends = [*values["first_page"][:1], *values["last_page"][:1]]
    pages = re.sub(r" ?[-–]+ ?", "-", _first(values, "pages") or "-".join(ends)) or None
    is_in_a_book = record.type in ("chapter", "conference")
    editors = tuple(one.name for one in people if is_in_a_book and one.roles == ("edt",))
    host = Host(record.published_in, volume, _number(values, "issue"), pages, editors)
    record.host = host if host != Host(record.published_in) else None


def _add_contributors(record: Record, people: list[Contributor]) -> None:
    """A table with nothing but authors states no roles."""
    found: dict[str, Contributor] = {}
    for one in people:
        if not any(map(is_private_role, one.roles)):
            roles = dict.fromkeys((*found.get(one.name, one).roles, *one.roles))
            found[one.name] = Contributor(one.name, tuple(roles), one.is_body)
    record.authors = authors_of(found.values())
    if any(one.roles != ("aut",) or one.is_body for one in found.values()):
        record.contributors = tuple(found.values())


def _add_links(record: Record, values: Values) -> None:
    stated = [Link(record.url, "fulltext")] if record.url else []
    further = [Link(url, link_kind(None, url) or "fulltext") for url in values["link"] if url != record.url]
    further += [Link(url, "cover") for url in values["cover"]]
    further += [Link(url, "contents") for url in values["table_of_contents"]]
    if links := [link for link in further if is_web_address(link.url)]:
        record.links = tuple(dict.fromkeys(link for link in stated + links if is_web_address(link.url)))
        record.url = record.url or next((link.url for link in links if link.kind == "fulltext"), None)


def _holdings(values: Values) -> tuple[Holding, ...]:
    """The nth call number belongs to the nth location. A single library or location holds for all."""
    if any(text.lower() not in _NO for text in values["withdrawn"]):
        return ()
    columns = []
    for meaning in ("library", "location", "call_number"):
        columns.append(
            [text for text in values[meaning] if not (is_local_path(text) or is_web_address(text))]
        )
    count = max(map(len, columns))
    filled = [texts * count if len(texts) == 1 else texts for texts in columns]
    return tuple(dict.fromkeys(Holding(*parts) for parts in zip_longest(*filled)))


def _is_suppressed(values: Values) -> bool:
    hidden, public, status = (
        [text.lower() for text in values[key]] for key in ("hidden", "public", "status")
    )
    says_so = any(map(_HIDDEN.fullmatch, hidden + public + status))
    return says_so or not _YES.isdisjoint(hidden) or not _NO.isdisjoint(public)
