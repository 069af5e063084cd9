"""Named sets of mappings: adding, replacing, staging, checking, overruling and removing."""

import json
from itertools import permutations

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli import main
from opac_search.errors import NotFoundError, ParameterError
from opac_search.jobs.releasing import publishing
from tests.builders import BASE, add_mappings, add_records, add_thesaurus, concept, found, record, write
from tests.thesaurus.samples import FOLDER

FAR = "https://example.org/far/"


def rows(catalogue, *pairs, kind="exact"):
    lines = "".join(f"{BASE}{source},{FAR}{target},{kind}\n" for source, target in pairs)
    return write(catalogue, "source,target,type\n" + lines, ".csv")


def sets(catalogue):
    return [(each.name, each.live, each.mappings) for each in catalogue.mapping_sets()]


def compiled(catalogue):
    return {path.name: path.read_bytes() for path in catalogue.home.synonym_sets.iterdir()}


def run(catalogue, *arguments):
    return CliRunner().invoke(main, ["--home", str(catalogue.home.folder), *map(str, arguments)])


@pytest.fixture
def embedded(tmp_path):
    with AdminCatalogue(tmp_path / "home") as catalogue:
        yield catalogue


def load_boats(catalogue):
    add_thesaurus(catalogue, concept("canoe", "Kanu"), concept("raft", "Floß"))
    add_records(catalogue, record("1", about=[FAR + "1"]), record("2", about=[FAR + "2"]))
    return catalogue


def test_a_set_is_staged_activated_replaced_and_removed(catalogue):
    load_boats(catalogue)
    staged = catalogue.add_mappings(rows(catalogue, ("canoe", 1)), name="far", stage=True)
    assert [(each.query, each.before, each.after) for each in staged.searches.changed] == [("Kanu", 0, 1)]
    assert (found(catalogue, "Kanu"), catalogue.status().mappings) == (set(), 0)
    catalogue.activate_mappings("far")
    assert (found(catalogue, "Kanu"), sets(catalogue)) == ({"1"}, [("far", True, 1)])

    newer = rows(catalogue, ("raft", 2))
    staged = catalogue.add_mappings(newer, name="far", stage=True)
    assert {(each.query, each.after) for each in staged.searches.changed} == {("Kanu", 0), ("Floß", 1)}
    catalogue.discard_mappings("far")
    assert (found(catalogue, "Kanu"), sets(catalogue)) == ({"1"}, [("far", True, 1)])
    with pytest.raises(NotFoundError, match="nothing is staged"):
        catalogue.activate_mappings("far")

    assert catalogue.add_mappings(newer, name="far").removed == 1
    assert (found(catalogue, "Kanu"), found(catalogue, "Floß")) == (set(), {"2"})
    assert {value.value for value in catalogue.search().facets["subject"]} == {FAR + "1", BASE + "raft"}
    catalogue.remove_mappings("far")
    assert (found(catalogue, "Floß"), sets(catalogue), catalogue.status().problems) == (set(), [], [])


def test_a_second_file_of_the_same_name_drops_nothing(embedded, tmp_path):
    load_boats(embedded)
    for pair in (("canoe", 1), ("raft", 2)):
        result = run(embedded, "mappings", "add", rows(embedded, pair).replace(tmp_path / "far v1.2.csv"))
    assert "keeps 1 mappings that this file lacks" in result.stderr
    assert (found(embedded, "Kanu"), sets(embedded)) == ({"1"}, [("far-v1.2", True, 2)])


def test_a_file_without_a_usable_row_replaces_nothing(embedded):
    load_boats(embedded).add_mappings(rows(embedded, ("canoe", 1)), name="far")
    assert embedded.add_mappings(rows(embedded, ("canoe", 1), kind="odd"), name="far").rejected == 1
    assert found(embedded, "Kanu") == {"1"}
    with pytest.raises(ParameterError):
        embedded.add_mappings(rows(embedded, ("canoe", 1)), name="../x")


