"""However records arrive, only the new and changed ones get suggestions, and nothing is trained."""

import json
import shutil
from datetime import UTC, datetime

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.jobs.learning import suggesting
from opac_search.jobs.pool import pool
from opac_search.subjects.learned.model import Model
from opac_search.worker.broker import create_app
from opac_search.worker.tasks import REFRESH, register_tasks
from tests.builders import add_records, found, record
from tests.jobs.learning.test_learning import BANK, indexed_records
from tests.oai_server import OaiServer

FIRST_NIGHT = {"kept": "Sonnets and ballads", "changed": "Lava and ash"}
SECOND_NIGHT = FIRST_NIGHT | {"changed": "Storks and their flyway", "new": "Measles vaccine"}


@pytest.fixture(scope="module")
def learned_home(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("learned") / "home") as catalogue:
        add_records(catalogue, *indexed_records(300), BANK)
        catalogue.learn()
        return catalogue.home.folder


@pytest.fixture
def catalogue(learned_home, tmp_path):
    with AdminCatalogue(shutil.copytree(learned_home, tmp_path / "home")) as catalogue:
        yield catalogue


@pytest.fixture
def server():
    with OaiServer(page_size=10) as server:
        yield server


def watch(monkeypatch, owner, name):
    """The arguments of each call from now on."""
    calls, function = [], getattr(owner, name)

    def watched(*arguments):
        calls.append(arguments)
        return function(*arguments)

    monkeypatch.setattr(owner, name, watched)
    return calls


def by_records_add(catalogue, server, titles):
    add_records(catalogue, *(record(id, title, "en") for id, title in titles.items()), source="opac")


def deliver_file(catalogue, titles, settings=""):
    catalogue.home.configuration_file.write_text(f'[sources.opac]\nfiles = "opac.jsonl"\n{settings}')
    lines = [json.dumps(record(id, title, "en")) for id, title in titles.items()]
    (catalogue.home.folder / "opac.jsonl").write_text("\n".join(lines))


def by_file(catalogue, server, titles):
    deliver_file(catalogue, titles)
    catalogue.refresh()


def by_dump(catalogue, server, titles):
    deliver_file(catalogue, titles, "full = true")
    catalogue.refresh(full=True)


def by_harvest(catalogue, server, titles, full=False):
    catalogue.home.configuration_file.write_text(f'[sources.opac]\noai = "{server.url}"')
    server.advance(days=1)
    for id, title in titles.items():
        server.put(id, title)
    catalogue.refresh(full=full)


def by_full_harvest(catalogue, server, titles):
    by_harvest(catalogue, server, titles, full=True)


def by_worker(catalogue, server, titles):
    deliver_file(catalogue, titles)
    now = datetime.now(UTC).isoformat()
    with create_app("memory://", "unused") as app:  # `apply` runs a task without the broker.
        register_tasks(app, catalogue.home)
        app.tasks[REFRESH].apply(kwargs={"source": "opac", "due": now, "queued": now}, throw=True)


@pytest.mark.parametrize(
    "deliver", [by_records_add, by_file, by_dump, by_harvest, by_full_harvest, by_worker]
)
def test_only_new_and_changed_records_are_read_and_get_suggestions(catalogue, server, deliver, monkeypatch):
    models = list(catalogue.home.models.iterdir())
    deliver(catalogue, server, FIRST_NIGHT)
    read = watch(monkeypatch, suggesting, "assigned_subjects")
    asked = watch(monkeypatch, Model, "suggest")
    deliver(catalogue, server, SECOND_NIGHT)
    titles = {SECOND_NIGHT["changed"], SECOND_NIGHT["new"]}
    assert {looked_at.title for looked_at, _ in read} == titles
    assert [{sample.title for sample in samples} for _, samples, _ in asked] == [titles]
    assert list(catalogue.home.models.iterdir()) == models
    hits = [
        len(found(catalogue, word, source="opac")) for word in ("Gedicht", "Vogelzug", "Impfung", "Vulkan")
    ]
    assert hits == [1, 1, 1, 0]


def test_the_model_stays_closed_unless_a_changed_record_lacks_something(catalogue, monkeypatch):
    loaded = watch(monkeypatch, Model, "load")
    add_records(catalogue, *indexed_records(310), BANK)
    catalogue.reindex()
    assert loaded == []
    add_records(catalogue, BANK | {"id": "another"})
    assert len(loaded) == 1


def test_a_model_that_lacks_one_file_is_reported(catalogue, caplog):
    next(catalogue.home.models.glob("*/*.scales.npy")).unlink()
    assert add_records(catalogue, BANK | {"id": "another"}).added == 1
    assert "opac-search learn" in caplog.text


def test_a_pool_suggests_what_the_job_itself_would(catalogue, monkeypatch):
    monkeypatch.setattr(suggesting, "_BATCH", 1)
    monkeypatch.setattr(pool, "_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(pool, "_BATCH_ITEMS", 1)
    in_the_job = watch(monkeypatch, Model, "suggest")
    records = [record(id, title, "en") for id, title in SECOND_NIGHT.items()]
    suggested = {}
    for processes in ("0", "2"):
        monkeypatch.setenv("OPAC_JOB_PROCESSES", processes)
        add_records(catalogue, *records, source=f"with{processes}")
        details = [catalogue.service.details(f"with{processes}", id, "en") for id in SECOND_NIGHT]
        suggested[processes] = [[subject.uri for subject in each.suggested_subjects[:1]] for each in details]
        assert len(in_the_job) == len(records)
    assert suggested["0"] == suggested["2"] and all(suggested["2"])
