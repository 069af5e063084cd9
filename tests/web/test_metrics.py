import math
import shutil

import pytest

from opac_search import Catalogue
from opac_search.catalogue.admin import AdminCatalogue
from opac_search.errors import EngineError
from opac_search.search.searcher import Searcher
from opac_search.web import create_app
from tests.web.internet import app_client, samples, small_home


@pytest.fixture
def home(tmp_path):
    return small_home(tmp_path)


def test_metrics_are_off_by_default_and_then_nothing_is_written(home):
    with app_client(home) as client:
        client.get("/api/search?q=Mindestlohn")
        assert client.get("/metrics").status_code == 404
    assert not list(home.rglob("metrics*"))


def test_searches_are_counted_without_their_text(home, monkeypatch):
    def fail(*_):
        raise EngineError("down")

    with app_client(home, metrics=True) as client:
        before = samples(client.get("/metrics").text)
        for url in (
            "/",
            "/?q=Mindestlohn",
            "/api/search?q=Armut",
            "/api/search?q=zzqq",
            "/api/search?limit=x",
        ):
            client.get(url)
        client.get("/sru?query=Armut")
        client.get("/sru?query=zzqq")
        monkeypatch.setattr(Searcher, "search", fail)
        assert client.get("/?q=Armut").status_code == 503
        after = samples(client.get("/metrics").text)
    assert after.keys() == before.keys() and set(before.values()) == {0}
    assert (after["opac_searches_total", "page"], after["opac_searches_total", "api"]) == (1, 2)
    assert (
        after["opac_searches_without_hits_total", "api"] == after["opac_search_failures_total", "page"] == 1
    )
    assert (
        after["opac_searches_without_hits_total", "page"] == after["opac_search_failures_total", "api"] == 0
    )
    assert (after["opac_searches_total", "sru"], after["opac_searches_without_hits_total", "sru"]) == (2, 1)
    assert after["opac_search_duration_seconds_bucket", "api", "+Inf"] == 2
    assert after["opac_search_duration_seconds_sum", "api"] > 0


def test_each_source_has_the_age_of_its_last_successful_refresh(home):
    sources = '[sources.own]\nfiles = "../records.jsonl"\n[sources.new]\nfiles = "../later/*.mrc"\n'
    (home / "config.toml").write_text(f"[server]\nmetrics = true\n{sources}")
    with AdminCatalogue(home) as catalogue:
        catalogue.refresh()
    with Catalogue(home) as catalogue:
        found = samples(create_app(catalogue).test_client().get("/metrics").text)
    assert 0 < found["opac_source_refresh_age_seconds", "own"] < math.inf
    assert found["opac_source_refresh_age_seconds", "new"] == math.inf


def test_counters_that_cannot_be_written_fail_the_scrape_and_no_search(home):
    shutil.rmtree(home / "admin", ignore_errors=True)
    (home / "admin").touch()
    with app_client(home, metrics=True) as client:
        assert client.get("/api/search?q=Armut").json["total"] == 1
        assert client.get("/metrics").status_code == 503
