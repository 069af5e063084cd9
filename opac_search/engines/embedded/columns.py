"""The facet values of each record, as numbers in files beside the index.

tantivy's aggregations would run the query a second time and take several times as long as the search. So
each record's values are one row of codes, and the index holds the place of that row. The files only grow,
and are saved before the index commits, so every place that a reader meets is complete. A rebuild drops the
rows of replaced records.
"""

import os
from array import array
from functools import lru_cache
from itertools import count
from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import NDArray

from opac_search.engines.fields import FACET_FIELDS, Document
from opac_search.files import write_atomically

PLACE = "place"
COUNTED_FIELDS = (*FACET_FIELDS, "year")
# A code is the field's position in `COUNTED_FIELDS`, then the value's position in that field's file.
VALUE_BITS = 28
# A place is the start of a row, then its length.
_LENGTH_BITS = 24
_ROWS = "rows.codes"
_VALUES = {field: f"{field}.values" for field in COUNTED_FIELDS}
_FILES = (_ROWS, *_VALUES.values())
_SIZES = "sizes.json"
_END = "\0"
_BUFFERED_CODES = 1_000_000
_KEY_BYTES = 64
_CACHED_TEXTS = 10_000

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


class _Coder(dict[str, int]):
    """Gives a value that is new to the field the next code."""

    def __init__(self, folder: Path, field: str) -> None:
        self._path = folder / _VALUES[field]
        saved = self._path.read_bytes()
        self._saved_bytes = saved.rfind(_END.encode()) + 1  # A killed writer may have left half a value.
        self._codes = count(COUNTED_FIELDS.index(field) << VALUE_BITS)
        super().__init__(zip(saved.decode(errors="replace").split(_END)[:-1], self._codes, strict=False))
        self._new: list[str] = []

    def __missing__(self, value: str) -> int:
        self._new.append(value.replace(_END, "\ufffd") + _END)
        code = self[value] = next(self._codes)
        return code

    def save(self) -> None:
        _write_at(self._path, self._saved_bytes, "".join(self._new).encode())


class ColumnWriter:
    def __init__(self, folder: Path) -> None:
        _check_sizes(folder)
        self._path = folder / _ROWS
        self._coders = {field: _Coder(folder, field) for field in COUNTED_FIELDS}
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
        _write_at(self._path, self._saved_codes * self._rows.itemsize, self._rows.tobytes())
        self._saved_codes += len(self._rows)
        del self._rows[:]


def _write_at(path: Path, position: int, content: bytes) -> None:
    if content:
        with path.open("r+b") as file:
            file.seek(position)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


class Values:
    """The values of one field, by position."""

    def __init__(self, saved: bytes) -> None:
        padded = saved + bytes(_KEY_BYTES)
        ends = np.flatnonzero(np.frombuffer(saved, np.uint8) == ord(_END))
        self._starts = np.concatenate(([0], ends + 1))
        self._keys: NDArray[np.bytes_] = np.ndarray(len(saved) + 1, f"S{_KEY_BYTES}", padded, strides=1)
        starts = self._starts.data
        self.text = lru_cache(_CACHED_TEXTS)(lambda n: padded[starts[n] : starts[n + 1] - 1].decode())

    def sort_keys(self, positions: Numbers) -> NDArray[np.bytes_]:
        """The first bytes of each value. What follows a short one changes no order."""
        return self._keys[self._starts[positions]]

    def may_start_with(self, positions: Numbers, prefixes: tuple[str, ...]) -> NDArray[np.bool_]:
        """A long prefix is compared as far as a sort key reaches."""
        keys, found = self.sort_keys(positions), np.zeros(len(positions), bool)
        for prefix in prefixes:
            found |= np.strings.startswith(keys, prefix.encode(errors="replace")[:_KEY_BYTES])
        return found


class Columns:
    """Open it after the index, and it has every row that the index names."""

    def __init__(self, folder: Path) -> None:
        rows = folder / _ROWS
        size = rows.stat().st_size // np.uint32().itemsize
        self._rows = (
            np.asarray(np.memmap(rows, np.uint32, "r", shape=size)) if size else np.empty(0, np.uint32)
        )
        self.end = (size + 1) << _LENGTH_BITS  # beyond every place
        self.values = {field: Values((folder / _VALUES[field]).read_bytes()) for field in COUNTED_FIELDS}

    def codes_at(self, places: Numbers) -> Numbers:
        """The rows, one after the other."""
        starts, lengths = places >> _LENGTH_BITS, places & ((1 << _LENGTH_BITS) - 1)
        positions = np.repeat(starts - (lengths.cumsum() - lengths), lengths)
        positions += np.arange(len(positions))
        return self._rows.take(positions)
