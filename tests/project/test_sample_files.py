"""The sample's files agree with each other, and keep the cases that the demo is there to show."""

import csv
import re
from collections import Counter
from pathlib import Path

import msgspec
import pyoxigraph
import pytest

from opac_search.records.model import Record
from opac_search.text.uris import local_name

SAMPLE = Path(__file__).parents[2] / "opac_search" / "sample"
DESCRIPTOR = "https://example.org/thesaurus/descriptor/"
TRIPLES = [triple for path in sorted(SAMPLE.glob("*.ttl")) for triple in pyoxigraph.parse(path=path)]
RECORDS = msgspec.json.Decoder(Record).decode_lines((SAMPLE / "records.jsonl").read_bytes())


def statements(*predicates):
    return [(t.subject.value, t.object) for t in TRIPLES if local_name(t.predicate.value) in predicates]


CONCEPTS = {uri for uri, kind in statements("type") if local_name(kind.value) == "Concept"}
RETIRED = {uri for uri, _ in statements("deprecated")}
DESCRIPTORS = {uri for uri in CONCEPTS - RETIRED if uri.startswith(DESCRIPTOR)}


def test_every_link_leads_to_a_live_concept():
    mappings = [f"{kind}Match" for kind in ("exact", "close", "broad", "narrow", "related")]
    for predicate in ["broader", "related", "isReplacedBy", "hasTopConcept", *mappings]:
        targets = {target.value for _, target in statements(predicate)}
        assert targets, predicate
        assert targets <= CONCEPTS - RETIRED, predicate


def test_every_descriptor_has_one_preferred_label_in_each_language():
    counts = Counter((uri, label.language) for uri, label in statements("prefLabel") if uri in DESCRIPTORS)
    assert counts == {(uri, language): 1 for uri in DESCRIPTORS for language in ("de", "en")}


def test_every_descriptor_is_in_a_category():
    categories = {uri for uri, kind in statements("type") if local_name(kind.value) == "Thsys"}
    assert {uri for uri, parent in statements("broader") if parent.value in categories} >= DESCRIPTORS


def test_every_descriptor_has_a_ddc_number():
    with (SAMPLE / "ddc.csv").open(encoding="utf-8", newline="") as file:
        numbers = {row["fromNotation"]: row["toNotation"] for row in csv.DictReader(file, delimiter=";")}
    assert {DESCRIPTOR + name for name in numbers} == DESCRIPTORS
    assert all(re.fullmatch(r"\d{3}(\.\d+)?", number) for number in numbers.values())


@pytest.mark.parametrize(
    ("word", "german", "english"), [("Brand", "fire", "brand"), ("Labor", "laboratory", "labour")]
)
def test_false_friends_name_different_concepts(word, german, english):
    labels = statements("prefLabel", "altLabel")
    readings = {label.language: local_name(uri) for uri, label in labels if label.value == word}
    assert readings == {"de": german, "en": english}


def test_subjects_carry_the_preferred_label_of_a_known_concept():
    known = {(uri, label.value) for uri, label in statements("prefLabel")}
    used = {(subject.uri, subject.label) for record in RECORDS for subject in record.subjects if subject.uri}
    assert {(uri, label) for uri, label in used if label} <= known
    assert CONCEPTS >= {uri for uri, _ in used} >= RETIRED


def test_identifiers_and_titles_are_unique():
    assert len({record.id for record in RECORDS}) == len({record.title for record in RECORDS}) == len(RECORDS)


def test_both_languages_have_records_that_nobody_indexed():
    bare = Counter(record.language for record in RECORDS if not record.subjects and not record.notations)
    assert min(bare["de"], bare["en"]) >= 15


def test_some_records_on_minimum_wages_are_found_only_through_their_subject():
    uri = DESCRIPTOR + "minimum-wage"
    on_topic = [record for record in RECORDS if any(subject.uri == uri for subject in record.subjects)]
    label = re.compile("mindestl|lohnuntergrenze|minimum wage|wage floor", re.IGNORECASE)
    silent = [record for record in on_topic if not label.search(repr(record))]
    assert len(on_topic) >= 10
    assert {record.language for record in silent} == {"de", "en"}


def test_records_point_at_nothing_real():
    assert {record.url.split("/")[2] for record in RECORDS if record.url} == {"example.org"}
    assert {record.doi.split("/")[0] for record in RECORDS if record.doi} == {"10.5555"}
    assert not any(record.isbn for record in RECORDS)


def test_the_demo_loads_the_sample_without_a_warning(tmp_path, caplog):
    from opac_search.catalogue.admin import AdminCatalogue
    from opac_search.demo import load_sample

    with caplog.at_level("INFO", "opac_search"), AdminCatalogue(tmp_path) as catalogue:
        load_sample(catalogue)
        assert {run.outcome for run in catalogue.latest_runs(100)} == {"success"}
    assert "Suggesting subjects" in caplog.messages
    assert [record.message for record in caplog.records if record.levelname != "INFO"] == []
