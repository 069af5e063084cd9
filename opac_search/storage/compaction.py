"""Gives back the space that changed and deleted records leave in the store.

Most of it lies in half-empty pages, which SQLite does not count. So the store's size is compared with what
it was after the last compaction.
"""

import msgspec

from opac_search.storage.database import Database

_SETTING = "size_when_compact"
_TOLERATED_SHARE = 0.1  # of the records' bytes
_MILLISECONDS_FOR_READERS = 3_000


class _CompactSize(msgspec.Struct):
    store_bytes: int
    records: int
    record_bytes: int


def compact_if_due(database: Database) -> None:
    """Rewrites the store in one transaction if it has grown, or lost records. Readers go on meanwhile."""
    if noted := database.setting(_SETTING):
        former = msgspec.json.decode(noted, type=_CompactSize)
    else:
        former = _note_size(database)
    lost_share = max(0, 1 - _count_records(database) / max(former.records, 1))
    expected = former.store_bytes - lost_share * former.record_bytes
    if _bytes_in(database, "page_count") - expected > _TOLERATED_SHARE * former.record_bytes:
        database.execute("VACUUM")  # It may renumber implicit rowids, but keeps their order.
        _note_size(database)
    _empty_log(database)


def _empty_log(database: Database) -> None:
    """After VACUUM the write-ahead log holds a copy of the store. A long read puts this off."""
    usual_wait = database.value("PRAGMA busy_timeout")
    database.rows(f"PRAGMA busy_timeout = {_MILLISECONDS_FOR_READERS}")
    try:
        database.rows("PRAGMA wal_checkpoint(TRUNCATE)")
    finally:
        database.rows(f"PRAGMA busy_timeout = {usual_wait}")


def _note_size(database: Database) -> _CompactSize:
    record_bytes = database.value("SELECT total(length(body)) FROM records")
    record_bytes += database.value("SELECT total(length(data)) FROM originals")
    used_bytes = _bytes_in(database, "page_count") - _bytes_in(database, "freelist_count")
    size = _CompactSize(used_bytes, _count_records(database), int(record_bytes))
    database.set_setting(_SETTING, msgspec.json.encode(size))
    return size


def _count_records(database: Database) -> int:
    return int(database.value("SELECT count(*) FROM records"))


def _bytes_in(database: Database, pages: str) -> int:
    return int(database.value(f"PRAGMA {pages}") * database.value("PRAGMA page_size"))
