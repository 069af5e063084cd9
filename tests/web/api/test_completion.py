import pytest
from hypothesis import given
from hypothesis import strategies as st

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.web import create_app
from tests.builders import BASE, add_mappings, add_records, add_thesaurus, concept, found, record


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("completion") / "home") as catalogue:
        add_thesaurus(
            catalogue,
            concept("wage", ["Mindestlohn", "Lohnuntergrenze"], "Minimum wage", "skos:broader :work"),
            concept("work", "Arbeit", "Work", 'skos:notation "V.13"'),
            concept("oil", "Ölpreis", "Oil price"),
            concept("poor", ["Armut", "Elend"], "Poverty", 'skos:hiddenLabel "Bettelvolk"@de'),
            concept("canton", "Jura (Kanton)"),
            concept("gate", "NOT Gatter"),
            concept("fire", "Brand", "Fire"),
            concept("mark", "Marke", "Brand"),
            concept("tax", "Steuerhinterziehung", "Tax evasion"),
        )
        crowd = (concept(f"st{number}", f"St{number}") for number in range(2000))
        add_thesaurus(catalogue, concept("wage2", "Mindestlohn"), concept("tax2", "Abgabe"), *crowd, id="u")
        add_mappings(catalogue, ":wage skos:exactMatch :wage2 . :tax skos:exactMatch :tax2 .")
        (catalogue.home.folder / "synonyms" / "blocked-labels.txt").write_text("Elend\n")
        catalogue.build_synonyms()
        subjects = [{"uri": "https://example.org/else", "label": "Seefahrt"}]
        subjects += [{"label": label} for label in ("Seemannsgarn", "Bettelvolk", "Elend")]
        names = ["wage", "wage2", "oil", "poor", "canton", "gate", "fire", "mark", "tax2"]
        add_records(catalogue, record("sea", subjects=subjects), *(record(n, about=[n]) for n in names))
        yield catalogue


@pytest.fixture(scope="module")
def complete(library):
    client = create_app(library).test_client()

    def complete(q, key="text", **parameters):
        answer = client.get("/api/complete", query_string={"q": q, "lang": "de"} | parameters).json
        return [entry[key] if key else entry for entry in answer["completions"]]

    return complete


def test_equivalent_concepts_make_one_entry_with_the_records_of_both(complete):
    assert complete("mi", key=None, lang="en") == [
        {
            "text": "Minimum wage",
            "label": "Minimum wage",
            "uri": BASE + "wage",
            "language": "en",
            "kind": "preferred",
            "records": 2,
            "query": "Minimum wage",
        }
    ]
    assert complete("mi") == ["Mindestlohn"]


@pytest.mark.parametrize(
    ("typed", "text", "record_id"),
    [
        ("lohnunt", "Lohnuntergrenze", "wage"),
        ("minimum w", "Minimum wage", "wage"),
        ("oelp", "Ölpreis", "oil"),
        ("Jura (Ka", "Jura (Kanton)", "canton"),
        ("not ga", "NOT Gatter", "gate"),
        ("v.1", "V.13", "wage"),
        ("seef", "Seefahrt", "sea"),
        ("seem", "Seemannsgarn", "sea"),
        ("bettel", "Armut", "poor"),
    ],
)
def test_a_completion_finds_its_records(library, complete, typed, text, record_id):
    [completion] = complete(typed, key=None)
    assert completion["text"] == text
    assert record_id in found(library, completion["query"], lang="de")


def test_a_label_that_would_be_read_in_the_other_language_still_finds_its_concept(complete):
    assert complete("bran", key="query") == ["Brand", "Marke"]
    assert complete("bran", key="query", lang="en") == ["Brand", "Fire"]


def test_a_concept_with_records_leads_thousands_that_start_alike(complete):
    assert complete("st", limit=3) == ["Steuerhinterziehung", "St0", "St1"]


def test_a_blocked_label_is_not_offered(complete):
    assert complete("elen") == []


@pytest.mark.parametrize(
    ("typed", "queries"),
    [
        ("Europa minimum wa", ["Europa Minimum wage"]),
        ("Zoll OR jura", ["Zoll OR Jura Kanton"]),
        ("Zoll -oil", ['Zoll -"Oil price"']),
        ("title:oil", ['title:"Oil price"']),
        ('"oil pr', ['"Oil price"']),
        ("title:v.1", ["title:Arbeit"]),
        ("author:oil", []),
        ("oil*", []),
        ("o", []),
        ("", []),
    ],
)
def test_the_end_of_a_query_is_completed_and_the_rest_stays(complete, typed, queries):
    assert complete(typed, key="query") == queries


def test_new_records_count_at_once(client_for):
    client = client_for([record("1")])
    assert client.get("/api/complete?q=zo").json == {"completions": []}
    client_for([record("2", subjects=[{"label": "Zoll"}])])
    assert [entry["kind"] for entry in client.get("/api/complete?q=zo").json["completions"]] == ["keyword"]


@pytest.mark.parametrize(
    ("name", "value"), [("limit", "0"), ("limit", "21"), ("limit", "²"), ("lang", "fr"), ("q", "x" * 1001)]
)
def test_a_bad_parameter_is_named(client, name, value):
    response = client.get("/api/complete", query_string={name: value})
    assert (response.status_code, response.mimetype) == (400, "application/problem+json")
    assert name in response.json["detail"]


@given(st.text(max_size=10), st.sampled_from(["", " mi", ":oil", "(v.1", '"jura']))
def test_any_text_gives_distinct_concepts(complete, start, end):
    uris = complete(start + end, key="uri")
    assert len(uris) == len(set(uris)) <= 8
