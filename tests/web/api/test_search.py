import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search import Catalogue
from opac_search.errors import EngineError
from opac_search.search.request import PARAMETERS
from opac_search.search.searcher import Searcher
from opac_search.web import create_app


def problem(response, status):
    assert (response.status_code, response.content_type) == (status, "application/problem+json")
    assert response.json["status"] == status
    return response.json


def test_a_german_query_finds_english_records(client):
    answer = client.get("/api/search?q=Mindestlohn&language=en").json
    assert {hit["language"] for hit in answer["hits"]} == {"en"}
    assert "minimum wage" in [term["text"].lower() for term in answer["concepts"][0]["terms"]]


def test_a_repeated_filter_means_any_of(client):
    de, en, both = (
        client.get("/api/search", query_string={"language": codes, "limit": 0}).json["total"]
        for codes in (["de"], ["en"], ["de", "en"])
    )
    assert both == de + en > max(de, en)


def test_the_record_of_a_hit(client):
    hit = next(hit for hit in client.get("/api/search").json["hits"] if hit["groups"])
    record = client.get(f"/api/records/{hit['source']}/{hit['id']}").json
    assert (record["title"], record["groups"]) == (hit["title"], hit["groups"])
    assert record["suggested_groups"] == []


@pytest.mark.parametrize(
    ("url", "parameter"),
    [
        ("/api/search?limit=101", "limit"),
        ("/api/search?offset=10000", "offset"),
        ("/api/search?expand=all", "expand"),
        ("/api/records/sample/1?lang=xx", "lang"),
        ("/api/records?source=sample", "id"),
    ],
)
def test_a_bad_parameter_is_named(client, url, parameter):
    answer = problem(client.get(url), 400)
    assert answer["parameter"] == parameter
    assert parameter in answer["detail"]


@pytest.mark.parametrize("url", ["/api/nothing", "/api/records/sample/none", "/api/records/sample"])
def test_not_found(client, url):
    assert problem(client.get(url), 404)["title"] == "Not Found"


@pytest.mark.parametrize("url", ["/api/search", "/health", "/api/records/sample/1"])
def test_a_wrong_method_is_told_the_right_ones(client, url):
    response = client.post(url)
    problem(response, 405)
    assert "GET" in response.allow


def test_health(client):
    assert client.get("/health").json == {"status": "ok"}


@pytest.mark.parametrize(("error", "status"), [(EngineError, 503), (RuntimeError, 500)])
def test_the_reason_for_a_fault_goes_to_the_log_alone(sample_catalogue, monkeypatch, caplog, error, status):
    def fail(*_):
        raise error("node-7 is down")

    monkeypatch.setattr(Searcher, "search", fail)
    monkeypatch.setattr(sample_catalogue.service, "check_health", fail)
    client = create_app(sample_catalogue).test_client()
    for url in ("/api/search", "/health"):
        assert "node-7" not in problem(client.get(url), status)["detail"]
    page = client.get("/")
    assert (page.status_code, page.mimetype) == (status, "text/html")
    assert "node-7" not in page.text
    assert "node-7" in caplog.text


@pytest.mark.parametrize("url", ["/health", "/api/search", "/api/records/own/1"])
def test_a_missing_catalogue_is_unavailable_and_its_folder_is_not_told(tmp_path, url):
    response = create_app(Catalogue(tmp_path / "gone")).test_client().get(url)
    assert "gone" not in problem(response, 503)["detail"]


VALUES = st.text() | st.integers(0, 10_000).map(str) | st.text('ab1 :*"()-')


@given(st.dictionaries(st.sampled_from(sorted(PARAMETERS)), VALUES, max_size=3))
def test_no_parameters_cause_a_server_error(client, parameters):
    for url in ("/api/search", "/"):
        assert client.get(url, query_string=parameters).status_code in (200, 400)


def test_every_route_and_parameter_is_documented(client):
    manual = "".join(page.read_text("utf-8") for page in (Path(__file__).parents[3] / "docs").rglob("*.md"))
    rules = client.application.url_map.iter_rules()
    routes = {re.sub("<.*", "", rule.rule) for rule in rules if rule.endpoint != "opac.static"}
    expected = [f" {route}" for route in routes] + [f"`{name}`" for name in PARAMETERS]
    assert [text for text in expected if text not in manual] == []
