"""The source bytes of each record, compressed, so that a later version can read them again."""

import hashlib
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from isal import isal_zlib
from msgspec import Struct

from opac_search.records.model import Read
from opac_search.storage.database import Database

_BATCH = 500


class Original(NamedTuple):
    """One record as a file of its own, in the format that it came in."""

    source: str
    id: str
    data: bytes


class PackedOriginal(Struct, gc=False):
    """An original as it is stored."""

    compressed: bytes
    digest: bytes
    is_own_json: bool


def pack_original(read: Read) -> PackedOriginal:
    digest = hashlib.sha1(read.original, usedforsecurity=False).digest()
    # The format is zlib's, written in a quarter of its time.
    return PackedOriginal(isal_zlib.compress(read.original), digest, read.is_own_json)


class OriginalStore:
    """Reads and writes originals. `reader` names the version and the settings that one was read with."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, source: str, id: str, original: PackedOriginal, reader: str, is_unchanged: bool) -> None:
        key = source, id
        execute = self._database.connection.execute
        if is_unchanged:
            statement = "SELECT digest, reader, is_own_json FROM originals WHERE source = ? AND id = ?"
            stored_digest, stored_reader, is_own_json = execute(statement, key).fetchone() or (b"", "", True)
            if original.is_own_json and not is_own_json:  # The same record as JSON says less than its MARC.
                return
            if original.digest == stored_digest:
                if reader != stored_reader:
                    execute("UPDATE originals SET reader = ? WHERE source = ? AND id = ?", (reader, *key))
                return
        row = (*key, reader, original.is_own_json, original.digest, original.compressed)
        execute("REPLACE INTO originals VALUES (?, ?, ?, ?, ?, ?)", row)

    def delete(self, source: str, id: str) -> None:
        self._database.execute("DELETE FROM originals WHERE source = ? AND id = ?", source, id)

    def find(self, source: str, id: str) -> bytes:
        """Empty if there is none, or if it is the record's own JSON. It may hold private data."""
        statement = "SELECT data FROM originals WHERE source = ? AND id = ? AND NOT is_own_json"
        data = self._database.value(statement, source, id)
        return zlib.decompress(data) if data else b""

    def all(self, source: str | None = None) -> Iterator[Original]:
        """In batches, so that the caller may write meanwhile."""
        statement = (
            "SELECT source, id, data FROM originals "
            "WHERE (source, id) > (?, ?) AND (?3 IS NULL OR source = ?3) ORDER BY source, id LIMIT ?4"
        )
        last = source or "", ""
        while rows := self._database.rows(statement, *last, source, _BATCH):
            for row_source, id, data in rows:
                yield Original(row_source, id, zlib.decompress(data))
            last = rows[-1][:2]

    def counts_by_reader(self) -> dict[str, int]:
        return dict(self._database.rows("SELECT reader, count(*) FROM originals GROUP BY reader"))
