import pytest
from elasticsearch import Elasticsearch

from opac_search import create_app
from opac_search.catalogue.admin import AdminCatalogue
from tests.builders import add_thesaurus, concept

TITLES = {
    "de": "Mindestlohn in Europa",
    "en": "The minimum wage in Europe",
    "tillage": "Minimum tillage and wage in Europe",
    "floor": "Die Lohnuntergrenze",
    "odd": 'A "quoted" back\\slash label',
    "it": "Make it work",
}


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("own") / "home") as catalogue:
        add_thesaurus(
            catalogue,
            concept(
                "wage", ["Mindestlohn", "Lohnuntergrenze"], "Minimum wage", 'skos:hiddenLabel "Hungerlohn"@de'
            ),
            concept("europe", "Europa", "Europe"),
            concept("odd", "Sonderzeichen", '"quoted" back\\slash'),
            concept("irish", "Iren", "Irish (People)"),
            concept("it", "Informationstechnik", "IT"),
        )
        client = create_app(catalogue).test_client()
        yield lambda route, **parameters: client.get(f"/api/{route}", query_string=parameters).json


@pytest.fixture(scope="module")
def own_index(elasticsearch_url, new_index_name):
    """A library's index that knows nothing of ours."""
    with Elasticsearch(elasticsearch_url) as client:
        index = new_index_name()
        for year, (id, title) in enumerate(TITLES.items(), 2000):
            client.index(index=index, id=id, document={"title": title, "year": year}, refresh=True)
        yield lambda query: {hit["_id"] for hit in client.search(index=index, query=query)["hits"]["hits"]}


def test_synonyms_of_an_inflected_term_without_the_hidden_ones(ask):
    answer = ask("synonyms", q="minimum wages", lang="de")
    assert {term["text"] for term in answer["synonyms"]} == {"Mindestlohn", "Lohnuntergrenze", "Minimum wage"}
    assert [found["label"] for found in answer["concepts"]] == ["Mindestlohn"]
    assert ask("synonyms", q="Mindestlohn Europa")["synonyms"] == []
    assert ask("synonyms")["parameter"] == ask("expand", q="%")["parameter"] == "q"


def test_the_boolean_string(ask):
    answer = ask("expand", q="Mindestlohn und Europa", drop="Lohnuntergrenze")
    assert answer["boolean"] == '("Mindestlohn" OR "Minimum wage") AND ("Europa" OR "Europe")'


def test_a_pasted_label_with_a_qualifier_is_one_concept(ask):
    assert ask("expand", q="Irish (People)")["boolean"].startswith('("Irish" AND "People") OR "Iren"')


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("Mindestlohn", {"de", "en", "floor"}),
        ("Mindestlohn und Europa", {"de", "en"}),
        ("title:Mindestlohn -Europa year:2001..", {"en", "floor"}),
        ("Lohnunter* OR tillage", {"floor", "tillage"}),
        ("-Europe -Die", {"de", "odd", "it"}),
        ("Sonderzeichen", {"odd"}),
        ("Informationstechnik", set()),
    ],
)
def test_both_forms_run_on_a_librarys_own_index(ask, own_index, query, expected):
    answer = ask("expand", q=query, field="title^2")
    assert own_index(answer["elasticsearch"]) == expected
    assert own_index({"query_string": {"query": answer["boolean"], "default_field": "title"}}) == expected
