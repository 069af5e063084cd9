"""Removing a source, a thesaurus or a set of mappings."""

import json
import os
import pty
import subprocess
import sys
import threading

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.errors import EngineError
from opac_search.jobs.importing import source_removal
from opac_search.thesaurus.releases import store
from tests.builders import PREFIXES, add_records, add_thesaurus, concept, found, record, write

REMOVALS = [
    ("records", "remove", "--source", "a_b"),
    ("thesaurus", "remove", "t"),
    ("mappings", "remove", "m"),
]


def load(catalogue):
    add_thesaurus(catalogue, concept("boat", "Boot", "Boat"))
    catalogue.add_mappings(write(catalogue, PREFIXES + ":boat skos:exactMatch :far .", ".ttl"), name="m")
    gone = [record("1", "Boot", about=["gone"], former_ids=["0"]), record("hidden", suppressed=True)]
    add_records(catalogue, *gone, source="a_b")
    add_records(catalogue, record("2", "A boat", "en"), source="A-b")
    return catalogue


def run(catalogue, *arguments):
    return CliRunner().invoke(main, ["--home", str(catalogue.home.folder), *arguments])


@pytest.fixture
def embedded(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        yield load(catalogue)


@pytest.mark.parametrize("command", REMOVALS)
def test_without_a_terminal_a_removal_needs_yes(embedded, command):
    before = embedded.status()
    refused = run(embedded, *command, "--json")
    assert (refused.exit_code, refused.stdout, embedded.status()) == (2, "", before)
    assert "This removes" in refused.stderr and "--yes" in refused.stderr
    done = run(embedded, *command, "--yes", "--json")
    assert command[-1] in json.loads(done.stdout).values()
    assert (embedded.status() != before, embedded.status().problems) == (True, [])
    again = run(embedded, *command, "--yes")
    assert (again.exit_code, "There is no" in again.stderr) == (1, True)


def test_a_terminal_is_asked(embedded):
    command = [sys.executable, "-m", "opac_search", "--home", embedded.home.folder, *REMOVALS[2]]
    keyboard, terminal = pty.openpty()
    for answer, status, left in ((b"\n", 1, 1), (b"y\n", 0, 0)):
        os.write(keyboard, answer)
        assert subprocess.run(command, stdin=terminal, capture_output=True).returncode == status
        assert embedded.status().mappings == left
    os.close(keyboard)
    os.close(terminal)


def test_a_source_takes_all_its_traces_along(catalogue):
    database = load(catalogue).service.stores().database
    for source in ("a_b", "A-b"):
        database.set_setting(f"harvest of {source}", "2020")
        database.execute("INSERT INTO harvested VALUES (?, '1', 'oai:x:1')", source)
    database.execute("INSERT INTO suggestions SELECT number, x'90' FROM records WHERE source = 'a_b'")
    with catalogue.home.configuration_file.open("a") as file:
        file.write('\n[sources.a_b]\nfiles = "dump.jsonl"\n')
    result = run(catalogue, *REMOVALS[0], "--yes")
    assert "1 records and 1 suppressed" in result.stderr and "config.toml still lists a_b" in result.stderr
    assert (found(catalogue, "Boot"), catalogue.search().total) == ({"2"}, 1)
    for table in ("records", "suppressed_records", "originals", "former_ids", "harvested"):
        assert ("a_b",) not in database.rows(f"SELECT source FROM {table}")
    assert database.rows("SELECT name FROM settings WHERE name LIKE '% of %'") == [("harvest of A-b",)]
    assert database.rows("SELECT uri FROM subjects") == database.rows("SELECT * FROM suggestions") == []


def test_a_removal_that_fails_in_the_engine_changes_nothing(embedded, monkeypatch):
    engine = type(embedded.service.stores().engine())
    write_changes = engine.write

    def fail_after_writing(self, changes):
        monkeypatch.undo()
        write_changes(self, changes)
        raise EngineError("The connection broke.")

    monkeypatch.setattr(engine, "write", fail_after_writing)
    with pytest.raises(EngineError):
        embedded.remove_source("a_b")
    assert (found(embedded, "Boot"), embedded.status().problems) == ({"1", "2"}, [])


def test_searches_agree_with_their_totals_while_a_source_goes(catalogue, monkeypatch):
    seen = []

    def search_first(step):
        def searching(*arguments):
            results = catalogue.search("Boot")
            seen.append((results.total, len(results.hits)))
            return step(*arguments)

        return searching

    load(catalogue)
    for name in ("_delete", "update_index_after_change"):
        monkeypatch.setattr(source_removal, name, search_first(getattr(source_removal, name)))
    catalogue.remove_source("a_b")
    assert seen == [(2, 2), (1, 1)]


def test_a_thesaurus_goes_while_a_running_search_keeps_its_file(catalogue, monkeypatch):
    running = load(catalogue).service.lexicon()
    assert "1 mappings of the set m name its concepts" in run(catalogue, *REMOVALS[1], "--yes").stderr
    entries = []
    thread = threading.Thread(target=lambda: entries.extend(running.vocabularies["t"].concepts()))
    thread.start()
    thread.join()
    assert (len(entries), found(catalogue, "Boot"), catalogue.thesauri()) == (1, {"1"}, [])
    assert "boot" not in (catalogue.home.synonym_sets / "all.txt").read_text()
    monkeypatch.setattr(store, "_SECONDS_TO_KEEP_UNUSED", -1)
    catalogue.build_synonyms()
    assert [*catalogue.home.lexicon.glob("*.sqlite"), *catalogue.home.releases.iterdir()] == []
    add_thesaurus(catalogue, concept("boat", "Boot", "Boat"))
    assert found(catalogue, "Boot") == {"1", "2"}
