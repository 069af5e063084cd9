"""The feed of changes: an SQLite file that the publisher writes and the web workers read pages from.

A row or block that changes moves to the feed's end. So a follower that is overtaken by a refresh loses
nothing that it has fetched, and one that was away for long fetches each change only once.
"""

import hashlib
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import msgspec

from opac_search.replication.protocol import Change, Cursor, Manifest, Page, own_version, pack
from opac_search.storage.database import SqliteFile
from opac_search.storage.files import write_atomically
from opac_search.storage.home import Home

PAGE_BYTES = 4_000_000
KEPT_DAYS = 30  # A follower that is further behind fetches everything anew.
_DIGEST_BYTES = 16
_PROBLEM_FILE = "problem.txt"

_TABLES = """
CREATE TABLE IF NOT EXISTS changes (
    position INTEGER PRIMARY KEY AUTOINCREMENT, part TEXT NOT NULL, key BLOB NOT NULL, digest BLOB, body BLOB
);
CREATE INDEX IF NOT EXISTS changes_by_key ON changes (part, key, digest);
CREATE TABLE IF NOT EXISTS manifests (id TEXT PRIMARY KEY, last_position INTEGER NOT NULL, superseded REAL);
CREATE TABLE IF NOT EXISTS newest (
    id TEXT NOT NULL, version TEXT NOT NULL, generation INTEGER NOT NULL, captured REAL NOT NULL,
    manifest BLOB NOT NULL, file_stamps BLOB NOT NULL
)
"""


