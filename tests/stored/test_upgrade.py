"""Upgrading from the release fbb3130, on both engines.

That commit wrote index-fbb3130.tar.xz: a home with the sample thesaurus and three records in the embedded
index, and the settings, mapping and documents of the same catalogue in Elasticsearch. Never replace it.
"""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from unittest.mock import Mock

import httpx
import pytest
from click.testing import CliRunner
from elasticsearch import Elasticsearch
from filelock import FileLock

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.errors import EngineError
from opac_search.jobs import locking
from opac_search.jobs.indexing import upgrade
from opac_search.progress import Progress
from opac_search.storage.home import Home
from opac_search.storage.settings import ElasticsearchSettings
from opac_search.web import create_app
from opac_search.web.admin.credentials import set_password
from tests.admin_client import PASSWORD, Admin, tree
from tests.builders import found
from tests.ports import free_port, wait_until_listening
from tests.stored.homes import FOLDER
from tests.stored.test_homes import unpack
from tests.worker.processes import wait_until

# Stops at the first record of the rebuild, until it is terminated or killed.
STALLED_UPGRADE = """
import sys, time
from opac_search.index.documents import DocumentBuilder
from opac_search.jobs.indexing import upgrade
def stall(*_):
    print("building", flush=True)
    while True:
        time.sleep(0.05)
DocumentBuilder.build = stall
upgrade._main(sys.argv[1])
"""


@pytest.fixture(params=["embedded", "elasticsearch"])
def released(request, tmp_path):
    home = Home(unpack(FOLDER / "index-fbb3130.tar.xz", tmp_path))
    if request.param == "elasticsearch":
        url, alias = request.getfixturevalue("elasticsearch_url"), request.getfixturevalue("new_index_name")()
        load_index(url, alias, home, (tmp_path / "elasticsearch.json").read_text("utf-8"))
    with AdminCatalogue(home.folder) as catalogue:
        yield catalogue


def load_index(url, alias, home, dump):
    """Only the alias and the path of the home differ from what the release wrote."""
    index = json.loads(dump.replace(json.loads(dump)["alias"], alias))
    index["mappings"]["_meta"]["mark"]["home"] = str(home.folder.resolve())
    with Elasticsearch(url, request_timeout=120) as client:
        for language in ("de", "en"):
            client.synonyms.put_synonym(id=f"{alias}-{language}", synonyms_set=[])
        client.indices.create(
            index=index["name"], settings=index["settings"], mappings=index["mappings"], aliases={alias: {}}
        )
        for id, document in index["documents"].items():
            client.index(index=alias, id=id, document=document, refresh=True)
    home.choose_engine(ElasticsearchSettings((url,), alias))
    shutil.rmtree(home.index)


def upgrades(catalogue):
    return [run.outcome for run in catalogue.latest_runs(100) if run.job == upgrade.JOB]


def assert_old_index_serves(catalogue):
    assert found(catalogue, "Mindestlohn") == {"1", "2"}
    assert "publication" in catalogue.status().pending[0]


def test_the_released_index_answers_and_status_says_what_is_pending(released):
    assert_old_index_serves(released)
    assert found(released, "Mindestlohn im Handwerk", match="best") >= {"1"}
    facets = released.search().facets
    assert [(value.value, value.count) for value in facets["year"]] == [("2021", 2), ("2019", 1)]
    assert [(value.value, value.count) for value in facets["language"]] == [("de", 2), ("en", 1)]

    pending = released.status().pending
    assert [work.split()[1] for work in pending] == ["index", "thesauri,"]
    command = ["--home", str(released.home.folder), "status"]
    text, as_json = CliRunner().invoke(main, command), CliRunner().invoke(main, [*command, "--json"])
    assert (text.exit_code, all(f"Pending:   {work}" in text.output for work in pending)) == (0, True)
    assert json.loads(as_json.stdout)["pending"] == pending
    set_password(released.home, PASSWORD)
    admin = Admin(create_app(released))
    admin.log_in()
    assert [item.text_content() for item in tree(admin.get()).xpath("//*[@id = 'pending']//li")] == pending


@contextmanager
def serving(home):
    port = free_port()
    command = [sys.executable, "-m", "opac_search", "--home", home.folder, "serve", "--port", str(port)]
    with subprocess.Popen(command) as server, httpx.Client(trust_env=False, timeout=120) as client:
        try:
            wait_until_listening(server, port)
            yield lambda q: client.get(
                f"http://127.0.0.1:{port}/api/search", params={"q": q, "match": "best"}
            )
        finally:
            server.terminate()
    assert server.returncode == 0


def test_the_server_answers_before_during_and_after_its_one_rebuild(released):
    def total(query):
        return search(query).raise_for_status().json()["total"]

    def finds_the_place():
        assert total("Mindestlohn") == 2
        return total("Flensburg") == 1

    with FileLock(released.home.lock) as lock, serving(released.home) as search:
        assert not finds_the_place()
        lock.release()
        wait_until(finds_the_place)
        wait_until(lambda: upgrades(released) == ["success"])
    status = released.status()
    assert (status.pending, status.problems) == ([], [])


