"""Writes records to the store, and counts what that changes."""

import hashlib

import msgspec
from msgspec import Struct

from opac_search.records.model import Record
from opac_search.records.store import RecordStore
from opac_search.records.subject_usage import SubjectUsage, SubjectUsageDelta
from opac_search.storage.database import Database
from opac_search.text.uris import local_name

_encode = msgspec.json.Encoder(order="deterministic").encode


class ImportCounts(Struct):
    """How many records an import added, updated, left unchanged, deleted, skipped and rejected."""

    added: int = 0
    updated: int = 0
    unchanged: int = 0
    deleted: int = 0
    skipped: int = 0
    rejected: int = 0


class RecordWriter:
    """Adds, updates and deletes records in one transaction. Call `finish` before the commit."""

    def __init__(self, database: Database, counts: ImportCounts) -> None:
        self._database = database
        self._store = RecordStore(database)
        self._subject_changes = SubjectUsageDelta()
        self._replaced: dict[int, tuple[bytes, int]] = {}  # the digest at the start, and the updates since
        self._last_old_number = database.value("SELECT max(number) FROM records") or 0
        self.counts = counts

    def put(self, source: str, record: Record) -> None:
        body = _encode(record)
        digest = hashlib.sha1(body, usedforsecurity=False).digest()
        execute = self._database.connection.execute
        known = execute("SELECT number, digest FROM records WHERE source = ? AND id = ?", (source, record.id))
        number, known_digest = known.fetchone() or (None, b"")
        if digest == known_digest:
            self.counts.unchanged += 1
            return
        if number:
            self._drop_derived_data(number)
            self._count_update(number, known_digest, digest)
        else:
            self.counts.added += 1
        row = (number, source, record.id, digest, body)
        number = execute(
            "REPLACE INTO records (number, source, id, digest, body) VALUES (?, ?, ?, ?, ?)", row
        ).lastrowid
        execute("INSERT OR IGNORE INTO pending VALUES (?)", (number,))
        self._subject_changes.add(record.subjects)

    def _count_update(self, number: int, old: bytes, new: bytes) -> None:
        """Counts an update, but none if a repeated id brings the record back to what it was at the start."""
        original, updates = self._replaced.pop(number, (old, 0))
        if new == original and number <= self._last_old_number:
            self.counts.updated -= updates
            self.counts.unchanged += updates + 1
        else:
            self.counts.updated += 1
            self._replaced[number] = original, updates + 1

    def delete(self, source: str, id: str) -> None:
        numbers = self._numbers_named(source, id)
        if not numbers:
            self.counts.skipped += 1
        for number in numbers:
            self._drop_derived_data(number)
            self._database.execute("DELETE FROM records WHERE number = ?", number)
        self._store.mark_pending(numbers)
        self.counts.deleted += len(numbers)

    def _numbers_named(self, source: str, id: str) -> list[int]:
        """The records with this id, or with this OAI identifier, as saved OAI-PMH responses name them."""
        by_id = "SELECT number FROM records WHERE source = ? AND id = ?"
        if number := self._database.value(by_id, source, id):
            return [number]
        harvested = (
            "SELECT number FROM harvested JOIN records USING (source, id) WHERE source = ? AND identifier = ?"
        )
        numbers = [number for (number,) in self._database.rows(harvested, source, id)]
        if numbers or not id.startswith("oai:"):
            return numbers
        unharvested = f"{by_id} AND (source, id) NOT IN (SELECT source, id FROM harvested)"
        return [number for (number,) in self._database.rows(unharvested, source, local_name(id))]

    def _drop_derived_data(self, number: int) -> None:
        """Removes the subject counts and suggestions that came from the stored version of a record."""
        self._subject_changes.remove(self._store.subjects(number))
        self._database.execute("DELETE FROM suggestions WHERE number = ?", number)

    def finish(self) -> None:
        SubjectUsage(self._database).apply(self._subject_changes)
