import pytest

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.thesaurus.browsing.names import Name, names_containing, names_starting_with
from tests.builders import BASE, add_thesaurus, concept


@pytest.fixture(scope="module")
def vocabulary(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("names") / "home") as catalogue:
        add_thesaurus(
            catalogue,
            concept("shock", "Ölpreisschock", "Oil price shock"),
            concept("price", "Ölpreis", more='skos:notation "V.05" ; skos:hiddenLabel "Petrolpreis"@de'),
            concept("old", "Altlast", more="owl:deprecated true"),
        )
        yield catalogue.service.lexicon().vocabularies["t"]


@pytest.mark.parametrize("typed", ["Ölp", "OELP", "o\u0308lpreis"])
def test_a_start_finds_the_shortest_names_first(vocabulary, typed):
    assert [name.text for name in names_starting_with(vocabulary, typed, 5)] == ["Ölpreis", "Ölpreisschock"]
    assert [name.text for name in names_starting_with(vocabulary, typed, 1)] == ["Ölpreis"]


def test_a_name_says_what_it_is(vocabulary):
    assert names_starting_with(vocabulary, "v.0", 5) == [
        Name(BASE + "price", "V.05", "", "notation", False, False)
    ]
    assert names_starting_with(vocabulary, "petrol", 5)[0].kind == "hidden"
    assert names_starting_with(vocabulary, "alt", 5)[0].retired


def test_words_are_found_inside_a_name_in_any_order(vocabulary):
    assert [name.text for name in names_containing(vocabulary, "schock preis", 5)] == ["Ölpreisschock"]


@pytest.mark.parametrize("typed", ["", "%", "_", "'"])
def test_punctuation_is_no_wildcard(vocabulary, typed):
    assert names_starting_with(vocabulary, typed, 5) == names_containing(vocabulary, typed, 5) == []
