"""SQLite's write-ahead log, which stays as long as a server has the store open."""

from opac_search.storage.database import Database


def test_the_log_shrinks_again_after_a_large_import(tmp_path):
    reader, writer = (Database(tmp_path / "store") for _ in range(2))
    log = tmp_path / "store-wal"
    with writer.transaction():
        writer.set_setting("large", bytes(40_000_000))
    assert log.stat().st_size > 40_000_000
    with writer.transaction():
        writer.set_setting("small", 1)
    assert log.stat().st_size < 20_000_000
    assert len(reader.setting("large")) == 40_000_000
