"""`synonyms why`, `block`, `unblock` and `report`, held against what searches really find."""

import json
import shutil

import pytest
from click.testing import CliRunner

from opac_search.catalogue.admin import AdminCatalogue
from opac_search.cli.common import OpacGroup
from opac_search.cli.synonyms import synonyms
from opac_search.storage.settings import ElasticsearchSettings
from opac_search.thesaurus.lookup.local_rules import (
    pair_key,
    read_local_rules,
    with_blocked_pair,
    without_blocked_pair,
)
from tests.builders import add_mappings, add_records, add_thesaurus, concept, found, record, write
from tests.thesaurus.samples import FOLDER


def load(catalogue):
    add_thesaurus(
        catalogue,
        concept("law", "Drachenrecht", "Kite law"),
        concept("boat", ["Boot", "Kahn"]),
        concept("canoe", "Kanu", more="skos:broader :boat"),
        concept("old", "Nachen", more="owl:deprecated true ; dct:isReplacedBy :boat"),
        version="1",
    )
    add_thesaurus(catalogue, concept("island", "Musterinsel", "Sample Island"), id="places", version="7")
    catalogue.add_thesaurus("entry", FOLDER / "entry-terms.ttl")
    catalogue.add_thesaurus("acronyms", FOLDER / "acronyms.ttl")
    add_mappings(catalogue, ":law skos:exactMatch :island .")
    catalogue.add_dictionary("ships", write(catalogue, "de\ten\nWerft\tshipyard\n"))
    catalogue.add_dictionary("other", write(catalogue, "de\ten\nApfel\tapple\n"))
    titles = ["Drachenrecht", "Musterinsel", "Sample Island", "Kahn", "Geschirr", "shipyard", "Hafen"]
    add_records(
        catalogue,
        *(record(title, title, None) for title in titles),
        *(record(f"about {name}", about=[name]) for name in ("island", "canoe", "old")),
    )
    catalogue.home.local_rules.write_text("# Ours\n\nPort => Hafen\n")
    catalogue.build_synonyms()


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    with AdminCatalogue(tmp_path_factory.mktemp("why") / "home") as catalogue:
        load(catalogue)
        yield catalogue


@pytest.fixture
def own(library, tmp_path):
    with AdminCatalogue(shutil.copytree(library.home.folder, tmp_path / "home")) as catalogue:
        yield catalogue


def run(catalogue, *arguments):
    return CliRunner().invoke(
        OpacGroup(commands=[synonyms]), ["synonyms", *arguments], obj=catalogue.home.folder
    )


def why(catalogue, *terms):
    return json.loads(run(catalogue, "why", *terms, "--json").stdout)


def hits(catalogue, query):
    return found(catalogue, query, match="best")


def test_a_term_lists_what_is_added_with_its_records(library):
    answer = why(library, "Drachenrecht")
    counts = {each["added"]: (each["records"], each["block_removes"]) for each in answer["additions"]}
    assert counts.pop("Drachenrecht") == (0, None)  # its own subject
    assert counts == {"Musterinsel": (2, 3), "Sample Island": (1, 3), "Kite law": (0, 0)}
    assert (answer["hits"], answer["hits_as_typed"]) == (len(hits(library, "Drachenrecht")), 1)
    [[label, mapping]] = answer["additions"][0]["origins"]
    assert (label["thesaurus"], label["release"], mapping["thesaurus"]) == ("t", "1", "places")
    [name] = mapping["sets"]
    assert f"exact mapping in {name} to Musterinsel (places 7)" in run(library, "why", "Drachenrecht").stdout


@pytest.mark.parametrize(
    ("term", "other", "wording", "records"),
    [
        ("Teller", "Geschirr", "entry term of Geschirr", 1),
        ("GAP", "Garden allotment plan", "acronym of Garden allotment plan", 0),
        ("Boot", "Kanu", "narrower concept Kanu", 1),
        ("Boot", "Nachen", "retired concept Nachen", 1),
        ("Boote", "Kahn", "Boot → Kahn", 1),
        ("Port", "Hafen", "local rule `Port => Hafen`, line 3; one way", 1),
        ("Werft", "shipyard", "dictionary ships\n", 1),
    ],
)
def test_a_pair_names_its_origin(library, term, other, wording, records):
    assert wording in run(library, "why", term, other).stdout
    assert why(library, term, other)["additions"][0]["records"] == records


