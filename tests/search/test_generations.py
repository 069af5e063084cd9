"""What a running server keeps when the store changes, and that none of it is stale."""

import sqlite3
from contextlib import closing

import pytest

from opac_search.catalogue.admin import AdminCatalogue
from tests.builders import BASE, add_mappings, add_records, add_thesaurus, concept, found, record, write

FAR = "https://example.org/far/"


@pytest.fixture
def library(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        add_thesaurus(catalogue, concept("ferry", "Fähre", "Ferry"))
        catalogue.add_dictionary("words", write(catalogue, "de\ten\nWerft\tshipyard\n", ".tsv"))
        add_records(catalogue, record("own", about=["ferry"]), record("far", about=[FAR + "boat"]))
        yield catalogue


def subject_labels(catalogue):
    return {value.label for value in catalogue.search(lang="en").facets["subject"]}


def test_thesauri_and_dictionary_outlast_a_change_of_records(library):
    before = library.service.searcher()
    add_records(library, record("new"))
    after = library.service.searcher()
    assert after is not before
    assert after.lexicon.thesauri is before.lexicon.thesauri
    assert after.resources.dictionary is before.resources.dictionary


def test_the_keywords_and_labels_of_new_records_count_at_once(library):
    assert found(library, "Fähre") == {"own"}
    assert subject_labels(library) == {"Ferry", "boat"}
    add_records(
        library,
        record("keyword", subjects=[{"label": "Ferry"}]),
        record("labelled", subjects=[{"uri": FAR + "boat", "label": "Kahn"}]),
    )
    assert found(library, subject=BASE + "ferry") == found(library, "Fähre") == {"own", "keyword"}
    assert subject_labels(library) == {"Ferry", "Kahn"}


def test_a_new_release_mapping_and_dictionary_count_at_once(library):
    add_records(library, record("yard", "The shipyard", "en"))
    assert found(library, "Fähre") == {"own"}
    assert found(library, "Werft", match="best") == {"yard"}
    add_mappings(library, f":ferry skos:exactMatch <{FAR}boat> .")
    assert found(library, "Fähre") == {"own", "far"}
    add_thesaurus(library, concept("ferry", "Fähre", "Ferryboat"))
    assert subject_labels(library) == {"Ferryboat"}
    library.remove_dictionary("words")
    assert found(library, "Werft", match="best") == set()


def test_a_store_that_is_set_back_to_an_earlier_state_is_read_anew(library):
    with closing(sqlite3.connect(library.home.store)) as store, closing(sqlite3.connect(":memory:")) as copy:
        store.backup(copy)
        add_mappings(library, f":ferry skos:exactMatch <{FAR}boat> .")
        assert found(library, "Fähre") == {"own", "far"}
        copy.backup(store)
    assert found(library, "Fähre") == {"own"}
