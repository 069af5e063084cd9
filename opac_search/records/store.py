"""Reads the stored records, and tracks those whose changes are not yet in the index."""

from collections.abc import Iterable, Iterator, Sequence

import msgspec
from msgspec import Struct

from opac_search.records.model import Record, Subject
from opac_search.storage.database import Database, placeholders


class StoredRecord(Struct, gc=False):
    """A record with its source and its number in the store."""

    number: int
    source: str
    record: Record


class _SubjectsOnly(Struct, gc=False):
    subjects: tuple[Subject, ...] = ()


_decode = msgspec.json.Decoder(Record).decode
_decode_subjects = msgspec.json.Decoder(_SubjectsOnly).decode

RecordRow = tuple[int, str, bytes]  # number, source and JSON; the last two are empty for a deleted record


def stored_record(row: RecordRow) -> StoredRecord:
    number, source, body = row
    return StoredRecord(number, source, _decode(body))


class RecordStore:
    """Queries on the stored records. `changes.RecordWriter` writes them."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def find(self, source: str, id: str) -> StoredRecord | None:
        """The public record with this id, or the one that it was merged into."""
        stored = next(self._select("WHERE source = ? AND id = ?", source, id), None)
        successor = None if stored else self.successor(source, id)
        return (
            next(self._select("WHERE source = ? AND id = ?", source, successor), None)
            if successor
            else stored
        )

    def successor(self, source: str, former_id: str) -> str | None:
        statement = "SELECT id FROM former_ids WHERE source = ? AND former_id = ?"
        successor: str | None = self._database.value(statement, source, former_id)
        return successor

    def suppressed(self, source: str | None = None) -> Iterator[tuple[str, Record]]:
        """The suppressed records with their sources. No other method that gives records includes them."""
        statement = (
            "SELECT source, body FROM suppressed_records WHERE ?1 IS NULL OR source = ?1 ORDER BY rowid"
        )
        return ((name, _decode(body)) for name, body in self._database.execute(statement, source))

    def suppressed_sizes(self) -> dict[str, int]:
        return dict(self._database.rows("SELECT source, count(*) FROM suppressed_records GROUP BY source"))

    def by_number(self, numbers: Sequence[int]) -> dict[int, StoredRecord]:
        found = self._select(f"WHERE number IN ({placeholders(numbers)})", *numbers)
        return {stored.number: stored for stored in found}

    def each(self, numbers: Sequence[int]) -> Iterator[StoredRecord]:
        """The records that exist under these numbers, loaded in batches."""
        for start in range(0, len(numbers), 500):
            yield from self.by_number(numbers[start : start + 500]).values()

    def all(self, source: str | None = None) -> Iterator[StoredRecord]:
        # The plus keeps SQLite from sorting a whole source by way of the index.
        return self._select("WHERE ?1 IS NULL OR +source = ?1 ORDER BY number", source)

    def all_rows(self) -> Iterator[RecordRow]:
        return self._database.execute("SELECT number, source, body FROM records ORDER BY number")

    def _select(self, condition: str, *values: object) -> Iterator[StoredRecord]:
        rows = self._database.execute(f"SELECT number, source, body FROM records {condition}", *values)
        return map(stored_record, rows)

    def subjects(self, number: int) -> tuple[Subject, ...]:
        body = self._database.value("SELECT body FROM records WHERE number = ?", number)
        return _decode_subjects(body).subjects

    def all_subjects(self) -> Iterator[tuple[int, tuple[Subject, ...]]]:
        rows = self._database.execute("SELECT number, body FROM records")
        return ((number, _decode_subjects(body).subjects) for number, body in rows)

    def ids(self, source: str) -> Iterator[str]:
        """Those of the suppressed records too."""
        statement = (
            "SELECT id FROM records WHERE source = ?1 "
            "UNION ALL SELECT id FROM suppressed_records WHERE source = ?1"
        )
        return (id for (id,) in self._database.execute(statement, source))

    def sizes(self) -> dict[str, int]:
        """The number of records in each source."""
        return dict(self._database.rows("SELECT source, count(*) FROM records GROUP BY source"))

    def last_number(self) -> int:
        return self._database.value("SELECT max(number) FROM records") or 0

    def mark_pending(self, numbers: Iterable[int]) -> None:
        self._database.execute_many("INSERT OR IGNORE INTO pending VALUES (?)", ((n,) for n in numbers))

    def pending_count(self) -> int:
        return int(self._database.value("SELECT count(*) FROM pending"))

    def pending_rows(self) -> Iterator[RecordRow]:
        """The records that wait to be indexed."""
        return self._database.execute(
            "SELECT number, ifnull(source, ''), ifnull(body, x'') "
            "FROM pending LEFT JOIN records USING (number)"
        )

    def clear_pending(self) -> None:
        self._database.execute("DELETE FROM pending")
