"""A follower answers as the writer does, and fetches only what has changed."""

import gc
import random
import sys
from contextlib import closing
from pathlib import Path

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import EngineError
from opac_search.replication.follower.status import read_following
from opac_search.replication.tables import PUBLISHED, WITHHELD
from opac_search.replication.writer import feed
from opac_search.replication.writer.publisher import publish
from opac_search.stores import Stores
from tests.builders import add_records, add_thesaurus, concept, record
from tests.replication.machines import two_machines
from tests.web.internet import samples


def configure(home, text):
    with home.configuration_file.open("a") as file:
        file.write(f"\n{text}\n")


def test_it_answers_as_the_writer_does(sample_catalogue, tmp_path):
    sample_catalogue.back_up(tmp_path / "writer")
    with AdminCatalogue(tmp_path / "writer") as writer, two_machines(writer, tmp_path / "web2") as machines:
        assert machines.get("/health").status_code == 503
        machines.follow()
        first = writer.search("Mindestlohn").hits[0]
        for url in (
            "/api/search?q=minimum+wage",
            "/api/search?q=Mindestlhon+in+Europa&match=best&trees=true",
            f"/api/records/sample/{first.id}",
            "/?q=Mindestlohn",
            "/thesauri/sample",
            "/sitemap.xml",
        ):
            theirs = machines.writer_app.test_client().get(url, follow_redirects=False)
            assert (url, machines.get(url).text) == (url, theirs.text)
            assert theirs.status_code < 400
        assert first.title in machines.run("search", "Mindestlohn").output


def test_it_lists_what_it_counts_before_and_after_it_has_a_change(catalogue, tmp_path):
    """An index in a cluster has each change before the follower's store does."""
    add_thesaurus(catalogue, concept("wage", "Lohn"), version="1")
    add_records(catalogue, *(record(id, "Lohn", about=["wage"]) for id in ("kept", "changed")), source="a")
    add_records(catalogue, record("deleted", "Lohn"), source="b")
    with two_machines(catalogue, tmp_path / "follower") as machines:
        machines.follow()
        add_records(catalogue, record("new", "Lohn"), record("changed", "Zoll"), source="a")
        catalogue.remove_source("b")
        add_thesaurus(catalogue, concept("wage", "Lohn", "wage"), version="2")
        catalogue.reindex()
        assert {"kept"} <= machines.ids("Lohn") <= {"kept", "changed", "deleted"}
        found = machines.get("/api/search").json
        assert sum(value["count"] for value in found["facets"]["source"]) == found["total"]
        assert machines.ids("wage") == set()
        machines.follow()
        assert machines.ids("Lohn") == {"kept", "new"}
        assert machines.ids("wage") == {"kept", "new"}
        assert machines.run("status").exit_code == 0
        with closing(Stores(machines.states.live())) as stores:
            if stores.engine().is_external:
                with pytest.raises(EngineError, match="does not write"):
                    stores.engine().write([1])


def test_only_the_change_is_fetched_and_an_idle_poll_is_tiny(machines):
    chance = random.Random(0)

    def wordy(id):
        return record(str(id), abstract=" ".join(chance.randbytes(4).hex() for _ in range(150)))

    add_records(machines.writer, *map(wordy, range(1000)))
    whole = machines.follow()
    add_records(machines.writer, *map(wordy, range(0, 1000, 100)))
    assert machines.follow() < whole * 0.05
    live = machines.states.live().folder
    assert machines.follow() < 300
    assert machines.states.live().folder == live


def test_refreshes_during_a_fetch_do_not_starve_it(machines, monkeypatch):
    monkeypatch.setattr(feed, "PAGE_BYTES", 30_000)
    chance, added = random.Random(0), []
    add_records(machines.writer, *(record(f"r{n}", notes=[chance.randbytes(2000).hex()]) for n in range(60)))
    publish(machines.writer.home)

    def refresh_meanwhile(response):
        if len(added) < 4:
            added.append(f"meanwhile-{len(added)}")
            add_records(machines.writer, record(added[-1], "Zoll"), record("r0", added[-1]))
            machines.writer.reindex()
            publish(machines.writer.home)
        return response

    machines.on_the_way = refresh_meanwhile
    assert machines.fetch() is None
    assert machines.ids("Zoll") == set(added) and len(added) == 4
    assert not read_following(machines.home).last_error


