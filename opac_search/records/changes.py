"""Writes records to the store, and counts what that changes."""

import hashlib
from typing import NamedTuple

import msgspec
from msgspec import Struct

from opac_search.records.formats.definition import READER_VERSION
from opac_search.records.originals import OriginalStore
from opac_search.records.prepared import PreparedRecord
from opac_search.records.store import RecordStore
from opac_search.records.subject_usage import SubjectUsage, SubjectUsageDelta
from opac_search.storage.database import Database
from opac_search.storage.settings import RecordSettings
from opac_search.text.uris import local_name
from opac_search.text.words import is_stop_word, spelling, words


class ImportCounts(Struct):
    """How many records an import added, updated, left unchanged, deleted, skipped and rejected."""

    added: int = 0
    updated: int = 0
    unchanged: int = 0
    deleted: int = 0
    skipped: int = 0
    rejected: int = 0


class Overwritten(NamedTuple):
    """A record that was replaced by one with the same id and another title."""

    id: str
    former_title: str
    title: str
    is_repeated: bool  # both came in this transaction


def reader_name(settings: RecordSettings) -> str:
    """Names the readers' version together with the settings that decide what is stored."""
    rules = msgspec.json.encode([settings.suppress, settings.hidden_locations])
    return f"{READER_VERSION}:{hashlib.sha1(rules, usedforsecurity=False).hexdigest()[:8]}"


