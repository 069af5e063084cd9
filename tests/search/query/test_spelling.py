import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.builders import add_records, add_thesaurus, concept, record


@pytest.fixture(scope="module")
def library(open_catalogue):
    with open_catalogue() as catalogue:
        add_thesaurus(
            catalogue,
            concept("wage", ["Mindestlohn", "Lohnuntergrenze"], ["Minimum wage", "Wage floor"]),
            concept("poor", "Armut", more='skos:hiddenLabel "Bettelvolk"@de, "Hungerleider"@de'),
            concept("horse", "Pferd"),
        )
        add_records(
            catalogue,
            record("wage", "Mindestlohn im Handwerk", authors=["Müller, Eva", "Schumpeter, Jo"], year=2019),
            record("heat", "Wärmedämmung im Altbau"),
            record("poor", "Armut und Bettelvolk"),
            record("herd", "Der Pferch"),
            record("lake", "Die Seenplatte"),
            record("misprint", "Verwaltnug"),
            record("rare", "Altbauer"),
            *(record(f"office{number}", "Verwaltung") for number in range(50)),
        )
        yield catalogue


def corrected(catalogue, query, **parameters):
    return catalogue.search(query, **parameters).did_you_mean


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Mindeslon", "Mindestlohn"),
        ("MINDESTLHON", "MINDESTLOHN"),
        ("lohnuntergrnze", "lohnuntergrenze"),
        ("minimun wage", "minimum wage"),
        ("wage flor", "wage floor"),
        ("Waermedaemung", "Wärmedämmung"),
        ("Senplatte", "Seenplatte"),
        ("Verwaltnug", "Verwaltung"),
        ("Schumpter", "Schumpeter"),
        ("author:Müler", "author:Müller"),
        ("Mindeslon: Handwrek", "Mindestlohn: Handwerk"),
        ('title:"Mindeslon im Handwerk" year:2019', 'title:"Mindestlohn im Handwerk" year:2019'),
        ("(Mindeslon ODER Pferd) Handw* -Senplatte", "(Mindestlohn ODER Pferd) Handw* -Senplatte"),
    ],
)
def test_only_the_misspelt_words_are_repaired(library, typed, meant):
    assert corrected(library, typed) == meant


@pytest.mark.parametrize(
    "typed",
    ["", "Mindestlohn Altbau", "Altbauer", "Pferd", "Xylophon", "Mindeslon*", "notation:Mindeslon"],
)
def test_right_words_unknown_words_and_codes_stay(library, typed):
    assert corrected(library, typed) is None


def test_a_proposal_has_more_hits_under_the_same_conditions(library):
    assert corrected(library, "Mindeslon Altbau") is None
    assert corrected(library, "Mindeslon", year_to="2000") is None
    assert corrected(library, "Lohnuntergrnze", expand="off") is None


@pytest.mark.parametrize("typed", ["Hungerlieder", "Bettelvok"])
def test_a_hidden_label_is_not_proposed_even_if_a_record_holds_it(library, typed):
    assert corrected(library, typed) is None


@given(st.lists(st.sampled_from(["Mindeslon", "Zol", '"', "(", ")", "-", "OR", "title:", "*", " ", "İß"])))
def test_any_proposal_has_hits(sample_catalogue, pieces):
    proposal = corrected(sample_catalogue, "".join(pieces))
    assert proposal is None or sample_catalogue.search(proposal).total > 0