class Feed:
    """The published rows and blocks of a home, and the manifests that a follower's cursor may name."""

    def __init__(self, home: Home) -> None:
        self.path = home.published / "changes-1.sqlite"  # Other tables need a new name.
        self._file = SqliteFile(self.path, "mode=rwc")
        self._problem = home.published / _PROBLEM_FILE

    def close(self) -> None:
        self._file.close()

    def page(self, cursor: Cursor, generation: int) -> Page | None:
        """The changes after a cursor, or None if this version has published nothing yet."""
        if not self.path.exists():
            return None
        self._file.execute("BEGIN")
        try:
            if not self._has_own_version():
                return None
            [(newest, published, captured)] = self._file.rows("SELECT id, generation, captured FROM newest")
            page = self._page(cursor, newest)
            page.seconds_behind = 0 if published == generation else max(time.time() - captured, 0)
            page.problem = self.problem()
            return page
        finally:
            self._file.connection.rollback()

    def _page(self, cursor: Cursor, newest: str) -> Page:
        holds = all(self._last_position(id) is not None for id in (cursor.first, cursor.last))
        if holds and cursor == Cursor(self._last_position(newest) or 0, newest, newest):
            return Page(cursor)
        start = cursor if holds else Cursor(first=newest)
        changes, size, is_last = [], 0, True
        position = start.position
        statement = "SELECT position, part, key, body FROM changes WHERE position > ? ORDER BY position"
        for row_position, part, key, body in self._file.execute(statement, start.position):
            if size >= PAGE_BYTES:
                is_last = False
                break
            changes.append(Change(part, key, body))
            size += len(part) + len(key) + len(body or b"")
            position = row_position
        if is_last:
            following = Cursor(self._last_position(newest) or 0, newest, newest)
        else:
            following = Cursor(position, start.first, newest)
        return Page(following, changes, self.manifest(), starts_over=not holds, is_last=is_last)

    def _last_position(self, manifest_id: str) -> int | None:
        position: int | None = self._file.value(
            "SELECT last_position FROM manifests WHERE id = ?", manifest_id
        )
        return position

    def _has_own_version(self) -> bool:
        has_tables = self._file.value("SELECT 1 FROM sqlite_master WHERE name = 'newest'")
        return bool(has_tables and self._file.value("SELECT version FROM newest") == own_version())

    def manifest(self) -> Manifest | None:
        body = self._file.value("SELECT manifest FROM newest")
        return msgspec.msgpack.decode(body, type=Manifest) if body else None

    def file_stamps(self) -> dict[str, str]:
        """By name, what tells whether a file has changed since it was published."""
        body = self._file.value("SELECT file_stamps FROM newest") if self._has_own_version() else None
        return msgspec.msgpack.decode(body, type=dict[str, str]) if body else {}

    def problem(self) -> str | None:
        try:
            return self._problem.read_text("utf-8")
        except FileNotFoundError:
            return None

    def note_problem(self, problem: str | None) -> None:
        with suppress(OSError):  # On a full disk, the followers still see that they are behind.
            if problem:
                self._problem.parent.mkdir(mode=0o700, exist_ok=True)
                write_atomically(self._problem, problem.encode(errors="replace"))
            else:
                self._problem.unlink(missing_ok=True)

    @contextmanager
    def publishing(self) -> Iterator[None]:
        """The transaction around `put_part`, `remove_part` and `put_manifest`."""
        self._file.execute("PRAGMA page_size = 16384")
        self._file.execute("PRAGMA journal_mode = WAL")
        self._file.execute("PRAGMA cache_size = -32000")
        self._file.execute("BEGIN IMMEDIATE")
        try:
            for statement in _TABLES.split(";"):
                self._file.execute(statement)
            if not self._has_own_version():
                for table in ("changes", "manifests", "newest"):
                    self._file.execute(f"DELETE FROM {table}")
            yield
            self._file.execute("COMMIT")
        finally:
            self._file.connection.rollback()
        self._file.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def put_part(self, part: str, entries: Iterable[tuple[bytes, bytes]]) -> int:
        """Takes the keys and contents of a whole table or file, writes what differs, and counts them."""
        statement = "SELECT key, digest FROM changes WHERE part = ?"
        former: dict[bytes, bytes | None] = dict(self._file.execute(statement, part))
        count = 0
        for key, content in entries:
            count += 1
            digest = hashlib.sha256(content).digest()[:_DIGEST_BYTES]
            if key not in former:
                self._append(part, key, digest, pack(content))
            elif former.pop(key) != digest:
                self._replace(part, key, digest, pack(content))
        for key, digest_of_deleted in former.items():
            if digest_of_deleted:
                self._replace(part, key, None, None)
        return count

    def remove_part(self, part: str) -> None:
        """For a file, which a follower deletes when the manifest no longer lists it."""
        self._file.execute("DELETE FROM changes WHERE part = ?", part)

    def _replace(self, part: str, key: bytes, digest: bytes | None, body: bytes | None) -> None:
        self._file.execute("DELETE FROM changes WHERE part = ? AND key = ?", part, key)
        self._append(part, key, digest, body)

    def _append(self, part: str, key: bytes, digest: bytes | None, body: bytes | None) -> None:
        self._file.execute("INSERT INTO changes VALUES (NULL, ?, ?, ?, ?)", part, key, digest, body)

    def put_manifest(
        self, manifest: Manifest, generation: int, captured: float, file_stamps: dict[str, str]
    ) -> None:
        """Makes it the newest, unless the followers would get nothing by it."""
        position = self._file.value("SELECT seq FROM sqlite_sequence WHERE name = 'changes'")
        former = self.manifest()
        is_same = former and msgspec.structs.replace(manifest, id=former.id) == former
        if former and is_same and position == self._last_position(former.id):
            manifest = former
        else:
            self._file.execute("UPDATE manifests SET superseded = ? WHERE superseded IS NULL", time.time())
            self._file.execute("INSERT INTO manifests VALUES (?, ?, NULL)", manifest.id, position)
            self._forget_old_deletions()
        self._file.execute("DELETE FROM newest")
        encode = msgspec.msgpack.encode
        row = manifest.id, own_version(), generation, captured, encode(manifest), encode(file_stamps)
        self._file.execute("INSERT INTO newest VALUES (?, ?, ?, ?, ?, ?)", *row)

    def _forget_old_deletions(self) -> None:
        oldest_kept = time.time() - KEPT_DAYS * 24 * 3600
        if self._file.execute("DELETE FROM manifests WHERE superseded <= ?", oldest_kept).rowcount:
            self._file.execute(
                "DELETE FROM changes WHERE position IN (SELECT position FROM changes INDEXED BY "
                "changes_by_key WHERE digest IS NULL) "
                "AND position <= (SELECT min(last_position) FROM manifests)"
            )