class RecordWriter:
    """Adds, updates and deletes records in one transaction. Call `finish` before the commit."""

    def __init__(self, database: Database, counts: ImportCounts, settings: RecordSettings) -> None:
        self._database = database
        self._reader = reader_name(settings)
        self._store = RecordStore(database)
        self._originals = OriginalStore(database)
        self._subject_changes = SubjectUsageDelta()
        self._replaced: dict[int, tuple[bytes, int]] = {}  # the digest at the start, and the updates since
        self._last_old_number = database.value("SELECT max(number) FROM records") or 0
        self._old_numbers_seen: set[int] = set()
        self._has_former_ids = bool(database.value("SELECT 1 FROM former_ids LIMIT 1"))
        self.counts = counts
        self.overwritten: list[Overwritten] = []

    def put(self, source: str, record: PreparedRecord) -> None:
        if self._has_former_ids and self._store.successor(source, record.id):
            self.counts.skipped += 1  # It was merged into another record.
            return
        is_changed = self._put_suppressed(source, record) if record.suppressed else self._put(source, record)
        if record.original:
            self._originals.put(source, record.id, record.original, self._reader, is_unchanged=not is_changed)
        elif is_changed:
            self._originals.delete(source, record.id)
        if is_changed and (record.former_ids or self._has_former_ids):
            self._put_former_ids(source, record)

    def _put(self, source: str, record: PreparedRecord) -> bool:
        """Whether that changed the store."""
        execute = self._database.connection.execute
        known = execute("SELECT number, digest FROM records WHERE source = ? AND id = ?", (source, record.id))
        number, known_digest = known.fetchone() or (None, b"")
        if number and record.digest == known_digest:
            self._old_numbers_seen.add(number)
            self.counts.unchanged += 1
            return False
        if number:
            self._note_overwriting(number, record)
            self._drop_derived_data(number)
            self._count_update(number, known_digest, record.digest)
        elif self._delete_suppressed(source, record.id):
            self.counts.updated += 1
        else:
            self.counts.added += 1
        row = (number, source, record.id, record.digest, record.body)
        number = execute(
            "REPLACE INTO records (number, source, id, digest, body) VALUES (?, ?, ?, ?, ?)", row
        ).lastrowid
        execute("INSERT OR IGNORE INTO pending VALUES (?)", (number,))
        self._subject_changes.add(record.subjects)
        self._subject_changes.has_automatic |= record.has_automatic
        return True

    def _put_suppressed(self, source: str, record: PreparedRecord) -> bool:
        """A suppressed record has a table of its own, so that nothing that serves readers can reach it."""
        key = source, record.id
        known = self._database.value("SELECT body FROM suppressed_records WHERE source = ? AND id = ?", *key)
        if record.body == known:
            self.counts.unchanged += 1
            return False
        was_public = self._delete_public(*key)
        if known or was_public:
            self.counts.updated += 1
        else:
            self.counts.added += 1
        self._database.execute("REPLACE INTO suppressed_records VALUES (?, ?, ?)", *key, record.body)
        return True

    def _put_former_ids(self, source: str, record: PreparedRecord) -> None:
        self._database.execute("DELETE FROM former_ids WHERE source = ? AND id = ?", source, record.id)
        for former_id in record.former_ids:
            if former_id != record.id:
                # The ids that led to the merged record now lead to this one.
                moving = "UPDATE former_ids SET id = ? WHERE source = ? AND id = ?"
                self._database.execute(moving, record.id, source, former_id)
                self.counts.deleted += self._delete(source, former_id)
                self._database.execute(
                    "REPLACE INTO former_ids VALUES (?, ?, ?)", source, former_id, record.id
                )
                self._has_former_ids = True

    def _note_overwriting(self, number: int, record: PreparedRecord) -> None:
        """Notes an update that is likely another record with the same id."""
        is_repeated = number > self._last_old_number or number in self._old_numbers_seen
        self._old_numbers_seen.add(number)
        former_title = self._store.by_number([number])[number].record.title
        if former_title != record.title and (is_repeated or _are_unrelated(former_title, record.title)):
            self.overwritten.append(Overwritten(record.id, former_title, record.title, is_repeated))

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
        """Deletes the record with this id, or those with this OAI identifier."""
        deleted = self._delete(source, id) or sum(
            self._delete(source, each) for each in self._ids_of(source, id)
        )
        self.counts.deleted += deleted
        self.counts.skipped += not deleted

    def _delete(self, source: str, id: str) -> bool:
        self._originals.delete(source, id)
        self._database.execute("DELETE FROM former_ids WHERE source = ? AND id = ?", source, id)
        return self._delete_public(source, id) or self._delete_suppressed(source, id)

    def _delete_public(self, source: str, id: str) -> bool:
        number = self._database.value("SELECT number FROM records WHERE source = ? AND id = ?", source, id)
        if number:
            self._drop_derived_data(number)
            self._database.execute("DELETE FROM records WHERE number = ?", number)
            self._store.mark_pending([number])
        return bool(number)

    def _delete_suppressed(self, source: str, id: str) -> bool:
        statement = "DELETE FROM suppressed_records WHERE source = ? AND id = ?"
        return self._database.execute(statement, source, id).rowcount > 0

    def _ids_of(self, source: str, oai_identifier: str) -> list[str]:
        """The ids that were harvested under an identifier, or else its last part, as a dump gives it."""
        harvested = "SELECT id FROM harvested WHERE source = ? AND identifier = ?"
        ids = [id for (id,) in self._database.rows(harvested, source, oai_identifier)]
        if ids or not oai_identifier.startswith("oai:"):
            return ids
        id = local_name(oai_identifier)
        is_harvested = self._database.value("SELECT 1 FROM harvested WHERE source = ? AND id = ?", source, id)
        return [] if is_harvested else [id]

    def _drop_derived_data(self, number: int) -> None:
        """Removes the subject counts and suggestions that came from the stored version of a record."""
        self._subject_changes.remove(self._store.subjects(number))
        self._database.execute("DELETE FROM suggestions WHERE number = ?", number)

    def finish(self) -> None:
        SubjectUsage(self._database).apply(self._subject_changes)


def _are_unrelated(one_title: str, other_title: str) -> bool:
    shared = set(map(spelling, words(one_title))) & set(map(spelling, words(other_title)))
    return all(map(is_stop_word, shared))
