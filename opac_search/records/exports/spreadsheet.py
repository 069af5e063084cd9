"""CSV, for spreadsheets."""

import csv
from collections.abc import Iterable, Iterator
from io import StringIO

from opac_search.records.exports.citation import citation_of, isbns
from opac_search.records.exports.names import Name
from opac_search.records.model import Record
from opac_search.records.store import StoredRecord

# Without it, Excel reads the file in the system's legacy encoding.
BYTE_ORDER_MARK = "\ufeff"
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write(records: Iterable[StoredRecord]) -> Iterator[str]:
    yield BYTE_ORDER_MARK + csv_line(_cells("", Record("", "")).keys())
    for stored in records:
        yield csv_line(map(inert_cell, _cells(stored.source, stored.record).values()))


def _cells(source: str, record: Record) -> dict[str, str | None]:
    citation = citation_of(record)
    return {
        "source": source,
        "id": record.id,
        "title": record.title,
        "other_titles": " | ".join(record.other_titles),
        "authors": _names(citation.authors),
        "year": str(record.year or ""),
        "type": record.type,
        "language": record.language,
        "published_in": record.published_in,
        "series": record.series,
        "edition": record.edition,
        "publisher": record.publisher,
        "place": record.place,
        "extent": record.extent,
        "isbn": " | ".join(isbns(record)),
        "issn": record.issn,
        "doi": record.doi,
        "url": record.url,
        "subjects": " | ".join(citation.keywords),
        "notations": " | ".join(f"{each.scheme}:{each.notation}" for each in record.notations),
        "abstract": record.abstract,
        "editors": _names(citation.editors),
        "translators": _names(citation.translators),
        "host_title": citation.host_title,
        "volume": citation.volume,
        "issue": citation.issue,
        "pages": citation.pages,
        "series_number": citation.series_number,
        "degree": citation.degree,
        "school": citation.school,
        "call_numbers": " | ".join(filter(None, (holding.call_number for holding in record.holdings))),
    }


def _names(names: list[Name]) -> str:
    return " | ".join(name.text for name in names)


def inert_cell(cell: str | None) -> str:
    """A spreadsheet would run a cell that starts like a formula.

    Where the list separator is the semicolon, as in German Excel, the quotes are not honoured and each
    semicolon starts a cell, as does each line.
    """
    pieces = " ".join((cell or "").split()).split(";")
    return ";".join("'" + p if p.lstrip(' "').startswith(_FORMULA_STARTS) else p for p in pieces)


def csv_line(cells: Iterable[str]) -> str:
    line = StringIO()
    csv.writer(line, quoting=csv.QUOTE_ALL).writerow(cells)
    return line.getvalue()
