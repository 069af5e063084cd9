import json

import pytest
import rispy

from opac_search.engines.base import MAX_WINDOW
from opac_search.errors import EngineError
from opac_search.records.exports import FORMATS
from opac_search.web import create_app
from tests.builders import add_records, add_thesaurus, concept, record


def test_a_list_has_every_hit_of_the_search_whatever_the_page(client):
    search = "q=Mindestlohn&language=en&lang=de"
    hits = client.get(f"/api/search?{search}&limit=100").json["hits"]
    exported = rispy.loads(client.get(f"/export/ris?{search}&limit=1&offset=1").text)
    assert len(hits) > 2
    assert sorted(entry["title"] for entry in exported) == sorted(hit["title"] for hit in hits)


def test_a_list_goes_past_the_paging_limit(catalogue):
    add_thesaurus(catalogue, concept("wage", "Lohn", "Wage"))
    add_records(catalogue, *(record(str(n), about=["wage"]) for n in range(MAX_WINDOW + 5)))
    response = create_app(catalogue).test_client().get("/export/csl-json?q=Lohn&lang=de")
    assert response.is_streamed
    items = json.loads(response.text)
    assert len(items) == len({item["id"] for item in items}) == MAX_WINDOW + 5
    assert items[-1]["keyword"] == "Lohn"


@pytest.mark.parametrize("name", FORMATS)
def test_a_failing_engine_gives_an_error_and_no_file(client, sample_catalogue, monkeypatch, name):
    def fail(_):
        raise EngineError("down")

    monkeypatch.setattr(sample_catalogue.service.searcher().engine, "search", fail)
    response = client.get(f"/export/{name}")
    assert response.status_code == 503
    assert "Content-Disposition" not in response.headers


@pytest.mark.parametrize(
    ("url", "status"),
    [
        ("/export/doc", 400),
        ("/export/ris?year_from=x", 400),
        ("/export/ris?q=nosuchword", 200),
        ("/export/records/sample/1", 400),
        ("/export/records/sample/none?format=ris", 404),
    ],
)
def test_statuses(client, url, status):
    assert client.get(url).status_code == status


@pytest.mark.parametrize(
    ("query", "name"), [('Zölle"\r\nX: ../y', "zoelle-x-y.csv"), ("经济", "records.csv"), ("", "records.csv")]
)
def test_file_names_are_plain(client, query, name):
    response = client.get("/export/csv", query_string={"q": query})
    assert response.headers["Content-Disposition"] == f"attachment; filename={name}"


@pytest.mark.parametrize("id", ["1", "a/../b", "ä?format=x"])
def test_the_record_page_links_to_each_format(client_for, visit, id):
    client = client_for([{"id": id, "title": "Zölle"}])
    urls = visit("/records", client, query_string={"source": "own", "id": id}).xpath(
        "//*[@class='citing']//@href"
    )
    for url, chosen in zip(urls, FORMATS.values(), strict=True):
        response = client.get(url)
        assert response.headers["Content-Disposition"] == f"attachment; filename=zoelle{chosen.suffix}"
        assert "Zölle" in response.text
