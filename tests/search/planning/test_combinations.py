"""Combinations, inverted labels and one-way concordances."""

import pytest

from opac_search.thesaurus.labels import search_forms
from opac_search.thesaurus.model import Label
from tests.builders import BASE, PREFIXES, add_records, add_thesaurus, concept, found, record, write

THESOZ = "http://lod.gesis.org/thesoz/concept/"


@pytest.mark.parametrize(
    ("label", "natural"),
    [
        ("Steuer, indirekte", ["indirekte Steuer"]),
        ("Steuer, Umsatz-", ["Umsatzsteuer"]),
        ("Bonds, Convertible (Finance)", ["Convertible Bonds"]),
        ("Ton, Steine und Erden", []),
        ("Olympiade, 1972", []),
    ],
)
def test_natural_order(label, natural):
    assert [form.text for form in search_forms(Label(label, "de"))][1:] == natural


def test_an_inverted_label_matches_in_natural_order(catalogue):
    add_thesaurus(catalogue, concept("tax", "Steuer, indirekte", "Tax, indirect"))
    add_records(catalogue, record("de", "Die indirekten Steuern"), record("en", "On indirect taxes", "en"))
    assert found(catalogue, "indirekte Steuer") == found(catalogue, "indirect tax") == {"de", "en"}


def test_a_one_way_concordance_is_not_followed_backwards(catalogue):
    add_thesaurus(catalogue, concept("a", "Zoll"), id="one")
    add_thesaurus(catalogue, concept("b", "Abgabe"), id="two")
    add_records(catalogue, record("a", about=["a"]), record("b", about=["b"]))
    mapping_store = write(catalogue, PREFIXES + ":a skos:exactMatch :b .")
    catalogue.add_mappings(mapping_store, one_way=True)
    assert (found(catalogue, "Zoll"), found(catalogue, "Abgabe")) == ({"a", "b"}, {"b"})
    assert {v.value: v.count for v in catalogue.search().facets["subject"]} == {BASE + "a": 2, BASE + "b": 1}
    assert "abgabe" not in (catalogue.home.synonym_sets / "de.txt").read_text()
    catalogue.add_mappings(mapping_store)
    assert found(catalogue, "Abgabe") == {"a", "b"}


def test_a_mapping_to_two_concepts_needs_both(catalogue):
    add_thesaurus(catalogue, concept("both", "Unfallstatistik"), id="one")
    add_thesaurus(
        catalogue, concept("accident", "Unfall", "Accident"), concept("data", "Statistik", "Statistics")
    )
    add_records(
        catalogue,
        record("text", "Statistics of the accidents at work", "en"),
        record("mixed", "Ein Unfall", about=["data"]),
        record("half", "Ein Unfall", about=["accident"]),
    )
    catalogue.add_mappings(write(catalogue, "source;target\nboth;accident + data\n"), "one", "t")
    assert found(catalogue, "Unfallstatistik") == {"text", "mixed"}
    assert found(catalogue, "Unfallstatistik", expand="synonyms") == {"text"}
    assert found(catalogue, "Unfall") == {"text", "mixed", "half"}
