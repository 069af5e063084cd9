"""KBART: a provider's list of the journals and e-books in a package, as a table with fixed columns."""

import hashlib

from opac_search.records.formats.table.cells import numbering_in, restored
from opac_search.records.identifiers import identifier_key
from opac_search.records.links import is_web_address
from opac_search.records.model import Contributor, Link, LinkKind, Read, Record, StandardNumber
from opac_search.records.roles import authors_of
from opac_search.records.values import UnusableRecordError, title_and_sort_title, year_in
from opac_search.text.cleaning import clean

_SIGNS = {"print_identifier", "online_identifier", "title_url"}
_KEPT_AS_EXTRA = ("title_id", "access_type", "embargo_info", "coverage_depth")
_ISSN_LENGTH = 8


def _column(name: str) -> str:
    return clean(name).lower().replace(" ", "_")


def is_kbart(header: list[str]) -> bool:
    names = set(map(_column, header))
    return "publication_title" in names and not _SIGNS.isdisjoint(names)


def read_kbart_row(header: list[str], cells: list[str]) -> Read:
    """The record in a row's cells. Raises UnusableRecordError."""
    row = {_column(name): text for name, cell in zip(header, cells, strict=False) if (text := clean(cell))}
    title, sort_title = title_and_sort_title(row.get("publication_title", ""))
    if not title:
        raise UnusableRecordError("the record has no title")
    numbers = _numbers(row)
    if not (numbers or "title_id" in row or "title_url" in row):
        raise UnusableRecordError("the row has no identifier, title_id or title_url")
    own = numbers[0] if numbers else None
    contributors = tuple(_contributors(row))
    url = row.get("title_url", "")
    kind: LinkKind = "abstract" if row.get("coverage_depth", "").lower() == "abstracts" else "fulltext"
    dates: list[str] = []
    for name in ("date_monograph_published_print", "date_monograph_published_online"):
        dates += restored(row.get(name, ""), name, "year")
    record = Record(
        id=_id(row, own),
        title=title,
        sort_title=sort_title,
        authors=authors_of(contributors),
        year=next(filter(None, map(year_in, dates)), None),
        type="book" if _is_book(row, own) else "journal",
        edition=row.get("monograph_edition"),
        publisher=row.get("publisher_name"),
        isbn=own.value if own and own.scheme == "isbn" else None,
        issn=own.value if own and own.scheme == "issn" else None,
        url=url if is_web_address(url) and kind == "fulltext" else None,
        extra={name: row[name] for name in _KEPT_AS_EXTRA if name in row},
        contributors=contributors,
        volume=numbering_in(row.get("monograph_volume", "")),
        identifiers=tuple(StandardNumber(each.scheme, each.value, "other_form") for each in numbers[1:]),
        links=(Link(url, kind),) if is_web_address(url) else (),
        notes=tuple(filter(None, [_coverage(row), row.get("coverage_notes"), row.get("notes")])),
    )
    return Read(record)


def _numbers(row: dict[str, str]) -> list[StandardNumber]:
    """The online form's ISBN or ISSN, then the printed one's."""
    numbers = []
    for name in ("online_identifier", "print_identifier"):
        value = row.get(name, "")
        if len(value.replace("-", "")) > _ISSN_LENGTH:
            value = restored(value, name, "isbn")[0]
        if (key := identifier_key(value)) and "/" not in key:
            numbers.append(StandardNumber("issn" if len(key) == _ISSN_LENGTH else "isbn", value))
    return list(dict.fromkeys(numbers))


def _id(row: dict[str, str], number: StandardNumber | None) -> str:
    """Coverage has no part in it, since it changes from one list to the next."""
    if number:
        return f"{number.scheme}-{identifier_key(number.value)}"
    facts = [row["publication_title"], row.get("title_id") or row.get("title_url", "")]
    return "kbart-" + hashlib.sha256("\n".join(facts).casefold().encode()).hexdigest()[:16]


def _is_book(row: dict[str, str], number: StandardNumber | None) -> bool:
    if stated := row.get("publication_type"):
        return stated.lower() in ("monograph", "book", "ebook")
    return number.scheme == "isbn" if number else "first_author" in row


def _contributors(row: dict[str, str]) -> list[Contributor]:
    roles = {"first_author": "aut", "first_editor": "edt"}
    return [Contributor(row[column], (role,)) for column, role in roles.items() if column in row]


def _coverage(row: dict[str, str]) -> str | None:
    """Such as "Online: 12, 3 (1998-05) – 20 (2006)". With no last issue it runs to the present."""
    first, last = _issue(row, "first"), _issue(row, "last")
    embargo = f" (Embargo: {row['embargo_info']})" if "embargo_info" in row else ""
    return clean(f"Online: {first} – {last}{embargo}") if first or last else None


def _issue(row: dict[str, str], end: str) -> str:
    numbering = ", ".join(filter(None, [row.get(f"num_{end}_{part}_online") for part in ("vol", "issue")]))
    date = row.get(f"date_{end}_issue_online", "")
    return f"{numbering} ({date})" if numbering and date else numbering or date
