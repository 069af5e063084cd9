"""A term without a URI of its own keeps the one that it was given, from release to release."""

import shutil

from opac_search.catalogue.admin import AdminCatalogue
from tests.thesaurus.samples import FOLDER


def uris_by_label(catalogue):
    concepts = catalogue.service.lexicon().vocabularies["t"].concepts()
    return {concept.label("de"): concept.uri for concept in concepts}


def test_a_new_term_does_not_change_the_uri_of_one_with_the_same_category(tmp_path):
    with AdminCatalogue(tmp_path) as catalogue:
        catalogue.add_thesaurus("t", FOLDER / "category-1.txt", version="1", language="de")
        first = uris_by_label(catalogue)
        catalogue.add_thesaurus("t", FOLDER / "category-2.txt", version="2", language="de")
        second = uris_by_label(catalogue)
    assert first.items() < second.items() and second.keys() - first.keys() == {"Boje"}

    shutil.rmtree(tmp_path / "lexicon")
    with AdminCatalogue(tmp_path) as catalogue:
        assert uris_by_label(catalogue) == second
