"""Homes of earlier versions open whole, and one of a later version is refused untouched."""

import json
import re
import shutil
import sqlite3
import tarfile
from contextlib import closing

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.demo import SAMPLE
from opac_search.engines.rules import NO_INDEX
from opac_search.errors import EngineError, InputError
from opac_search.storage.database import FORMAT_VERSION
from opac_search.web import create_app
from opac_search.web.admin.credentials import read_credentials
from tests.builders import add_records, found, record
from tests.stored.homes import FOLDER, PASSWORD, classified, contents, repository

ARCHIVES = sorted(FOLDER.glob("format-*.tar.xz"))
PRESENT = FOLDER / f"format-{FORMAT_VERSION}.tar.xz"


def unpack(archive, folder):
    with tarfile.open(archive) as packed:
        packed.extractall(folder, filter="data")
    return folder / "home"


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.name)
def stored(request, tmp_path):
    with AdminCatalogue(unpack(request.param, tmp_path)) as catalogue:
        yield catalogue, json.loads((tmp_path / "expected.json").read_text("utf-8"))


def finds_minimum_wages(catalogue, query):
    return {"1", "2"} <= found(catalogue, query, source="sample")


def test_a_stored_model_gives_new_records_their_suggestions(stored):
    catalogue, expected = stored
    add_records(catalogue, record("new", "Minimum wages and employment", "en"), source="new")
    stores = catalogue.service.stores()
    suggested = stores.suggestions.of(stores.records.find("new", "new").number).suggestions
    assert suggested.subjects[0].value == max(expected["classified"], key=expected["classified"].get)


def test_a_stored_home_opens_whole(stored):
    catalogue, expected = stored
    assert contents(catalogue) == expected["contents"]
    assert classified(catalogue) == pytest.approx(expected["classified"], abs=0.01)
    assert read_credentials(catalogue.home).accept(PASSWORD)
    if problems := catalogue.status().problems:
        assert problems == [NO_INDEX]
        catalogue.reindex()
    assert catalogue.status().problems == []
    assert "Beispielkatalog" in create_app(catalogue).test_client().get("/?lang=de").text
    assert catalogue.search().total == sum(
        "suppressed" not in each for each in expected["contents"]["records"]
    )
    for query in ("Mindestlohn", "Mindestentgelt", "Hungerlohn", "Lohnsockel"):
        assert finds_minimum_wages(catalogue, query)
    assert found(catalogue, "Brücke") and not found(catalogue, "Viadukt")
    assert found(catalogue, "Miete") > found(catalogue, "Miete", suggested=False)

    assert catalogue.rollback("sample").version == "1.0"
    assert not finds_minimum_wages(catalogue, "Lohnsockel")
    assert not finds_minimum_wages(catalogue, "Lohnboden")
    catalogue.activate("sample", "3.0")
    assert finds_minimum_wages(catalogue, "Lohnboden")


def test_format_7_keeps_originals_former_ids_mapping_sets_and_dictionaries(tmp_path):
    with AdminCatalogue(unpack(FOLDER / "format-7.tar.xz", tmp_path)) as catalogue:
        status = catalogue.status()
        assert (status.suppressed, status.without_original, len(status.dictionaries)) == (2, 0, 1)
        assert catalogue.reread_records().rejected == 0
        assert found(catalogue, "QX 4471") == {"h852"}
        assert catalogue.service.details("library", "9990000131", None).record.id == "999000014X"
        assert catalogue.service.stores().mapping_store.find("ddc")
        assert catalogue.service.lexicon().local.blocks_pair("Kai", "Werft")