def test_elasticsearch_gives_the_same_answers(library, own, elasticsearch_url, new_index_name):
    own.choose_engine(ElasticsearchSettings((elasticsearch_url,), new_index_name()))
    for term in ("Drachenrecht", "Boot", "Werft"):
        assert why(own, term) == why(library, term)


def test_a_term_is_no_query_syntax(library):
    assert why(library, '"Werft"')["additions"] == why(library, "Werft")["additions"] != []


def test_a_pair_is_explained_in_the_direction_that_it_has(library):
    assert [each["term"] for each in why(library, "Geschirr", "Teller")["additions"]] == ["Teller"]
    assert "are not joined" in run(library, "why", "Teller", "Tassen").stdout


@pytest.mark.parametrize("pair", [("Drachenrecht", "Musterinsel"), ("Werft", "shipyard"), ("Boot", "Kahn")])
def test_a_block_removes_what_was_counted_and_can_be_undone(own, pair):
    term, before, text = pair[0], hits(own, pair[0]), own.home.blocked_labels.read_bytes()
    counted = why(own, *pair)["additions"][0]
    assert run(own, "block", *pair).exit_code == 0
    assert len(before - hits(own, term)) == counted["block_removes"] >= counted["records"] > 0
    assert "Blocked as a pair" in run(own, "why", *pair).stdout
    assert run(own, "unblock", *reversed(pair)).exit_code == 0
    assert (hits(own, term), own.home.blocked_labels.read_bytes()) == (before, text)


def test_a_block_that_cannot_part_a_pair_says_so(own):
    assert why(own, "Boot", "Kanu")["additions"][0]["block_removes"] is None
    assert "still finds records" in run(own, "block", "Boot", "Kanu").stderr


def test_a_failed_build_leaves_the_file_and_the_search_alone(own):
    own.home.blocked_labels.write_bytes(text := "# für uns\r\n".encode("cp1252"))
    shutil.rmtree(own.home.synonym_sets)
    own.home.synonym_sets.write_text("a file where a folder belongs")
    assert run(own, "block", "Drachenrecht", "Musterinsel").exit_code == 1
    assert (own.home.blocked_labels.read_bytes(), len(hits(own, "Drachenrecht"))) == (text, 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("why", "%"), "no letter or digit"),
        (("block", "Boot", "?"), "no letter or digit"),
        (("block", "Boot", "boot!"), "the same term"),
        (("unblock", "Boot", "Kahn"), "is not blocked"),
    ],
)
def test_bad_terms_are_refused(library, arguments, message):
    result = run(library, *arguments)
    assert (result.exit_code > 0, message in result.stderr) == (True, True)


@pytest.mark.parametrize(
    "term", ["# a", "a # b", "a != b", "a !=", "a\nb", "a\u2028b", "info@de", "C#", "a, b\\"]
)
def test_any_term_is_safe_in_the_file(tmp_path, term):
    before = "# Ours\r\nBetrieb\r\n"
    for pair in ((term, "z"), ("z", term)):
        text = with_blocked_pair(before, *pair)
        (tmp_path / "blocked").write_bytes(text.encode())
        rules = read_local_rules(tmp_path / "none", tmp_path / "blocked")
        assert (rules.blocked_pairs, len(rules.blocked)) == ({pair_key(*pair)}, 1)
        assert (with_blocked_pair(text, *pair), without_blocked_pair(text, *pair)) == (text, before)


def test_unblocking_keeps_the_comment_on_the_line():
    assert without_blocked_pair("a\nB != c # says Eva\nd", "c", "b") == "a\n# says Eva\nd"


def test_the_report_puts_the_pair_with_most_records_first(library):
    [first] = json.loads(run(library, "report", "--limit", "1", "--json").stdout)["pairs"]
    assert (first["term"], first["added"].lower(), first["block_removes"]) == (
        "Drachenrecht",
        "musterinsel",
        3,
    )
    assert "Port → Hafen" in run(library, "report").stdout


@pytest.mark.parametrize("pair", [("Teller", "Geschirr"), ("Einbaum", "Kanu")])
def test_a_block_parts_an_entry_term_or_a_local_rule_from_the_subject_too(own, pair):
    [tableware] = own.search("Geschirr").concepts
    add_records(own, record("about tableware", about=[tableware.uri]))
    own.home.local_rules.write_text("Einbaum => Kanu\n")
    own.build_synonyms()
    [counted] = why(own, *pair)["additions"]
    assert counted["block_removes"] == counted["records"] == len(hits(own, pair[0])) > 0
    run(own, "block", *pair)
    assert hits(own, pair[0]) == set()
