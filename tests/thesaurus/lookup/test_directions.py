"""Entry terms and acronyms lead one way, and blocked pairs lead nowhere: in searches, routes and files."""

import pytest
from elasticsearch import Elasticsearch

from opac_search import create_app
from opac_search.catalogue.admin import AdminCatalogue
from opac_search.storage.settings import ElasticsearchSettings
from tests.builders import add_mappings, add_records, add_thesaurus, concept, found, record, write
from tests.thesaurus.samples import FOLDER

TITLES = {
    "plates": "Teller aus Ton",
    "cups": "Tassen aus Glas",
    "tableware": "Geschirr im Wandel",
    "plan": "The garden allotment plan",
    "acronym": "Reform of the GAP",
    "word": "The gender gap",
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("directions") / "home") as catalogue:
        load(catalogue)
        yield catalogue


def load(catalogue):
    catalogue.add_thesaurus("entry", FOLDER / "entry-terms.ttl")
    catalogue.add_thesaurus("acronyms", FOLDER / "acronyms.ttl")
    add_thesaurus(catalogue, concept("usa", ["USA", "Vereinigte Staaten", "VS"], "United States"))
    records = [
        record(id, title, "de" if position < 3 else "en")
        for position, (id, title) in enumerate(TITLES.items())
    ]
    add_records(catalogue, *records)


def rules(catalogue):
    return (catalogue.home.synonym_sets / "all.txt").read_text("utf-8").splitlines()


def added(catalogue, query):
    """The terms that both routes add, which must be the same."""
    client = create_app(catalogue).test_client()
    synonyms = {
        term["text"] for term in client.get("/api/synonyms", query_string={"q": query}).json["synonyms"]
    }
    boolean = client.get("/api/expand", query_string={"q": query}).json["boolean"]
    assert set(boolean.split('"')[1::2]) - set(query.split()) == synonyms
    return synonyms


@pytest.mark.parametrize("match", ["all", "best"])
@pytest.mark.parametrize(
    ("query", "hits"),
    [
        ("Teller", {"plates", "tableware"}),
        ("Geschirr", {"tableware"}),
        ("Garden allotment plan", {"plan", "acronym"}),
        ('title:"Garden allotment plan"', {"plan", "acronym"}),
        ("GAP", {"plan", "acronym", "word"}),
    ],
)
def test_a_search_follows_the_direction(library, query, hits, match):
    assert found(library, query, match=match) == hits


def test_the_labels_of_a_collective_descriptor_lead_to_it_and_to_their_like(tmp_path):
    german = ["Landmaschine", "Pflug", "Wendepflug", "Mähdrescher", "Melkmaschine", "F&amp;E-Gerät"]
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_thesaurus(catalogue, concept("machine", german, ["Machinery", "Plough"]))
        assert added(catalogue, "Pflug") == {"Landmaschine", "Wendepflug", "Machinery", "Plough"}
        assert added(catalogue, "Landmaschine") >= {"Pflug", "Mähdrescher", "F&E-Gerät"}


def test_an_ordinary_word_among_others_is_no_acronym(library):
    assert library.search("gender gap").concepts == []
    assert [each.matched for each in library.search("GAP reform").concepts] == ["GAP"]


@pytest.mark.parametrize(
    ("query", "terms"),
    [
        ("Teller", {"Geschirr"}),
        ("Geschirr", set()),
        ("GAP", {"Garden allotment plan"}),
        ("Garden allotment plan", set()),
        ("United States", {"USA", "Vereinigte Staaten"}),
    ],
)
def test_the_routes_follow_the_direction(library, query, terms):
    assert added(library, query) == terms


def test_the_files_follow_the_direction(library):
    assert {rule for rule in rules(library) if "teller" in rule or "gap" in rule or "usa" in rule} == {
        "teller => teller, geschirr",
        "gap => gap, garden allotment plan",
        "united states, usa, vereinigte staaten",
        "vs => vs, united states, usa, vereinigte staaten",
    }


def test_elasticsearchs_sets_follow_the_direction(tmp_path, elasticsearch_url, new_index_name):
    alias = new_index_name()
    with AdminCatalogue(tmp_path / "home") as catalogue, Elasticsearch(elasticsearch_url) as client:
        catalogue.choose_engine(ElasticsearchSettings((elasticsearch_url,), alias))
        load(catalogue)

        def match(field, text):
            hits = client.search(index=alias, query={"match": {field: {"query": text, "operator": "and"}}})
            return {hit["_source"]["id"][0] for hit in hits["hits"]["hits"]}

        assert match("title_de", "Teller") == {"plates", "tableware"}
        assert match("title_en", "Garden allotment plan") == {"plan"}


def test_entry_terms_survive_a_conversion(library, tmp_path):
    dump = (
        create_app(library)
        .test_client()
        .get("/thesauri/entry", headers={"Accept": "text/turtle"}, follow_redirects=True)
    )
    with AdminCatalogue(tmp_path / "home") as other:
        other.add_thesaurus("entry", write(other, dump.text, ".ttl"))
        assert "teller => teller, geschirr" in rules(other)


def test_a_blocked_pair_is_parted_wherever_it_comes_from(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_thesaurus(
            catalogue,
            concept("law", "Drachenrecht", "Kite law"),
            concept("island", "Musterinsel", "Sample Island"),
            concept("boat", ["Boot", "Kahn", "Nachen"]),
        )
        add_mappings(catalogue, ":law skos:exactMatch :island .")
        catalogue.add_dictionary("d", write(catalogue, "de\ten\nWerft\tshipyard; wharf\n"))
        titles = {"kahn": "Der Kahn", "nachen": "Der Nachen", "yard": "The shipyard", "wharf": "The wharf"}
        add_records(
            catalogue, record("island", about=["island"]), *(record(*each, None) for each in titles.items())
        )
        assert found(catalogue, "Drachenrecht") == {"island"}

        blocked = "Musterinsel != Drachenrecht\nKahn != Nachen\nWerft != wharf\n"
        catalogue.home.blocked_labels.write_text(blocked, "utf-8")
        catalogue.build_synonyms()
        assert found(catalogue, "Drachenrecht") == found(catalogue, "kite law") == set()
        assert (found(catalogue, "Kahn"), found(catalogue, "Boot")) == ({"kahn"}, {"kahn", "nachen"})
        assert found(catalogue, "Werft", match="best") == {"yard"}
        assert added(catalogue, "Nachen") == {"Boot"}
        assert {"kahn => kahn, boot", "boot => boot, kahn, nachen", "drachenrecht, kite law"} <= set(
            rules(catalogue)
        )
