"""The store: the SQLite file with a catalogue's records and state, from which the index is built."""

import sqlite3
import threading
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from opac_search.errors import InputError
from opac_search.storage.migrations import MIGRATIONS

FORMAT_VERSION = len(MIGRATIONS)

# An import writes all over the index of ids. Once that outgrows the cache, each record costs a page.
_WRITING_CACHE_KIB = 128_000
_READING_CACHE_KIB = 800  # for each file and thread
# While a server has the store open, the log would otherwise keep the size of the largest import.
_KEPT_LOG_BYTES = 16_000_000

# Appended to a text, it ends the range of the keys that start with that text.
AFTER_EVERY_LETTER = "\U0010ffff"


class SqliteFile:
    """A database with one connection for each thread."""

    def __init__(self, path: Path, options: str) -> None:
        self.path = path
        self._address = f"{path.absolute().as_uri()}?{options}"
        self._local = threading.local()

    @property
    def connection(self) -> sqlite3.Connection:
        try:
            return self._local.handle.connection  # type: ignore[no-any-return]
        except AttributeError:
            connection = sqlite3.connect(
                self._address, uri=True, timeout=60, isolation_level=None, check_same_thread=False
            )
            self._local.handle = _Handle(connection)
            connection.execute(f"PRAGMA cache_size = -{_READING_CACHE_KIB}")
            return connection

    def execute(self, statement: str, *values: Any) -> sqlite3.Cursor:
        return self.connection.execute(statement, values)

    def rows(self, statement: str, *values: Any) -> list[Any]:
        return self.connection.execute(statement, values).fetchall()

    def value(self, statement: str, *values: Any) -> Any:
        return rows[0][0] if (rows := self.rows(statement, *values)) else None

    def execute_many(self, statement: str, rows: Iterable[Sequence[Any]]) -> None:
        self.connection.executemany(statement, rows)

    def close(self) -> None:
        self._local = threading.local()


class _Handle:
    """Closes a connection when its thread ends or its database is closed."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    def __del__(self) -> None:
        self.connection.close()


def placeholders(values: Sequence[Any]) -> str:
    return ",".join("?" * len(values))


def format_version(store: SqliteFile) -> int:
    """The store's format. Raises if it is newer than this version reads."""
    version: int = store.value("PRAGMA user_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{store.path} has format {version}, and this version of opac-search reads up to format "
            f"{FORMAT_VERSION}. Upgrade opac-search."
        )
    return version


def refuse_newer_store(path: Path) -> None:
    """Checks the format without changing a file. A plain connection would create or checkpoint the log."""
    has_log = path.with_name(f"{path.name}-wal").exists()
    file = SqliteFile(path, "mode=ro" if has_log else "mode=ro&immutable=1")
    with suppress(sqlite3.Error), closing(file):  # A missing or damaged store is for `Database` to deal with.
        format_version(file)


class Database(SqliteFile):
    """The store, migrated to the current format on opening."""

    def __init__(self, path: Path) -> None:
        refuse_newer_store(path)
        super().__init__(path, "mode=rwc")
        try:
            if format_version(self) < FORMAT_VERSION:
                self._migrate()
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path} cannot be opened: {error}") from error

    def _migrate(self) -> None:
        self.execute("PRAGMA page_size = 16384")  # A record takes about half of the usual page.
        self.execute("PRAGMA journal_mode = WAL")
        with self.transaction():
            for migration in MIGRATIONS[format_version(self) :]:
                for statement in migration.split(";"):
                    self.execute(statement)
            self.execute("INSERT OR IGNORE INTO settings VALUES ('catalogue_id', ?)", uuid.uuid4().hex)
            self.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    @contextmanager
    def transaction(self, raises_generation: bool = True) -> Iterator[None]:
        """A write transaction. A raised generation tells readers to drop their caches."""
        self.execute("BEGIN IMMEDIATE")
        try:
            self.execute(f"PRAGMA journal_size_limit = {_KEPT_LOG_BYTES}")
            self.execute(f"PRAGMA cache_size = -{_WRITING_CACHE_KIB}")
            yield
            if raises_generation:
                self.execute("UPDATE settings SET value = value + 1 WHERE name = 'generation'")
            self.execute("COMMIT")
        finally:
            self.connection.rollback()
            self.execute(f"PRAGMA cache_size = -{_READING_CACHE_KIB}")

    def setting(self, name: str) -> Any:
        return self.value("SELECT value FROM settings WHERE name = ?", name)

    def set_setting(self, name: str, value: Any) -> None:
        self.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", name, value)
