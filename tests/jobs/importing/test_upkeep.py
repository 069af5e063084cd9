"""The nightly job keeps the index and the store from growing with every change."""

import json
import sqlite3
import subprocess
import sys

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.engines.embedded import EmbeddedEngine
from opac_search.storage.database import Database
from tests.builders import add_thesaurus, concept, found, record

SIZE = 60


@pytest.fixture
def embedded(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        catalogue.choose_engine(None)
        yield with_dump(catalogue)


def with_dump(catalogue):
    with catalogue.home.configuration_file.open("a", encoding="utf-8") as file:
        file.write('\n[sources.opac]\nfiles = "dump"\nfull = true\n')
    assert refresh(catalogue).outcome == "success"
    return catalogue


def deliver(catalogue, changed=0, size=SIZE):
    records = [
        record(f"r{n}", "Zoll", authors=["Neu" if n < changed else "Alt"], abstract="Zoll und Handel. " * 300)
        for n in range(size)
    ]
    (catalogue.home.folder / "dump").write_text("".join(json.dumps(each) + "\n" for each in records))


def refresh(catalogue, **dump):
    deliver(catalogue, **dump)
    [run] = catalogue.refresh(full=True, allow_deletions=True)
    return run


def authors(catalogue):
    return {value.value: value.count for value in catalogue.search("Zoll").facets["author"]}


def row_bytes(catalogue):
    return [file.stat().st_size for file in catalogue.home.index.glob("index-*/rows.codes")]


def test_the_index_is_rebuilt_only_once_many_records_have_changed(embedded):
    [fresh] = row_bytes(embedded)
    refresh(embedded, changed=4)
    assert row_bytes(embedded) == [fresh * (SIZE + 4) // SIZE]
    assert authors(embedded) == {"Alt": SIZE - 4, "Neu": 4}
    refresh(embedded, changed=8)
    assert row_bytes(embedded) == [fresh]
    assert authors(embedded) == {"Alt": SIZE - 8, "Neu": 8}


def test_a_reader_searches_on_in_the_index_that_was_removed(embedded):
    reader = EmbeddedEngine(embedded.home.index)
    assert reader.size() == SIZE
    refresh(embedded, size=40)
    assert reader.frequencies([("title_de", "Zoll")]) == [SIZE]
    reader.reload()
    assert reader.frequencies([("title_de", "Zoll")]) == [40]


@pytest.mark.parametrize("step", ["switch_to", "remove_previous"])
def test_the_next_refresh_completes_a_rebuild_that_was_killed(embedded, step):
    fresh = row_bytes(embedded)
    deliver(embedded, changed=20)
    code = (
        "import os, sys, opac_search.engines.embedded.generations as g, opac_search.catalogue.admin as a\n"
        f"g.Generations.{step} = lambda *_: os._exit(9)\n"
        "a.AdminCatalogue(sys.argv[1]).refresh(full=True)"
    )
    assert subprocess.run([sys.executable, "-c", code, embedded.home.folder]).returncode == 9
    assert len(row_bytes(embedded)) == 2
    assert authors(embedded) == {"Alt": SIZE - 20, "Neu": 20}
    assert refresh(embedded, changed=20).outcome == "success"
    assert row_bytes(embedded) == fresh


def test_the_store_shrinks_with_its_records_and_keeps_the_order_of_releases(embedded):
    for version in ("b", "c", "a"):
        add_thesaurus(embedded, concept("zoll", f"Zoll {version}"), version=version, force=True)
    refresh(embedded)
    assert len(found(embedded)) == SIZE
    before = embedded.home.store.stat().st_size
    refresh(embedded, size=10)
    assert embedded.home.store.stat().st_size < before - 200_000
    assert len(found(embedded)) == 10
    assert embedded.rollback("t").version == "c"


def test_a_disk_too_full_for_compacting_is_a_warning_and_the_changes_count(embedded, monkeypatch):
    execute = Database.execute

    def without_room(database, statement, *values):
        if statement == "VACUUM":
            raise sqlite3.OperationalError("database or disk is full")
        return execute(database, statement, *values)

    monkeypatch.setattr(Database, "execute", without_room)
    run = refresh(embedded, size=10)
    assert (run.outcome, len(found(embedded))) == ("warning", 10)
    assert run.warnings[0].startswith("The store was not compacted: database or disk is full")


def test_no_upkeep_is_left_due_on_either_engine(catalogue, monkeypatch):
    # A node keeps fresh deletions for its replicas, even through a merge. So only its segments are judged.
    monkeypatch.setattr("opac_search.engines.elasticsearch.engine._TOLERATED_DELETIONS", 1)
    with_dump(catalogue)
    for changed in range(2, 12, 2):
        assert refresh(catalogue, changed=changed).outcome == "success"
    assert catalogue.service.stores().engine().due_upkeep() is None
    assert authors(catalogue) == {"Alt": SIZE - 10, "Neu": 10}
