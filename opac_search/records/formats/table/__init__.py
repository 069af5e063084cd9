"""CSV and TSV: one record in each row, under a header with German or English column names."""

import csv
from collections.abc import Iterator
from functools import partial
from io import BufferedReader
from itertools import chain, islice
from typing import NamedTuple

from msgspec.structs import replace

from opac_search.errors import InputError
from opac_search.records.formats.definition import RecordFormat
from opac_search.records.formats.splitting.streams import checked_text, utf8_lines
from opac_search.records.formats.table.columns import meaning_of
from opac_search.records.formats.table.kbart import is_kbart, read_kbart_row
from opac_search.records.formats.table.record import RowReader
from opac_search.records.formats.table.rows import Row, rows_of
from opac_search.records.model import FileEnvelope, Read, ReadResult, Record, Rejected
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
    if header is None or not ("title" in header.meanings or is_kbart(header.row.cells)):
        raise InputError(
            f'{name} is a table without a column of titles. Name that column "Titel" or "title".'
        )
    try:
        checked_text(header.row.raw)
    except UnusableRecordError as error:
        raise InputError(f"{name}, line {header.row.line}: {error}.") from error
    end = header.row.line + header.row.raw.count(b"\n", 0, -1)
    rows = rows_of(chain(start[end:], lines), header.delimiter, len(header.row.cells), end + 1)
    return _with_copies_joined(_read_rows(rows, header, name))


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
        if len(each.meanings) > 1
        or (each.meanings == {"title"} and _may_lead(each.row))
        or (each.meanings and is_kbart(each.row.cells))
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
    read_row = reader.read if "title" in header.meanings else partial(read_kbart_row, names)
    for row in rows:
        if row.cells == names:  # files were joined
            continue
        try:
            _check(row, len(names), omits_last_cells)
            omits_last_cells |= len(row.cells) < len(names)
            entry = read_row(row.cells)
            lines = [header.row.raw, row.raw.rstrip(b"\n") + b"\n"]
            if "title" in header.meanings and reader.depends_on_earlier_rows(entry.record):
                lines = _with_id_column(lines, entry.record.id, header.delimiter)
            entry.original = b"".join(lines)
            yield entry
        except UnusableRecordError as error:
            yield Rejected(name, f"line {row.line}", str(error), row.raw.rstrip(b"\n"), envelope)


def _with_id_column(lines: list[bytes], identifier: str, delimiter: str) -> list[bytes]:
    return [
        f"{cell}{delimiter}".encode() + line for cell, line in zip(("id", identifier), lines, strict=True)
    ]


def _with_copies_joined(entries: Iterator[ReadResult]) -> Iterator[ReadResult]:
    """Joins neighbouring rows that are copies of one title or, in KBART, its ranges of coverage."""
    pending: Read | None = None
    for entry in entries:
        if pending and isinstance(entry, Read) and _is_further_copy(pending, entry):
            pending.record = _joined(pending.record, entry.record)
            pending.original += entry.original  # A repeated header is passed over.
            continue
        if pending:
            yield pending
        pending = entry if isinstance(entry, Read) else None
        if pending is None:
            yield entry
    if pending:
        yield pending


def _is_further_copy(first: Read, second: Read) -> bool:
    one, other = first.record, second.record
    if (first.source, one.id) != (second.source, other.id) or len(first.original) > MAX_RECORD_BYTES:
        return False
    has_copies = any(each.holdings or each.links or each.notes for each in (one, other))
    bare = [replace(each, holdings=(), links=(), notes=(), url=None, extra={}) for each in (one, other)]
    return has_copies and bare[0] == bare[1]


def _joined(one: Record, other: Record) -> Record:
    return replace(
        one,
        url=one.url or other.url,
        extra=one.extra if one.holdings and not other.holdings else other.extra,
        holdings=tuple(dict.fromkeys(one.holdings + other.holdings)),
        links=tuple(dict.fromkeys(one.links + other.links)),
        notes=tuple(dict.fromkeys(one.notes + other.notes)),
    )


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