def test_a_running_request_keeps_its_state_and_then_that_is_removed(machines):
    first = machines.states.live().folder
    running = machines.get("/api/search", buffered=False)
    add_records(machines.writer, record("new"))
    machines.follow()
    machines.fetch()
    assert machines.ids() == {"old", "new"} and first.exists()
    running.close()
    machines.fetch()
    machines.fetch()
    kept = {path.name.partition(".")[0] for path in machines.states.folder.glob("state-*")}
    assert kept == {machines.states.live().folder.name}


def test_a_change_leaves_the_files_of_the_former_state_alone(machines):
    with machines.states.using_live() as former:
        files = [path for path in former.index.rglob("*") if path.is_file()]
        before = [path.read_bytes() for path in files]
        add_records(machines.writer, record("new", authors=["Neu, Nora"]))
        machines.follow()
        assert [path.read_bytes() for path in files] == before


def test_the_appearance_and_the_privacy_settings_follow_without_a_restart(machines, tmp_path):
    add_records(machines.writer, record("old", Herkunft="Nachlass Meier"))
    machines.follow()
    assert "Nachlass Meier" in machines.get("/api/records/default/old").text
    (tmp_path / "logo.svg").write_text("<svg/>")
    (machines.writer.home.folder / "own").mkdir()
    configure(
        machines.writer.home,
        f"[site]\nname = 'Stadtbücherei'\nlogo = '{tmp_path / 'logo.svg'}'\ntemplates = 'own'\n"
        "[records]\nprivate_columns = ['Herkunft']",
    )
    machines.follow()
    assert "Stadtbücherei" in machines.get("/").text
    assert machines.get("/site/logo").text == "<svg/>"
    assert "Nachlass Meier" not in machines.get("/api/records/default/old").text


def test_its_own_server_settings_count_and_its_metrics_outlive_a_switch(machines):
    configure(machines.writer.home, "[server]\nurl_prefix = '/katalog'")
    configure(machines.home, "[server]\nmetrics = true")
    machines.restart_follower()
    machines.ids()
    fetched = machines.follow()
    assert '"/katalog/' in machines.get("/katalog/").text
    figures = samples(machines.get("/metrics").text)
    assert figures["opac_searches_total", "api"] == 1
    assert figures[("opac_follower_fetched_bytes_total",)] > fetched
    assert 0 <= figures[("opac_follower_behind_seconds",)] < 600
    assert figures["opac_follower_error", "refused"] == 0
    machines.writer.home.follower_keys.unlink()
    machines.fetch()
    assert samples(machines.get("/metrics").text)["opac_follower_error", "refused"] == 1


def test_a_state_is_behind_while_the_writer_has_not_published_its_change(machines):
    current_at = read_following(machines.home).current_at
    add_records(machines.writer, record("new"))
    assert machines.fetch() is None
    assert read_following(machines.home).current_at == current_at
    machines.follow()
    assert read_following(machines.home).current_at > current_at


def test_each_table_of_the_store_is_published_or_withheld(machines):
    statement = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    tables = [name for (name,) in machines.writer.service.stores().database.rows(statement)]
    assert sorted(tables) == sorted(PUBLISHED + WITHHELD)


@pytest.mark.skipif(sys.platform != "linux", reason="It reads the process's mapped files from /proc.")
def test_the_check_of_a_state_keeps_none_of_its_files_open(machines):
    add_records(machines.writer, record("new"))
    publish(machines.writer.home)
    gc.disable()  # An idle process collects seldom.
    try:
        assert machines.follower.catch_up() is None
        assert machines.states.live().folder.name not in Path("/proc/self/maps").read_text()
    finally:
        gc.enable()
