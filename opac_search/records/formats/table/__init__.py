"""CSV and TSV: one record in each row, under a header with German or English column names."""

import csv
from collections.abc import Iterator
from io import BufferedReader
from itertools import chain, islice
from typing import NamedTuple

from opac_search.errors import InputError
from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.splitting.streams import checked_text, utf8_lines
from opac_search.records.formats.table.columns import meaning_of
from opac_search.records.formats.table.record import RowReader
from opac_search.records.formats.table.rows import Row, rows_of
from opac_search.records.model import FileEnvelope, ReadResult, Rejected, with_original
from opac_search.records.values import MAX_RECORD_BYTES, UnusableRecordError, check_size
from opac_search.storage.encoding import Transcoder

_DELIMITERS = "\t;,|"
_LINES_SEARCHED = 50
_BYTE_ORDER_MARK = "\ufeff".encode()  # so that Excel opens the rejected rows as UTF-8


class _Header(NamedTuple):
    row: Row
    delimiter: str
    meanings: set[str]


def recognises(head: bytes) -> bool:
    lines = head.splitlines(keepends=True)[:_LINES_SEARCHED]
    return not head.startswith(b"<") and _header_in(list(map(Transcoder(head), lines))) is not None


def read(stream: BufferedReader, name: str) -> Iterator[ReadResult]:
    lines = utf8_lines(stream)
    start = list(islice(lines, 2 * _LINES_SEARCHED))
    header = _header_in(start)
    if header is None or "title" not in header.meanings:
        raise InputError(
            f'{name} is a table without a column of titles. Name that column "Titel" or "title".'
        )
    try:
        checked_text(header.row.raw)
    except UnusableRecordError as error:
        raise InputError(f"{name}, line {header.row.line}: {error}.") from error
    end = header.row.line + header.row.raw.count(b"\n", 0, -1)
    rows = rows_of(chain(start[end:], lines), header.delimiter, len(header.row.cells), end + 1)
    return _read_rows(rows, header, name)


def _header_in(lines: list[bytes]) -> _Header | None:
    """The row with the most known names. Above it may stand a title, notes or Excel's "sep=;"."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_RECORD_BYTES))
    candidates = [
        _Header(row, delimiter, set(filter(None, map(meaning_of, row.cells))))
        for delimiter in _DELIMITERS
        for row in rows_of(iter(lines), delimiter, 0, 1)
    ]
    # A list of titles alone has a header of one name, which must then come first.
    plausible = [
        each
        for each in candidates
        if len(each.meanings) > 1 or (each.meanings == {"title"} and _may_lead(each.row))
    ]
    return max(plausible, key=_likelihood, default=None)


def _may_lead(row: Row) -> bool:
    return row.line == 1 or len(row.cells) > 1


def _likelihood(header: _Header) -> tuple[bool, int, int]:
    return "title" in header.meanings, len(header.meanings), -header.row.line


def _read_rows(rows: Iterator[Row], header: _Header, name: str) -> Iterator[ReadResult]:
    names = header.row.cells
    envelope = FileEnvelope(".tsv" if header.delimiter == "\t" else ".csv", _BYTE_ORDER_MARK + header.row.raw)
    reader, omits_last_cells = RowReader(names), False
    for row in rows:
        if row.cells == names:  # files were joined
            continue
        try:
            _check(row, len(names), omits_last_cells)
            omits_last_cells |= len(row.cells) < len(names)
            yield with_original(reader.read(row.cells), header.row.raw + row.raw.rstrip(b"\n") + b"\n")
        except UnusableRecordError as error:
            yield Rejected(name, f"line {row.line}", str(error), row.raw.rstrip(b"\n"), envelope)


def _check(row: Row, width: int, omits_last_cells: bool) -> None:
    check_size(row.raw)
    if row.fault:
        raise UnusableRecordError(row.fault)
    checked_text(row.raw)
    count = f"the row has {len(row.cells)} of the header's {width} cells"
    if any(map(str.strip, row.cells[width:])):
        raise UnusableRecordError(
            "the row has more cells than the header; put quotes around a cell with a separator"
        )
    if len(row.cells) < width and not (omits_last_cells or row.raw.endswith(b"\n")):
        raise UnusableRecordError(f"{count} and no line end, so the file seems to be cut off")
    if len(row.cells) == 1 < width:
        raise UnusableRecordError(f"{count}; it is a note, or it has another separator")


FORMAT = RecordFormat(
    'CSV or TSV with a column "Titel" or "title"', recognises, read, needs_final_line_end=True
)