def test_of_a_pair_in_two_sets_the_later_counts_until_it_is_removed(embedded):
    load_boats(embedded).add_mappings(rows(embedded, ("canoe", 1)), name="one")
    embedded.add_mappings(rows(embedded, ("canoe", 1), kind="related"), name="two")
    assert (found(embedded, "Kanu"), embedded.status().mappings) == (set(), 1)
    assert embedded.service.stores().mapping_store.sets_of(FAR + "1", BASE + "canoe") == ["one", "two"]
    assert embedded.remove_mappings("two").also_in_other_sets == 1
    assert found(embedded, "Kanu") == {"1"}


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_split_rows_are_a_combination_in_any_order_of_loading(embedded, order):
    commands = [
        ("thesaurus", "add", "t", FOLDER / "split-thesaurus.ttl"),
        ("records", "add", FOLDER / "split-records.jsonl"),
        ("mappings", "add", FOLDER / "split-mappings.csv"),
    ]
    results = [run(embedded, *commands[step]) for step in order]
    assert [result.exit_code for result in results] == [0, 0, 0]
    assert "one part of a combination" in "".join(result.stderr for result in results)
    assert (found(embedded, "Drachenrecht"), found(embedded, "Musterinsel")) == ({"1"}, {"1", "2"})
    assert b"musterinsel" not in compiled(embedded)["all.txt"]


def test_an_overruled_finding_outlasts_its_set(embedded):
    embedded.add_thesaurus("t", FOLDER / "split-thesaurus.ttl")
    embedded.add_records(FOLDER / "split-records.jsonl")
    embedded.add_mappings(FOLDER / "split-mappings.csv")
    listed = json.loads(run(embedded, "mappings", "check", "--json").stdout)
    assert [(each["target_label"], each["reason"], each["stated_in"]) for each in listed] == [
        ("Musterinsel", "combination", ["split-mappings"]),
        ("Drachengesetz", "combination", ["split-mappings"]),
    ]
    assert run(embedded, "mappings", "overrule", "kite-law", "nothing").exit_code == 1
    assert run(embedded, "mappings", "overrule", "kite-law", "island").exit_code == 0
    embedded.remove_mappings("split-mappings")
    embedded.add_mappings(FOLDER / "split-mappings.csv", name="again")
    assert found(embedded, "Drachenrecht") == {"1", "2"}
    embedded.overrule_finding("island", "kite-law", undo=True)
    assert found(embedded, "Drachenrecht") == {"1"}


def test_the_mappings_of_a_release_are_checked_too(embedded):
    law = concept("law", "Drachenrecht", more=f"skos:exactMatch <{FAR}act>, <{FAR}isle>")
    add_thesaurus(embedded, law, concept("isle", "Insel", more=f"skos:exactMatch <{FAR}isle>"))
    add_records(embedded, record("1", about=[FAR + "act", FAR + "isle"]), record("2", about=[FAR + "isle"]))
    assert found(embedded, "Drachenrecht") == {"1"}
    assert [finding.stated_in for finding in embedded.mapping_findings("t")] == [["t"], ["t"]]


def test_a_small_set_gives_the_rules_and_facets_of_a_full_build(embedded, monkeypatch):
    retired = concept("old", "Nachen", more="owl:deprecated true ; dct:isReplacedBy :boat")
    boats = [concept("boat", "Boot"), concept("canoe", "Kanu", more="skos:broader :boat"), retired]
    add_thesaurus(embedded, *boats, concept("bank", "Bank (Sand)"), concept("tax", "Steuer, indirekte"))
    others = [
        concept("ship", "Schiff", "Ship"),
        concept("craft", en="Craft"),
        concept("sos", "SOS (Save our Souls)"),
    ]
    add_thesaurus(embedded, *others, concept("alone", "Anker"), id="u")
    keyword = {"id": "k", "title": "Titel", "subjects": [{"label": "Kanu"}]}
    add_records(
        embedded, keyword, *(record(name, about=[name]) for name in ("canoe", "old", "craft", "alone"))
    )

    compared = []
    facet_values = publishing.DocumentBuilder._facet_values
    with monkeypatch.context() as patch:
        patch.setattr("opac_search.thesaurus.releases.vocabulary.Vocabulary.concepts", None)
        patch.setattr(
            publishing.DocumentBuilder,
            "_facet_values",
            lambda builder, uri: compared.append(uri) or facet_values(builder, uri),
        )
        add_mappings(embedded, ":boat skos:exactMatch :craft . :ship skos:narrowMatch :canoe .")
    quick = compiled(embedded), embedded.search().facets
    assert BASE + "alone" not in compared
    assert b"boot, craft, nachen" in quick[0]["all.txt"]
    embedded.build_synonyms()
    embedded.reindex()
    assert (compiled(embedded), embedded.search().facets) == quick
