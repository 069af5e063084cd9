"""All of a record's description finds it, on both engines."""

import pytest

from tests.builders import BASE, add_records, add_thesaurus, concept, found, ranked, record


@pytest.fixture(scope="module")
def library(open_catalogue):
    with open_catalogue() as catalogue:
        add_thesaurus(
            catalogue, concept("home", "Heimarbeit", "Home work"), concept("fish", "Fischerei", "Fishery")
        )
        add_records(
            catalogue,
            record(
                "n770123",
                "Speicherbau",
                year=2019,
                place="Quellingen",
                edition="Jubiläumsausgabe",
                languages=["de", "en"],
                holdings=[{"library": "UB", "location": "Magazin", "call_number": "QX 4471"}],
                contributors=[{"name": "Wendelgrund, Ida", "roles": ["ill"]}],
                contents=["Die Fischerei der Stadt"],
                notes=["Zum Laternenfest erschienen"],
                earlier_titles=["Kranbote"],
                original_script=[{"field": "author", "text": "Заречникова"}],
                identifiers=[{"scheme": "isbn", "value": "9783999990026", "relation": "invalid"}],
                thesis={"institution": "Akademie Marnholt"},
            ),
            record(
                "online", "Quellingen und QX", links=[{"url": "https://example.org/1", "kind": "fulltext"}]
            ),
            record("cover", links=[{"url": "https://example.org/2", "kind": "cover"}]),
            record(
                "machine",
                automatic_subjects=[{"uri": BASE + "home", "label": "Heimarbeit"}, {"label": "Spinnstube"}],
                automatic_notations=[{"scheme": "sdnb", "notation": "330"}],
            ),
        )
        yield catalogue


@pytest.mark.parametrize("match", ["all", "best"])
@pytest.mark.parametrize(
    "query",
    [
        *("QX 4471", "qx4471", '"QX 4471"', "Wendelgrund", "author:Заречникова", "fishery", "Laternenfest"),
        *("Kranbote", "978-3-99999-002-6", "Marnholt", "n770123"),
        *("Speicherbau Quellingen", "Speicherbau Jubiläumsausgabe", "Speicherbau 2019"),
    ],
)
def test_each_part_finds_the_record_first(library, query, match):
    assert ranked(library, query, match=match)[0] == "n770123"


def test_a_place_adds_no_hit_to_a_query_that_has_some(library):
    assert found(library, "Quellingen") == {"online"}
    assert found(library, "Quellingen", location="UB, Magazin") == set()


def test_the_filters_for_location_access_and_any_language(library):
    assert found(library, location="UB, Magazin") == found(library, language="en") == {"n770123"}
    assert found(library, online=True) == {"online"}


@pytest.mark.parametrize("query", ["Heimarbeit", "subject:Heimarbeit", "home work", "Spinnstube"])
def test_machine_made_subjects_count_as_suggestions(library, query):
    [hit] = library.search(query).hits
    assert (hit.id, hit.suggested_groups) == ("machine", ["330"])
    assert "suggested_subject" in [reason.kind for reason in hit.reasons]
    assert found(library, query, suggested=False) == set()


def test_machine_made_subjects_are_not_learned_from(library):
    assert library.service.stores().subject_usage.assignments() == 0
    assert (found(library, group="330"), found(library, group="330", suggested=False)) == ({"machine"}, set())
