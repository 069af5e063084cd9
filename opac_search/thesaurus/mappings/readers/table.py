"""Mappings as CSV or TSV, with or without a header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from opac_search.errors import InputError
from opac_search.text.cleaning import clean
from opac_search.thesaurus.mappings.readers import sssom
from opac_search.thesaurus.mappings.readers.entries import AND, Entry, RawMapping, mapping_kind
from opac_search.thesaurus.readers.source_files import SourceFile

_SAMPLE_ROWS = 50
_ENDINGS = ("uri", "url", "id", "notation", "concept", "")
_SOURCE_NAMES = [
    name + ending for ending in _ENDINGS for name in ("from", "source", "subject", "von", "quelle")
]
_TARGET_NAMES = [name + ending for ending in _ENDINGS for name in ("to", "target", "object", "nach", "ziel")]
_KIND_NAMES = ["type", "mappingtype", "kind", "relation", "predicateid", "predicate", "match", "typ", "art"]


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def joined(self, columns: tuple[int, ...]) -> str:
        return AND.join(filter(None, map(self.cell, columns)))


class _Columns(NamedTuple):
    source: int
    target: int
    kind: int | None
    further_sources: tuple[int, ...] = ()
    further_targets: tuple[int, ...] = ()


def read(source_file: SourceFile) -> Iterator[Entry]:
    prefixes = sssom.declared_prefixes(source_file)
    rows = list(_rows(source_file, _delimiter(source_file), strict=True))
    columns, start = _layout(source_file, rows[:_SAMPLE_ROWS])
    header = rows[start - 1].cells if start else []
    names = _plain_names(header)
    for row in rows[start:]:
        place = f"{source_file.name}, line {row.line}"
        if row.cells == header:
            continue
        kind = "exact" if columns.kind is None else row.cell(columns.kind)
        source = row.joined((columns.source, *columns.further_sources))
        mapping = RawMapping(place, source, row.joined((columns.target, *columns.further_targets)), kind)
        yield from sssom.interpreted(mapping, dict(zip(names, row.cells, strict=False)), prefixes)


def _plain_names(header: list[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", cell.lower()) for cell in header]


def _rows(source_file: SourceFile, delimiter: str, *, strict: bool) -> Iterator[_Row]:
    reader = csv.reader(
        io.StringIO(source_file.text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    line = 1
    try:
        for raw in reader:
            cells = [clean(cell) for cell in raw]
            if any(cells) and not cells[0].startswith(("#", "sep=")):
                yield _Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source_file.name}, line {line}: {error}. Look for a stray quotation mark."
        ) from error


def _delimiter(source_file: SourceFile) -> str:
    def split_rows(delimiter: str) -> int:
        return sum(
            len(row.cells) > 1 for row in islice(_rows(source_file, delimiter, strict=False), _SAMPLE_ROWS)
        )

    return max("\t;,|", key=split_rows)


def _layout(source_file: SourceFile, sample: list[_Row]) -> tuple[_Columns, int]:
    """The columns, and the index of the first row of data."""
    for index, row in enumerate(sample):
        names = _plain_names(row.cells)
        source, target = _column(names, _SOURCE_NAMES), _column(names, _TARGET_NAMES)
        if source is not None and target is not None:
            kind = _kind_column(sample[index + 1 :])
            further = _further_members(names, "from"), _further_members(names, "to")
            named = _column(names, _KIND_NAMES)
            return _Columns(source, target, kind if named is None else named, *further), index + 1
        if "predicateid" in names:
            missing = "subject_id" if source is None else "object_id"
            raise InputError(f"{source_file.name}, line {row.line}: the column {missing} is missing. Add it.")
    return _unnamed_columns(source_file, sample), 0


def _further_members(names: list[str], end: str) -> tuple[int, ...]:
    """Cocoda's columns for a compound mapping."""
    return tuple(column for column, name in enumerate(names) if re.fullmatch(rf"{end}notation\d+", name))


def _unnamed_columns(source_file: SourceFile, sample: list[_Row]) -> _Columns:
    kind = _kind_column(sample)
    filled = sorted({column for row in sample for column, cell in enumerate(row.cells) if cell} - {kind})
    if len(filled) != 2:
        raise InputError(
            f"{source_file.name} is neither SKOS nor JSKOS, nor a table whose columns can be told. "
            "Give a table a header that names the columns source, target and type."
        )
    return _Columns(filled[0], filled[1], kind)


def _column(names: list[str], wanted: list[str]) -> int | None:
    return next((names.index(name) for name in wanted if name in names), None)


def _kind_column(rows: list[_Row]) -> int | None:
    votes = Counter(column for row in rows for column, cell in enumerate(row.cells) if mapping_kind(cell))
    return votes.most_common(1)[0][0] if votes else None