@pytest.mark.parametrize("end", ["terminated", "killed", "server gone"])
def test_a_stopped_rebuild_leaves_the_old_index_and_is_done_again(released, end):
    command = [sys.executable, "-c", STALLED_UPGRADE, released.home.folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"building\n"
        pending = released.status().pending
        {"terminated": process.terminate, "killed": process.kill, "server gone": process.stdin.close}[end]()
        process.wait()
    assert "A rebuild started" in pending[0]
    assert upgrades(released) == ["running" if end == "killed" else "interrupted"]
    assert_old_index_serves(released)
    for _ in range(2):
        upgrade.upgrade_index(released.home, Progress())
    assert (upgrades(released), released.status().pending) == (["success", "interrupted"], [])


def test_the_background_process_has_a_low_priority_and_ends_with_the_server(tmp_path, monkeypatch):
    started, start = [], subprocess.Popen

    def recording_start(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[0]

    monkeypatch.setattr(subprocess, "Popen", recording_start)
    monkeypatch.delenv("OPAC_JOB_NICENESS")
    home = Home(unpack(FOLDER / "index-fbb3130.tar.xz", tmp_path))
    with FileLock(home.lock), upgrade.upgrading_in_background(home.folder):
        wait_until(lambda: os.getpriority(os.PRIO_PROCESS, started[0].pid) == max(os.nice(0), 10))
    assert started[0].returncode is not None


def test_a_failed_rebuild_needs_attention(released, monkeypatch):
    def fail(*_):
        raise EngineError("The disk is full.")

    monkeypatch.setattr(type(released.service.stores().engine()), "rebuild", fail)
    with pytest.raises(EngineError):
        upgrade.upgrade_index(released.home, Progress())
    assert released.status().problems == ["The outdated index was not rebuilt: The disk is full."]
    assert_old_index_serves(released)


def test_the_rebuild_outwaits_an_engine_that_is_down_and_a_long_job(released, monkeypatch):
    engine_class = type(released.service.stores().engine())
    with FileLock(released.home.lock) as lock, pytest.MonkeyPatch.context() as down:
        down.setattr(engine_class, "is_outdated", Mock(side_effect=EngineError("It does not answer.")))
        recoveries = [down.undo, lock.release]
        monkeypatch.setattr(locking, "LOCK_TIMEOUT_SECONDS", 0)
        monkeypatch.setattr(upgrade, "time", Mock(sleep=lambda _: recoveries.pop(0)()))
        upgrade.upgrade_index(released.home, Progress())
    assert (recoveries, upgrades(released)) == ([], ["success"])


def test_an_import_rebuilds_the_index_too(released, tmp_path):
    (file := tmp_path / "new.jsonl").write_text('{"id": "4", "title": "Mindestlohn heute"}', "utf-8")
    released.add_records(file, source="sample")
    assert found(released, "Mindestlohn") == {"1", "2", "4"}
    assert [work.split()[1] for work in released.status().pending] == ["thesauri,"]


@pytest.mark.parametrize("job", ["serve", "reindex", "synonyms build"])
def test_the_lexicon_is_brought_up_to_date_before_the_one_rebuild(released, job, monkeypatch):
    stores = released.service.stores()
    split = [("a/law", "b/act"), ("a/law", "b/isle"), ("a/isle", "b/isle")]
    rows = [(f"https://example.org/{source}", f"https://example.org/{target}") for source, target in split]
    stores.database.execute_many("INSERT INTO mappings VALUES (?, ?, 'earlier', 'exact', 0, 0)", rows)
    old_files = set(released.home.lexicon.glob("*.sqlite"))
    rebuild, findings_at_rebuild = type(stores.engine()).rebuild, []

    def watched_rebuild(engine, *arguments):
        findings_at_rebuild.append(len(released.mapping_findings()))
        assert found(released, "Mindestlohn") == {"1", "2"}
        rebuild(engine, *arguments)

    monkeypatch.setattr(type(stores.engine()), "rebuild", watched_rebuild)
    jobs = {"reindex": released.reindex, "synonyms build": released.build_synonyms}
    jobs.get(job, lambda: upgrade.upgrade_index(released.home, Progress()))()
    assert (findings_at_rebuild, released.status().pending, released.status().problems) == ([2], [], [])
    assert old_files < set(released.home.lexicon.glob("*.sqlite"))


def test_a_read_only_home_is_left_alone(released, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)  # File modes do not bind root.
    upgrade.upgrade_index(released.home, Progress())
    assert (upgrades(released), "read-only" in released.status().pending[0]) == ([], True)


@pytest.mark.parametrize("released", ["elasticsearch"], indirect=True)
def test_a_copy_leaves_the_shared_index_to_its_owner(released, tmp_path):
    with AdminCatalogue(shutil.copytree(released.home.folder, tmp_path / "copy")) as copy:
        upgrade.upgrade_index(copy.home, Progress())
        assert upgrades(copy) == []
        assert f"belongs to the home {released.home.folder}" in copy.status().pending[0]
    assert_old_index_serves(released)
