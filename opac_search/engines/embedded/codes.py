"""Facet values as numbers.

To count strings, tantivy unpacks a block of each segment's dictionary for every value that it reports,
which takes far longer than the search. So it counts a hash of each value, and a table turns that back.
"""

import hashlib
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from opac_search.database import SqliteFile
from opac_search.engines.fields import FACET_FIELDS, PREFIXED_FIELDS, Document

CODED_FIELDS = {field: f"{field}_code" for field in FACET_FIELDS if field not in PREFIXED_FIELDS}
# An aggregation may report its keys as floats, which hold 53 bits.
_BITS = 52


class Codes:
    """The table only grows, so what was looked up stays true."""

    def __init__(self, folder: Path) -> None:
        self._file = SqliteFile(folder / "codes.sqlite", "mode=rwc")
        self._new: list[tuple[int, str]] = []
        self._code = lru_cache(200_000)(self._register)
        self.value = lru_cache(50_000)(self._look_up)

    def create(self) -> None:
        self._file.execute("PRAGMA journal_mode = WAL")
        self._file.execute("CREATE TABLE codes (code INTEGER PRIMARY KEY, value TEXT NOT NULL)")

    def add_to(self, documents: Iterable[Document]) -> None:
        for document in documents:
            for field, coded in CODED_FIELDS.items():
                if values := document.get(field):
                    document[coded] = list(map(self._code, values))
        if len(self._new) > 100_000:
            self.save()

    def save(self) -> None:
        """Before the index commits, so that no reader meets a code that has no value."""
        self._file.execute("BEGIN")
        self._file.execute_many("INSERT OR IGNORE INTO codes VALUES (?, ?)", sorted(self._new))
        self._file.execute("COMMIT")
        self._new.clear()

    def _register(self, value: str) -> int:
        code = int.from_bytes(hashlib.blake2b(value.encode(), digest_size=8).digest()) >> (64 - _BITS)
        self._new.append((code, value))
        return code

    def _look_up(self, code: int) -> str:
        return str(self._file.value("SELECT value FROM codes WHERE code = ?", code))
