"""The facet values of each record, as numbers in files beside the index.

tantivy's aggregations would run the query a second time and take several times as long as the search. So
each record's values are one row of codes, and the index holds the place of that row. The files only grow,
and are saved before the index commits, so every place that a reader meets is complete. A rebuild drops the
rows of replaced records.
"""

from array import array
from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import NDArray

from opac_search.engines.embedded.values import ValueDictionary, ValueEncoder, value_files
from opac_search.index.fields import FACET_FIELDS, Document
from opac_search.storage.files import write_at, write_atomically

PLACE = "place"
COUNTED_FIELDS = (*FACET_FIELDS, "year")
# A code is the field's position in `COUNTED_FIELDS`, then the value's position in that field's file.
_VALUE_BITS = 28
_FIRST_CODES = np.arange(len(COUNTED_FIELDS)) << _VALUE_BITS
# A place is the start of a row, then its length.
_LENGTH_BITS = 24
_ROWS = "rows.codes"
_FILES = (_ROWS, *(name for field in COUNTED_FIELDS for name in value_files(field)))
_SIZES = "sizes.json"
_BUFFERED_CODES = 1_000_000

Numbers = NDArray[np.integer]


def create_columns(folder: Path) -> None:
    for name in _FILES:
        (folder / name).touch()
    _note_sizes(folder)


def _note_sizes(folder: Path) -> None:
    write_atomically(
        folder / _SIZES, msgspec.json.encode([(folder / name).stat().st_size for name in _FILES])
    )


def _check_sizes(folder: Path) -> None:
    """After a file was cut, new values would get the codes of lost ones."""
    sizes = msgspec.json.decode((folder / _SIZES).read_bytes(), type=list[int])
    for name, size in zip(_FILES, sizes, strict=True):
        if (folder / name).stat().st_size < size:
            raise ValueError(f"{name} is cut short")


class ColumnWriter:
    def __init__(self, folder: Path) -> None:
        _check_sizes(folder)
        self._path = folder / _ROWS
        self._coders = {
            field: ValueEncoder(folder, field, first)
            for field, first in zip(COUNTED_FIELDS, _FIRST_CODES.tolist(), strict=True)
        }
        self._rows = array("I")
        self._saved_codes = self._path.stat().st_size // self._rows.itemsize

    def add(self, document: Document) -> int:
        """Returns the place of the new row."""
        row = {self._coders["year"][str(document["year"])]} if "year" in document else set()
        for field in FACET_FIELDS:
            if field in document:
                row.update(map(self._coders[field].__getitem__, document[field]))
        place = (self._saved_codes + len(self._rows)) << _LENGTH_BITS | len(row)
        self._rows.extend(row)
        if len(self._rows) > _BUFFERED_CODES:
            self._save_rows()
        return place

    def save(self) -> None:
        self._save_rows()
        for coder in self._coders.values():
            coder.save()
        _note_sizes(self._path.parent)

    def _save_rows(self) -> None:
        write_at(self._path, self._saved_codes * self._rows.itemsize, self._rows.tobytes())
        self._saved_codes += len(self._rows)
        del self._rows[:]


class Columns:
    """Open it after the index, and it has every row that the index names.

    It numbers the values of all fields without gaps, as slots, so that one array can count them.
    """

    def __init__(self, folder: Path) -> None:
        _check_sizes(folder)
        rows = folder / _ROWS
        size = rows.stat().st_size // np.uint32().itemsize
        self._rows = (
            np.asarray(np.memmap(rows, np.uint32, "r", shape=size)) if size else np.empty(0, np.uint32)
        )
        self.end = (size + 1) << _LENGTH_BITS  # beyond every place
        self.values = {field: ValueDictionary(folder, field) for field in COUNTED_FIELDS}
        ranks = [values.ranks for values in self.values.values()]
        self.ranks = np.concatenate(ranks)  # by slot
        self.first_slots = np.cumsum([0, *map(len, ranks)])
        self._gaps = _FIRST_CODES - self.first_slots[:-1]

    def slots_at(self, places: Numbers) -> Numbers:
        """The rows, one after the other."""
        starts, lengths = places >> _LENGTH_BITS, places & ((1 << _LENGTH_BITS) - 1)
        positions = np.repeat(starts - (lengths.cumsum() - lengths), lengths)
        positions += np.arange(len(positions))
        slots = self._rows.take(positions).astype(np.intp)
        slots -= self._gaps.take(slots >> _VALUE_BITS)
        return slots
