"""Which tables of the store a follower gets, and how their rows are named and written."""

from collections.abc import Iterator
from typing import Any

import msgspec

from opac_search.storage.database import SqliteFile, placeholders

PUBLISHED = (
    "settings",
    "records",
    "former_ids",
    "subjects",
    "suggestions",
    "releases",
    "activations",
    "mappings",
    "mapping_sets",
    "mapping_findings",
    "overruled_findings",
)
# Private, or of use to jobs alone. They stay empty on a follower.
WITHHELD = ("originals", "suppressed_records", "runs", "harvested", "pending", "staged_mappings")
_CONDITIONS = {
    # The settings of a source, such as "harvest of NAME", name the library's files and servers.
    "settings": "WHERE name NOT LIKE '% of %'",
    # Suppressed records have former ids too.
    "former_ids": "WHERE EXISTS (SELECT 1 FROM records WHERE source = former_ids.source "
    "AND id = former_ids.id)",
}


class Table:
    """A published table. A row is its key columns and its other columns, each list in MessagePack."""

    def __init__(self, store: SqliteFile, name: str) -> None:
        self._store = store
        self._name = name
        keys = _key_columns(store, name)
        columns = [column for (column,) in store.rows("SELECT name FROM pragma_table_info(?)", name)]
        self._key_count = len(keys)
        self._columns = ", ".join([*keys, *(column for column in columns if column not in keys)])
        self._has_key = " AND ".join(f"{key} = ?" for key in keys)

    def rows(self) -> Iterator[tuple[bytes, bytes]]:
        encode, key_count = msgspec.msgpack.Encoder().encode, self._key_count
        condition = _CONDITIONS.get(self._name, "")
        for row in self._store.execute(f"SELECT {self._columns} FROM {self._name} {condition}"):
            yield encode(row[:key_count]), encode(row[key_count:])

    def put(self, key: bytes, others: bytes) -> None:
        values = _decoded(key) + _decoded(others)
        statement = f"REPLACE INTO {self._name} ({self._columns}) VALUES ({placeholders(values)})"
        self._store.execute(statement, *values)

    def delete(self, key: bytes) -> None:
        self._store.execute(f"DELETE FROM {self._name} WHERE {self._has_key}", *_decoded(key))

    def size(self) -> int:
        return int(self._store.value(f"SELECT count(*) FROM {self._name}"))


_decoded = msgspec.msgpack.Decoder(list[Any]).decode


def _key_columns(store: SqliteFile, table: str) -> list[str]:
    """The row id where the table has one, since some tables are read in its order."""
    primary_key = store.rows("SELECT name, type FROM pragma_table_info(?) WHERE pk ORDER BY pk", table)
    definition = store.value("SELECT sql FROM sqlite_master WHERE name = ?", table)
    is_row_id = [kind for _, kind in primary_key] == ["INTEGER"]
    return [name for name, _ in primary_key] if is_row_id or "WITHOUT ROWID" in definition else ["rowid"]