def test_without_usable_derived_files_a_refresh_goes_on_where_it_stopped(stored):
    catalogue, expected = stored
    home = catalogue.home
    for index in home.index.glob("index-*"):
        (index / "layout.json").write_text('{"format": 0, "document_version": 1, "columns": []}')
    for path in [*home.lexicon.glob("*.sqlite"), next(home.models.glob("*/*"))]:
        path.rename(path.with_stem(f"{path.stem}0"))

    assert contents(catalogue) == expected["contents"]
    with pytest.raises(EngineError, match="reindex"):
        catalogue.search("Mindestlohn")
    assert [re.search("`(.*)`", problem)[1] for problem in catalogue.status().problems] == [
        "opac-search reindex",
        "opac-search learn",
    ]
    with repository() as server:
        server.delete("r1")
        server.put("r4", "Mindestlohn im Handwerk")
        harvest, deltas = catalogue.refresh()
        assert ["from" in listing for listing in server.listings()] == [True]
    assert (harvest.counts["added"], harvest.counts["deleted"], deltas.counts["added"]) == (1, 1, 0)
    assert found(catalogue, source="repository") == {"r2", "r3", "r4"}
    assert finds_minimum_wages(catalogue, "Lohnsockel")


def raise_format(home):
    with closing(sqlite3.connect(home / "catalogue.sqlite")) as connection:
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")


def raise_format_and_crash(home):
    """The new format stands only in the log."""
    with closing(sqlite3.connect(home / "catalogue.sqlite")) as connection:
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
        files = {path: path.read_bytes() for path in home.glob("catalogue.sqlite*")}
    for path, content in files.items():
        path.write_bytes(content)


def add_setting(home):
    with (home / "config.toml").open("a") as file:
        file.write("\n[of_a_later_version]\nsetting = 1\n")


def snapshot(home):
    """SQLite's shared memory holds no data, and whoever reads a log rebuilds it."""
    paths = (path for path in (home, *home.rglob("*")) if not path.name.endswith("-shm"))
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in paths}


def commands(group=main, path=()):
    for name, command in group.commands.items():
        yield from commands(command, (*path, name)) if hasattr(command, "commands") else [(*path, name)]


NEED_NO_HOME = {"demo", "thesaurus check", "thesaurus convert", "thesaurus merge"}


@pytest.mark.parametrize("make_newer", [raise_format, raise_format_and_crash, add_setting])
def test_every_command_refuses_a_newer_home_untouched(make_newer, tmp_path):
    home = unpack(PRESENT, tmp_path)
    shutil.rmtree(home / "synonyms")
    (home / "writer.lock").unlink(missing_ok=True)
    (home / "config.toml").write_text(
        f'[sources.deltas]\nfiles = "deltas"\n[refresh]\nbroker = "redis+socket://{tmp_path}/none"\n'
    )
    make_newer(home)
    before = snapshot(home)
    arguments = {
        "backup": [tmp_path / "backup"],
        "classify": ["Mindestlohn"],
        "dictionary add": ["local", SAMPLE / "dictionary.tsv"],
        "dictionary remove": ["local"],
        "followers add": ["web2"],
        "followers remove": ["web2"],
        "mappings add": [SAMPLE / "mappings.ttl"],
        "mappings activate": ["mappings"],
        "mappings discard": ["mappings"],
        "mappings overrule": ["a", "b"],
        "mappings remove": ["mappings", "--yes"],
        "records remove": ["--source", "sample", "--yes"],
        "synonyms block": ["a", "b"],
        "synonyms unblock": ["a", "b"],
        "synonyms why": ["a"],
        "thesaurus remove": ["sample", "--yes"],
        "password": ["--remove"],
        "records add": [SAMPLE / "records.jsonl"],
        "search": ["Mindestlohn"],
        "thesaurus activate": ["sample", "3.0"],
        "thesaurus add": ["more", SAMPLE / "headings.ttl"],
        "thesaurus diff": ["sample", "1.0", "2.0"],
        "thesaurus rollback": ["sample"],
    }
    for name in sorted(set(map(" ".join, commands())) - NEED_NO_HOME):
        line = ["--home", home, *name.split(), *arguments.get(name, [])]
        result = CliRunner().invoke(main, list(map(str, line)))
        assert (name, result.exit_code, "pgrade opac-search" in result.output) == (name, 1, True)
        assert snapshot(home) == before, name


def test_a_running_server_stops_reading_a_store_that_a_newer_version_took_over(tmp_path):
    with AdminCatalogue(unpack(PRESENT, tmp_path)) as catalogue:
        catalogue.service.details("sample", "1", None)
        with catalogue.service.stores().database.transaction():
            catalogue.service.stores().database.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
        with pytest.raises(InputError, match="Upgrade"):
            catalogue.service.details("sample", "1", None)
