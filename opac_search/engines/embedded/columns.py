"""Facet columns: the facet values of each record, as numbers in files beside the index.

They count several times as fast as tantivy's aggregations (see benchmarks/embedded_parts.py). Each record's
values are one row of codes, and the index holds the place of that row. The files only grow, and are saved
before the index commits, so every row that a reader meets is complete. A rebuild drops the rows of replaced
records.
"""

from array import array
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import NDArray

from opac_search.engines.embedded.values import ValueDictionary, ValueEncoder, value_files
from opac_search.index.fields import Document
from opac_search.storage.files import write_at, write_atomically

# The index field that locates a record's row: the row's start, then its length in the low bits.
PLACE = "place"
_LENGTH_BITS = 24
_LENGTH = (1 << _LENGTH_BITS) - 1
_START_BITS = 63 - _LENGTH_BITS
_ROWS = "rows.codes"
_SIZES = "sizes.json"
_BUFFERED_CODES = 1_000_000
_MANY_ROWS = 2_000  # From here on, copying whole rows repays a step for each of their lengths.

Numbers = NDArray[np.integer]


def _value_bits(fields: Sequence[str]) -> int:
    """A code has 32 bits: the field's position in the index's layout, then the value's position."""
    return 32 - max(4, (len(fields) - 1).bit_length())


def _file_names(fields: Sequence[str]) -> list[str]:
    names = [_ROWS]
    for field in fields:
        names += value_files(field)
    return names


def create_columns(folder: Path, fields: Sequence[str]) -> None:
    for name in _file_names(fields):
        (folder / name).touch()
    _save_sizes(folder, fields)


def _save_sizes(folder: Path, fields: Sequence[str]) -> None:
    sizes = [(folder / name).stat().st_size for name in _file_names(fields)]
    write_atomically(folder / _SIZES, msgspec.json.encode(sizes))


def _check_sizes(folder: Path, fields: Sequence[str]) -> None:
    """Refuses truncated files, in which new values would get the codes of lost ones."""
    sizes = msgspec.json.decode((folder / _SIZES).read_bytes(), type=list[int])
    for name, size in zip(_file_names(fields), sizes, strict=True):
        if (folder / name).stat().st_size < size:
            raise ValueError(f"{name} is cut short")


class ColumnWriter:
    """Appends one row of facet codes for each document."""

    def __init__(self, folder: Path, fields: Sequence[str]) -> None:
        _check_sizes(folder, fields)
        self._path = folder / _ROWS
        self._encoders = {
            field: ValueEncoder(folder, field, position << _value_bits(fields))
            for position, field in enumerate(fields)
        }
        self._rows = array("I")
        self._saved_codes = self._path.stat().st_size // self._rows.itemsize

    def add(self, document: Document) -> int:
        """Returns the place of the new row."""
        row: set[int] = set()
        for field, encoder in self._encoders.items():
            values = document.get(field, ())
            if isinstance(values, int):
                row.add(encoder[str(values)])
            else:
                row.update(map(encoder.__getitem__, values))
        place = (self._saved_codes + len(self._rows)) << _LENGTH_BITS | len(row)
        self._rows.extend(row)
        if len(self._rows) > _BUFFERED_CODES:
            self._save_rows()
        return place

    def save(self) -> None:
        self._save_rows()
        for encoder in self._encoders.values():
            encoder.save()
        _save_sizes(self._path.parent, list(self._encoders))

    def _save_rows(self) -> None:
        write_at(self._path, self._saved_codes * self._rows.itemsize, self._rows.tobytes())
        self._saved_codes += len(self._rows)
        del self._rows[:]


class Columns:
    """Reads the facet columns. Open them after the index, so that they have every row that it names.

    The values of all fields are also numbered without gaps, as slots, in the order of their codes.
    """

    def __init__(self, folder: Path, fields: Sequence[str]) -> None:
        _check_sizes(folder, fields)
        self.fields = fields
        self._value_bits = _value_bits(fields)
        rows = folder / _ROWS
        size = rows.stat().st_size // np.uint32().itemsize
        self._rows = (
            np.asarray(np.memmap(rows, np.uint32, "r", shape=size)) if size else np.empty(0, np.uint32)
        )
        self.end = (size + 1) << _LENGTH_BITS  # beyond every place
        self.values = {field: ValueDictionary(folder, field) for field in fields}
        ranks = [values.ranks for values in self.values.values()]
        self.ranks = np.concatenate(ranks)  # by slot
        self.first_slots = np.cumsum([0, *map(len, ranks)])
        first_codes = np.arange(len(fields)) << self._value_bits
        self._gaps = first_codes - self.first_slots[:-1]

    def codes_at(self, places: Numbers) -> Numbers:
        """The codes of the rows at these places, as a new array in no particular order."""
        starts, lengths = places >> _LENGTH_BITS, places & _LENGTH
        if len(places) >= _MANY_ROWS:
            return self._whole_rows(starts, lengths)
        positions = np.repeat(starts - (lengths.cumsum() - lengths), lengths)
        positions += np.arange(len(positions))
        return self._rows.take(positions)

    def _whole_rows(self, starts: Numbers, lengths: Numbers) -> Numbers:
        """Copies all rows of one length in one step, with no position computed for each code."""
        by_length = np.sort(lengths << _START_BITS | starts)
        starts, lengths = by_length & ((1 << _START_BITS) - 1), by_length >> _START_BITS
        changes = np.flatnonzero(lengths[1:] != lengths[:-1]) + 1
        parts = [np.empty(0, np.uint32)]
        for first, end in pairwise([0, *changes.tolist(), len(lengths)]):
            if length := int(lengths[first]):
                parts.append(self._windows(length)[starts[first:end]].view(np.uint32))
        return np.concatenate(parts)

    def _windows(self, length: int) -> NDArray[np.void]:
        """A view whose item N is the bytes of so many codes from position N on."""
        code_size = self._rows.itemsize
        count = len(self._rows) - length + 1
        return np.ndarray(count, f"V{length * code_size}", self._rows, strides=code_size)

    def share_outside(self, portions: Iterable[Numbers]) -> float:
        """The share of all codes that lie in none of the rows at these places."""
        inside = sum(int((places & _LENGTH).sum()) for places in portions)
        return 1 - inside / len(self._rows) if len(self._rows) else 0.0

    def slots_of(self, codes: Numbers) -> Numbers:
        gaps: Numbers = self._gaps.take(codes >> self._value_bits)
        return codes - gaps
